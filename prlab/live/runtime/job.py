"""A piece of work that can be run in slices, watched, and put aside."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass
from typing import TypeAlias

from prlab.views.frame import Frame, Json

# Each value yielded is how many seconds the job would like to rest.
Work: TypeAlias = Generator[float, None, None]


class Job(ABC):
    """The scheduler may close `work` at any yield and call it afresh later.

    So whatever must last lives on the job, and whatever is large lives in the generator.

    Three kinds of thread meet here, and each piece of state has one writer. `work` and `forget`
    write the results and `revision`, from one scheduler thread at a time. `command` and `watch`
    write the visitor's choices, from the event loop. The scheduler writes `failure` and `ahead`.
    `frame` and `needs_work` only read, and `succeed` runs before any other thread has the job.
    """

    memory = 0  # bytes held while `work` is open
    background = False  # whether it carries on while the visitor is on another page
    spare_time = False  # whether it runs only while no other job has work to do

    def __init__(self) -> None:
        self.revision = 0  # raised whenever the work has changed what a frame would show
        self.failure = ""
        self.lineage = object()  # jobs that share it use the same keys for the same panels
        self.companion: Job | None = None  # scheduled and cancelled with it
        self.ahead: int | None = None  # while it waits for memory: how many jobs are before it

    @abstractmethod
    def needs_work(self) -> bool: ...

    @abstractmethod
    def work(self) -> Work: ...

    def frame(self) -> Frame:
        return Frame()

    def command(self, message: Json) -> None:  # noqa: B027
        """Act on a control. The message comes from the browser, so trust nothing in it."""

    def answer(self, message: Json) -> "Successor | None":
        """The job to replace this one, if the message asks for another setting."""
        return None

    def watch(self, watched: bool) -> None:  # noqa: B027
        """Learn whether a browser is ready to show it."""

    def succeed(self, earlier: "Job") -> None:  # noqa: B027
        """Take over the viewing choices of the job that this one replaces."""

    def forget(self) -> None:  # noqa: B027
        """Drop what `work` can make again: the visitor has been gone for a while."""

    @property
    def expects_more(self) -> bool:
        """Whether open work is worth keeping for a while, although none is needed now."""
        return False

    @property
    def about_to_finish(self) -> bool:
        """Whether the next frame is worth a moment's wait."""
        return False

    @property
    def frame_seconds(self) -> float:
        return 0.1


@dataclass(frozen=True)
class Successor:
    """`settled` has the link parameters to change, once the visitor has let go."""

    key: Hashable
    job: Job
    settled: dict[str, str] | None


class Drawing(Job):
    """A figure that a generator draws, once or in ever finer passes."""

    def __init__(
        self, draw: Callable[[], Generator[Frame | None, None, None]], memory: int
    ) -> None:
        super().__init__()
        self._draw, self.memory = draw, memory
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
