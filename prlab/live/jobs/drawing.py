"""A figure that a generator draws, once or in ever finer passes."""

from collections.abc import Callable, Iterator

from prlab.live.runtime.job import Job, Work
from prlab.views.frame import Frame


class Drawing(Job):
    def __init__(self, draw: Callable[[], Iterator[Frame | None]], memory: int) -> None:
        """`draw` yields each new frame, and None wherever it may be interrupted."""
        super().__init__(memory)
        self._draw = draw
        self._frame, self._done = Frame(), False

    def needs_work(self) -> bool:
        return not self._done

    def work(self) -> Work:
        for frame in self._draw():
            if frame is not None:
                self._frame = frame
                self.revision += 1
            yield 0
        self._done = True

    def frame(self) -> Frame:
        return self._frame

    def forget(self) -> None:
        self._frame, self._done = Frame(), False
