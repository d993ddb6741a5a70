"""One algorithm's record in a race."""

import copy
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from prcore.numerics.arrays import Array
from prcore.problems import Problem
from prcore.running.lockstep import JointState, lockstep
from prcore.running.recipe import Recipe, make_recipe
from prcore.solvers import ALGORITHMS
from prlab.live.race.verdicts import Verdict
from prlab.record.snapshots import Snapshot, Snapshots

INITIALIZING = -1  # the position of a lane that has no start yet
_serials = itertools.count()


@dataclass(frozen=True)
class Entry:
    """The arguments of one `prcore.solve`. `facts` can tell it from others in a legend."""

    algorithm: str
    init: Any = None
    parameters: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)  # seed, max_iterations, tolerance
    facts: dict[str, Any] = field(default_factory=dict)
    label: str = ""  # these two, where one algorithm runs twice
    colour: str = ""
    departure: str = ""  # in words, where a default is not the paper's value

    @property
    def name(self) -> str:
        return self.label or self.algorithm

    @property
    def start_key(self) -> str:
        """Entries with the same one begin alike on one problem. Empty if that is not known."""
        own = {name: value for name, value in self.parameters.items() if "." in name}
        start = self.facts.get("start", "given")
        return "" if start == "given" else repr((start, own, self.limits.get("seed")))

    def recipe(self, problem: Problem) -> Recipe:
        own = not (self.init is None or isinstance(self.init, str))
        return make_recipe(
            problem.traits, self.algorithm, None if own else self.init, self.parameters, own
        )

    def run(
        self, problems: Sequence[Problem], starts: Sequence[Array] = ()
    ) -> Iterator[JointState]:
        options = {"init": self.init, **self.limits, **self.parameters}
        return lockstep(problems, self.algorithm, starts, **options)


class Point(NamedTuple):
    residual: float
    error: float | None
    seconds: float


@dataclass(frozen=True)
class Start:
    estimates: list[Array]
    seconds: float


class Lane:
    def __init__(self, entry: Entry, snapshot_bytes: int) -> None:
        self.entry, self.algorithm = entry, ALGORITHMS[entry.algorithm]
        self.name, self.colour = entry.name, entry.colour or self.algorithm.colour
        self.title = entry.label or self.algorithm.title
        self.serial = next(_serials)  # lanes with the same one hold the same run
        self.start: Start | None = None  # if it is small enough to keep
        self._snapshot_bytes = snapshot_bytes
        self.snapshots = Snapshots(snapshot_bytes)
        self.points: list[Point] = []
        self.start_errors: list[float] = []  # while initializing
        self.start_name = self.method = ""
        self.verdict: Verdict | None = None  # once it has ended
        self.outcome: Snapshot = {}  # what the scene keeps of the final state

    def last_by(self, iteration: int) -> int:
        """The iteration that this lane shows when the race is at `iteration`."""
        return min(iteration, len(self.points) - 1) if self.verdict else iteration

    def shows(self, iteration: int) -> bool:
        return self.snapshots.has(self.last_by(iteration))

    def take(self, other: "Lane") -> None:
        """Copy what another lane has recorded of the same run, though it may still be at work."""
        verdict = other.verdict  # first: once there is one, the rest is complete
        self.take_start(other)
        self.points, self.snapshots = list(other.points), copy.copy(other.snapshots)
        self.serial, self.method, self.outcome = other.serial, other.method, other.outcome
        self.verdict = verdict

    def take_start(self, other: "Lane") -> None:
        self.start, self.start_name = other.start, other.start_name
        self.start_errors = list(other.start_errors)

    def forget(self) -> None:
        self.start = None
        self.snapshots, self.outcome = Snapshots(self._snapshot_bytes), {}
