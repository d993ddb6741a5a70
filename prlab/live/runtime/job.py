"""A piece of work that can be run in slices, watched, and put aside."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from prlab.views.frame import Frame, Json
from prlab.views.looking import Look

# Each value yielded is how many seconds the job would like to rest.
Work: TypeAlias = Generator[float, None, None]


class Job(ABC):
    """The scheduler may close `work` at any yield and call it afresh later.

    So whatever must last lives on the job, and whatever is large lives in the generator.

    One thread sets a job up before any other has it: `__init__`, `succeed`, and for a race
    `reuse`, `follow` and `hurry`. From then on each field has one writer:

    - `work` and `forget` write the results and `revision`, from one scheduler thread at a time.
    - `command` and `turned` write the visitor's choices, from the event loop.
    - The slot writes `watched` and `look`, and the scheduler `failure` and `ahead`, under locks.

    `frame` and `needs_work` only read. `memory` is never written, only worked out.
    """

    background = False  # whether it carries on while the visitor is on another page
    spare_time = False  # whether it runs only while no other job has work to do

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self.watched = False  # whether a browser is ready to show it
        self.look = Look()  # what the visitor is looking at, in its pictures
        self.revision = 0  # raised whenever the work has changed what a frame would show
        self.failure = ""
        self.lineage = object()  # jobs that share it use the same keys for the same panels
        self.companion: Job | None = None  # scheduled and cancelled with it
        self.parts: Sequence[Job] = ()  # whose figures it shows; each is scheduled by itself
        self.ahead: int | None = None  # while it waits for memory: how many jobs are before it

    @property
    def memory(self) -> int:
        """The bytes held while `work` is open."""
        return self._memory

    @abstractmethod
    def needs_work(self) -> bool: ...

    def work(self) -> Work:
        """Called only once it `needs_work`."""
        raise NotImplementedError

    def frame(self) -> Frame:
        return Frame()

    def command(self, message: Json) -> "Successor | None":
        """Act on a control, or return the job to replace this one if it asks for another setting.

        The message comes from the browser, so trust nothing in it.
        """
        return None

    def succeed(self, earlier: "Job") -> None:  # noqa: B027
        """Take over the viewing choices of the job that this one replaces."""

    def turned(self, held: bool) -> None:  # noqa: B027
        """A knob has led to this job, and is still `held` or has just been let go."""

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


class Visitor:
    """Whom a job is run for. This plain one never leaves, which suits the server's own errands."""

    def connected(self) -> bool:
        return True

    def wants(self, job: Job) -> bool:
        return self.connected()
