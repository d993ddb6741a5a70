"""The real server, through its sockets."""

import asyncio
import signal
import socket
from contextlib import suppress

import psutil
import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed, InvalidStatus

from prcore.experiments.papers import EXPERIMENTS
from prlab.examples import EXAMPLES
from prlab.lessons import LESSONS
from scripts.driving import running_app
from scripts.visitor import Visitor


@pytest.fixture(scope="module")
def server():
    with running_app("--memory", "1.2") as started:
        yield started
        assert "Traceback" not in started.log.read_text()


def test_it_listens_on_loopback_only(server):
    connections = psutil.Process(server.process.pid).net_connections()
    assert {c.laddr.ip for c in connections if c.status == "LISTEN"} == {"127.0.0.1"}


def test_thirty_visitors_at_once_each_get_their_own_solve(server):
    async def visit(seed):
        async with Visitor(server.url) as visitor:
            await visitor.open(query=f"algorithms=vamp&seed={seed}")
            return (await visitor.result())["cards"][0]

    async def everyone():
        return await asyncio.gather(*map(visit, range(30)))

    cards = asyncio.run(everyone())
    assert {card["headline"] for card in cards} == {"Recovered"}
    assert len({card["figures"] for card in cards}) > 15


def test_a_brief_disconnect_loses_no_result(server):
    async def visit():
        async with Visitor(server.url) as visitor:
            await visitor.open(query="algorithms=vamp")
            before = await visitor.result()
            await visitor.disconnect()
            await asyncio.sleep(1)
            await visitor.reconnect()
            await visitor.open(query="algorithms=vamp")
            return before, await visitor.frame()

    before, after = asyncio.run(visit())
    assert not after["busy"] and (after["job"], after["cards"]) == (1, before["cards"])


def test_a_visitor_sees_that_they_wait_and_then_gets_their_turn(server):
    large = "sample=galaxies&size=1000&masks=4&algorithms=twf"

    async def visit():
        async with Visitor(server.url) as second:
            async with Visitor(server.url) as first:
                await first.open("image", large)
                await second.open("image", large)
                while "Waiting" not in (await second.frame())["status"]:
                    pass
                assert server.load()["waiting"] == 1
            while not (frame := await second.frame())["rows"]:
                pass
            return frame

    assert "Waiting" not in asyncio.run(visit())["status"]


def test_frames_need_the_slots_token(server):
    async def guess():
        async with connect(
            server.url.replace("http", "ws") + "/prlab/frames", proxy=None
        ) as frames:
            await frames.send("a guess")
            await frames.recv()

    with pytest.raises(ConnectionClosed, match="4404"):
        asyncio.run(guess())


def test_frames_and_pages_admit_the_same_origins_and_hosts(monkeypatch):
    async def admitted(url, path, origin, host):
        port = int(url.rsplit(":", 1)[1])
        with socket.create_connection(("127.0.0.1", port)) as sock:
            try:
                async with connect(f"ws://{host}{path}", sock=sock, origin=origin, proxy=None):
                    return True
            except InvalidStatus:
                return False

    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "lab.test 127.0.0.1")
    monkeypatch.setenv("STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS", "https://slides.test")
    cases = {
        (None, "lab.test"): True,
        ("http://lab.test", "lab.test"): True,
        ("https://slides.test", "lab.test"): True,
        ("http://elsewhere.test", "lab.test"): False,
        ("http://elsewhere.test", "elsewhere.test"): False,
    }
    with running_app() as server:
        for path in ("/_stcore/stream", "/prlab/frames"):
            assert {case: asyncio.run(admitted(server.url, path, *case)) for case in cases} == cases


@pytest.mark.slow
def test_two_visitors_sweeps_both_finish_though_the_workers_are_killed(server):
    async def visit(seed):
        async with Visitor(server.url) as visitor:
            await visitor.open("experiments", f"algorithms=raf&trials=50&seed={seed}")
            while (await visitor.frame())["controls"]["progress"]["share"] < 0.3:
                pass
            for child in psutil.Process(server.process.pid).children():
                with suppress(psutil.NoSuchProcess):
                    if "LokyProcess" in " ".join(child.cmdline()):
                        child.kill()
                        killed.append(child)
            return await visitor.result()

    async def both():
        return await asyncio.gather(visit(1), visit(2))

    killed = []
    assert [frame["status"] for frame in asyncio.run(both())] == ["650 trials"] * 2
    assert killed


PAGES = [("learn", f"lesson={key}") for key in LESSONS]
PAGES += [("experiments", f"view=paper&paper={name}") for name in EXPERIMENTS]
PAGES += [("experiments", f"view={view}&model=low-rank") for view in ("noise", "speed", "tune")]
PAGES += [("initializers", f"across={axis}") for axis in ("n", "fraction", "weighted.gamma")]
PAGES += [("data", f"example={name}") for name in EXAMPLES]


@pytest.mark.parametrize(("page", "query"), PAGES)
def test_every_setting_draws_its_figures(server, page, query):
    async def visit():
        async with Visitor(server.url) as visitor:
            await visitor.open(page, query)
            frame = await visitor.frame()
            while not (frame["rows"] or frame["bench"] or frame["failure"]):
                frame = await visitor.frame()
            return frame

    frame = asyncio.run(visit())
    assert not frame["failure"]


def test_ctrl_c_ends_the_server_and_its_workers():
    async def start_sweep(url):
        async with Visitor(url) as visitor:
            await visitor.open("experiments")
            while not (await visitor.frame())["controls"]["progress"]["share"]:
                pass
            workers = psutil.Process(server.process.pid).children(recursive=True)
            server.process.send_signal(signal.SIGINT)
            return workers

    with running_app() as server:
        workers = asyncio.run(start_sweep(server.url))
        server.process.wait(30)
        _, left = psutil.wait_procs(workers, timeout=10)
        assert workers and all(each.status() == psutil.STATUS_ZOMBIE for each in left)
        assert "Traceback" not in server.log.read_text()
