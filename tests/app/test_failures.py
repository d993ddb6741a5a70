"""A job that raises, wherever it does, fails alone: visibly, and with its traceback logged."""

import asyncio
import json

import pytest
from starlette.applications import Starlette
from starlette.routing import WebSocketRoute
from uvicorn import Config, Server
from websockets.asyncio.client import connect

from prcore import InputError
from prlab.live.runtime.job import Job
from prlab.live.runtime.slots import Presence, Slot
from prlab.live.runtime.stream import stream
from prlab.views.frame import Frame, Panel, Row
from scripts.driving import free_port


class Faulty(Job):
    def __init__(self, where="", error=KeyError):
        super().__init__(memory=0)
        self.where, self.error = where, error

    def reach(self, place):
        if place == self.where:
            raise self.error("the cause")

    def needs_work(self):
        self.reach("needs_work")
        return self.revision < 3 or self.where == "command"

    def work(self):
        self.reach("opening")
        return self.steps()

    def steps(self):
        try:
            while True:
                self.reach("work")
                self.revision += 1
                yield 0.01
        finally:
            self.reach("closing")

    def command(self, message):
        self.reach("command")

    def frame(self):
        self.reach("frame")
        return Frame([Row([Panel("one", "One", 0, self.draw)])])

    def draw(self):
        self.reach("draw")
        return {"value": float("nan") if self.where == "encoding" else 1}


def last_frames(*jobs):
    """Shows the jobs in turn through one real socket, and returns how each ended."""

    async def watch():
        port, slot, found = free_port(), Slot(Presence(lambda: True)), []
        app = Starlette(routes=[WebSocketRoute("/", stream)])
        server = Server(Config(app, "127.0.0.1", port, log_config=None))
        serving = asyncio.create_task(server.serve())
        while not server.started:
            await asyncio.sleep(0.01)
        slot.show(jobs[0], lambda: jobs[0])
        async with connect(f"ws://127.0.0.1:{port}", proxy=None) as socket:
            await socket.send(slot.token)
            for number, job in enumerate(jobs, 1):
                if number > 1:
                    slot.show(job, lambda job=job: job)
                await socket.send(b"not text")
                await socket.send('{"do": "anything"}')
                while True:
                    frame = json.loads(await asyncio.wait_for(socket.recv(), 20))
                    await socket.send("painted")
                    over = frame["failure"] or not (frame["busy"] or job.where)
                    if frame["job"] == number and over:
                        break
                found.append(frame)
        server.should_exit = True
        await serving
        return found

    return asyncio.run(watch())


@pytest.mark.parametrize("error", [KeyError, ValueError])
@pytest.mark.parametrize(
    "where", ["needs_work", "opening", "work", "closing", "command", "frame", "draw", "encoding"]
)
def test_a_bug_reaches_the_visitor_and_the_log_and_the_next_job_runs(where, error, caplog):
    failed, sound = last_frames(Faulty(where, error), Faulty())
    assert "bug in the app" in failed["failure"] and not failed["busy"]
    assert caplog.text.count("A job failed") == 1 and "Traceback" in caplog.text
    assert not sound["failure"] and sound["rows"]


def test_bad_input_is_shown_in_its_own_words_and_not_logged(caplog):
    (frame,) = last_frames(Faulty("work", InputError))
    assert frame["failure"] == "the cause" and "Traceback" not in caplog.text
