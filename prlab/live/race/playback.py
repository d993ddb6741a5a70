"""Which iteration of a race is on screen, and when the next one is due."""

import math
import threading
import time
from collections.abc import Callable

PACES = {"slow": 0.22, "normal": 1.0, "fast": 4.0, "instant": math.inf}
_WAIT_FOR_BROWSER = 30.0  # seconds; a page that is still loading would miss the beginning
_SHORTEST_REST = 0.02  # seconds; a shorter one is saved up for the next
_END = 10**9  # a cursor beyond the end of any run


class Playback:
    """The cursor. Both the visitor and the work move it, so it alone writes it, under its lock.

    `extent()` gives the last iteration computed so far, and whether it is the last of all.
    """

    def __init__(self, extent: Callable[[], tuple[int, bool]], paused: bool) -> None:
        self._extent, self._lock = extent, threading.Lock()
        self._cursor, self.paused = 0, paused

    @property
    def cursor(self) -> int:
        reached, ended = self._extent()
        return min(self._cursor, reached) if ended else self._cursor

    @property
    def at_end(self) -> bool:
        reached, ended = self._extent()
        return ended and self._cursor >= reached

    @property
    def playing(self) -> bool:
        return not self.paused and not self.at_end

    @property
    def skipping(self) -> bool:
        return self.cursor == _END

    def command(self, action: object, value: object = None) -> None:
        with self._lock:
            reached, _ = self._extent()
            if action == "play":
                self._cursor, self.paused = 0 if self.at_end else self._cursor, False
            elif action == "pause":
                self.paused = True
            elif action == "restart":
                self._cursor = 0
            elif action == "step":
                self._cursor, self.paused = min(self._cursor, reached) + 1, True
            elif action == "seek" and isinstance(value, int):
                self._cursor, self.paused = min(max(value, 0), reached), True

    def skip_to_end(self) -> None:
        with self._lock:
            self._cursor, self.paused = _END, False

    def go_to(self, iteration: int) -> None:
        with self._lock:
            self._cursor = iteration

    def advance(self, shown: int) -> None:
        """Go on from `shown`, unless the visitor has moved or paused meanwhile."""
        with self._lock:
            if self.playing and self._cursor == shown:
                self._cursor += 1


class Pacer:
    """Spreads iterations over time."""

    def __init__(self, slack: float = 0.1) -> None:
        """It catches up on delays of up to `slack` seconds."""
        self._began, self._slack = time.monotonic(), slack
        self._due = self._began - 0.1  # a head start, so that the first frame already has a curve

    @property
    def awaits_browser(self) -> bool:
        return time.monotonic() - self._began < _WAIT_FOR_BROWSER

    def after_iteration(self, per_second: float) -> float:
        """The seconds to rest before the next."""
        now = time.monotonic()
        self._due = max(self._due, now - self._slack) + 1 / per_second
        return self._due - now if self._due - now > _SHORTEST_REST else 0
