"""Sends a slot's frames to its viewer over a WebSocket, and takes its commands.

Frames bypass Streamlit's reruns, which cost about 10 ms of server time each: thirty viewers at
ten frames a second would need three cores for that alone. The browser asks for each next frame
once it has painted the last, so a slow one is never flooded.
"""

import asyncio
import json
import logging
import time
import weakref
from collections.abc import Hashable
from contextlib import suppress
from weakref import WeakKeyDictionary

from starlette.websockets import WebSocket, WebSocketDisconnect

from prlab.live.runtime.serializing import Sent
from prlab.live.runtime.slots import Slot, find_slot
from prlab.streamlit_internals import may_connect
from prlab.views.frame import Json

_MOMENT = 0.003  # seconds between looks at a job that is about to finish
_FRAMES_A_SECOND = 40  # for all viewers together
_ACTIVE_SECONDS = 1.5  # a viewer counts toward the crowd for so long after a frame
_TOKEN_SECONDS = 10  # a socket that names no slot by then is dropped
_LONGEST_COMMAND = 4000  # characters; the viewer's own are far shorter
_REFUSED = 1008  # WebSocket's code for a breach of policy
_NO_SESSION = 4404  # the viewer then has the page run again, which gives it a slot
_ORPHAN_SECONDS = 1.0  # between checks that the session is still there

_log = logging.getLogger(__name__)
_last_frames: WeakKeyDictionary[Slot, float] = WeakKeyDictionary()
_viewers: WeakKeyDictionary[Slot, "weakref.ref[_Connection]"] = WeakKeyDictionary()


async def stream(socket: WebSocket) -> None:
    origin, host = socket.headers.get("Origin"), socket.headers.get("Host")
    if not may_connect(origin, host):
        _log.warning("Refused the frames to origin %r on host %r", origin, host)
        await socket.close(_REFUSED)
        return
    await socket.accept()
    with suppress(WebSocketDisconnect, TimeoutError):
        # The token comes as a message, since addresses end up in proxies' logs.
        slot = find_slot(await asyncio.wait_for(_receive(socket), _TOKEN_SECONDS))
        if slot is not None:
            await _Connection(socket, slot).serve()
        with suppress(RuntimeError):  # it closed meanwhile
            await socket.close(_NO_SESSION)


async def _receive(socket: WebSocket) -> str:
    message = await socket.receive()
    if message["type"] == "websocket.disconnect":
        raise WebSocketDisconnect
    return str(message.get("text") or "")


class _Connection:
    def __init__(self, socket: WebSocket, slot: Slot) -> None:
        self._socket, self._slot = socket, slot
        self._painted, self._commanded = asyncio.Event(), asyncio.Event()
        self._figures_sent = False

    async def serve(self) -> None:
        """Returns once the slot's session has gone, which leaves its job without any time."""
        _viewers[self._slot] = weakref.ref(self)
        self._slot.wake()
        duties = self._send(), self._listen(), self._outlive_session()
        tasks = [asyncio.create_task(duty) for duty in duties]
        try:
            done, _ = await asyncio.wait(tasks, return_when="FIRST_COMPLETED")
            await asyncio.gather(*done)
        finally:
            if _viewers[self._slot]() is self:  # a dead socket can end after its successor began
                self._slot.set_watched(False)
            for task in tasks:
                task.cancel()

    async def _outlive_session(self) -> None:
        while self._slot.presence.connected():
            await asyncio.sleep(_ORPHAN_SECONDS)

    async def _say(self, text: str) -> None:
        try:
            await self._socket.send_text(text)
        except RuntimeError:  # it closed meanwhile
            raise WebSocketDisconnect from None

    async def _listen(self) -> None:
        while True:
            text = await _receive(self._socket)
            if text == "painted":
                self._painted.set()
                self._slot.set_watched(self._figures_sent)
            elif text == "ping":
                await self._say("pong")
            elif (command := _command(text)) is not None:
                self._slot.command(command)
                self._commanded.set()

    async def _send(self) -> None:
        slot = self._slot
        sent: Sent = {}
        stamp: Hashable = None
        earliest = 0.0
        self._painted.set()
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._commanded.wait(), max(earliest - time.monotonic(), 0))
            while slot.stamp() == stamp:
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._commanded.wait(), _glance())
                if self._commanded.is_set():
                    break
            while slot.about_to_finish():
                await asyncio.sleep(_MOMENT)
            stamp, began = slot.stamp(), time.monotonic()
            self._commanded.clear()
            # Drawn while the browser still paints the frame before.
            text, has_figures = await asyncio.to_thread(slot.render, sent)
            if has_figures:
                assert slot.job is not None
                earliest = began + max(slot.job.frame_seconds, _fair_interval(slot))
            await self._painted.wait()
            self._painted.clear()
            await self._say(text)
            self._figures_sent |= has_figures


def _command(text: str) -> Json | None:
    with suppress(ValueError):
        if len(text) < _LONGEST_COMMAND and isinstance(message := json.loads(text), dict):
            return message
    return None


def _glance() -> float:
    """Seconds between looks for a new frame. In a crowd the looks alone would take a core."""
    return max(0.02, 0.002 * len(_viewers))


def _fair_interval(slot: Slot) -> float:
    """A crowd shares a fixed number of frames a second, which leaves time for solving."""
    now = _last_frames[slot] = time.monotonic()
    return sum(now - then < _ACTIVE_SECONDS for then in _last_frames.values()) / _FRAMES_A_SECOND
