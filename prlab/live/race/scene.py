"""What a race needs from the thing being solved: its problems, and how to picture them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prlab.live.race.verdicts import judge
from prlab.record.lane import Shown, Verdict
from prlab.record.snapshots import Snapshot
from prlab.views.frame import Bench, Panel, Row
from prlab.views.uncertainty import capture_uncertainty


@dataclass(frozen=True)
class View:
    lanes: list[Shown]
    focus: Shown
    convergence: Panel
    moving: bool


class Recorder(ABC):
    """Takes snapshots of a run. It holds the problems, so it lives only while they are solved."""

    problems: Sequence[Problem]

    @abstractmethod
    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        """The few small arrays that picture this state."""

    def conclude(self, state: JointState, recipe: Recipe) -> tuple[Snapshot, Verdict]:
        """What to keep of the final state beyond its snapshot, and the verdict on it."""
        return capture_uncertainty(state), judge(self.problems, recipe, state)


class Scene(ABC):
    memory: int
    facts: dict[str, Any]  # what can tell this problem from a pinned one
    identity = ""  # if there is one, scenes that share it hold the same problems
    private = False  # whether it holds a visitor's own data
    is_draft = False  # whether it is a smaller stand-in for the one that was asked for
    has_bench = False
    shows_cautions = True
    shows_every_step = False  # whether its last frame needs the snapshots on the way

    @abstractmethod
    def prepare(self) -> Recorder:
        """Build the problems, and keep on the scene only what its panels need."""

    @abstractmethod
    def rows(self, view: View) -> list[Row]: ...

    def bench(self, view: View) -> Bench | None:
        """The pictures, if they are what the page is about."""
        return None

    def tempo(self, iteration: int) -> float:
        """Iterations a second at the normal pace. It grows, so that long runs still end soon."""
        return 14 + 0.7 * iteration

    def figures(self, shown: Shown) -> str:
        """More numbers for the lane's card."""
        return ""
