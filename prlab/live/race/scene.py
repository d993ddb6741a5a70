"""What a race needs from the thing being solved: its problems, and how to picture them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prlab.live.race.verdicts import Verdict, judge
from prlab.record.lane import Lane
from prlab.record.snapshots import Snapshot
from prlab.views.frame import Panel, Row


@dataclass(frozen=True)
class Shown:
    """A lane at the moment on screen."""

    lane: Lane
    iteration: int
    snapshot: Snapshot

    @property
    def key(self) -> tuple[int, int, int]:
        """Differs whenever the snapshot does."""
        initializing = 0 if self.lane.points else len(self.lane.start_errors)
        return self.lane.serial, self.iteration, initializing

    @property
    def ended(self) -> bool:
        return self.lane.verdict is not None and self.iteration == len(self.lane.points) - 1


@dataclass(frozen=True)
class View:
    lanes: list[Shown]
    focus: Shown
    convergence: Panel
    starts: Panel
    moving: bool


class Recorder(ABC):
    """Takes snapshots of a run. It holds the problems, so it lives only while they are solved."""

    problems: Sequence[Problem]

    @abstractmethod
    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        """The few small arrays that picture this state."""

    def conclude(self, state: JointState) -> Snapshot:
        """What to keep of the final state, beyond its snapshot."""
        return {}

    def judge(self, state: JointState, recipe: Recipe, outcome: Snapshot) -> Verdict:
        return judge(self.problems, recipe, state)


class Scene(ABC):
    memory: int
    facts: dict[str, Any]  # what can tell this problem from a pinned one
    identity = ""  # if there is one, scenes that share it hold the same problems
    private = False  # whether it holds a visitor's own data

    @abstractmethod
    def prepare(self) -> Recorder:
        """Build the problems, and keep on the scene only what its panels need."""

    @abstractmethod
    def rows(self, view: View) -> list[Row]: ...

    def tempo(self, iteration: int) -> float:
        """Iterations a second at the normal pace. It grows, so that long runs still end soon."""
        return 14 + 0.7 * iteration

    def figures(self, shown: Shown) -> str:
        """More numbers for the lane's card."""
        return ""
