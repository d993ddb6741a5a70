"""One algorithm's record in a race."""

import copy
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

from prcore.experiments.trial import Start
from prcore.numerics.arrays import Array
from prcore.parameters import Constant
from prcore.problems import Problem
from prcore.running.lockstep import JointState, lockstep
from prcore.running.recipe import Recipe, make_recipe
from prcore.solvers import ALGORITHMS, Algorithm
from prlab.record.snapshots import Snapshot, Snapshots

INITIALIZING = -1  # the position of a lane that has no start yet
RECOVERED = 1e-4  # a relative error under this is far too small to see in any panel
EXPECTED_ERROR = "expected_error"  # its name among a score's figures
_serials = itertools.count()


@dataclass(frozen=True)
class Entry:
    """The arguments of one `prcore.solve`. `facts` can tell it from others in a legend."""

    algorithm: str
    init: Any = None
    parameters: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)  # seed, max_iterations, tolerance
    facts: dict[str, Any] = field(default_factory=dict)
    label: str = ""  # with `colour`, it tells apart two runs of one algorithm
    colour: str = ""
    departure: str = ""  # in words, where a default is not the paper's value

    @property
    def name(self) -> str:
        return self.label or self.algorithm

    @property
    def options(self) -> dict[str, Any]:
        return {"init": self.init, **self.limits, **self.parameters}

    @property
    def declared(self) -> Algorithm:
        return ALGORITHMS[self.algorithm].as_written(self.parameters)

    @property
    def constants(self) -> list[str]:
        """Of a typed rule."""
        return [each.name for each in self.declared.parameters if isinstance(each, Constant)]

    @property
    def start_key(self) -> str:
        """Entries with the same one begin alike on one problem. Empty if that is not known."""
        own = {name: value for name, value in self.parameters.items() if "." in name}
        start = self.facts.get("start", "given")
        return "" if start == "given" else repr((start, own, self.limits.get("seed")))

    def recipe(self, problem: Problem) -> Recipe:
        given = not isinstance(self.init, str | None)  # an array, rather than a start's name
        init = None if given else self.init
        return make_recipe(problem.traits, self.algorithm, init, self.parameters, given)

    def run(
        self, problems: Sequence[Problem], starts: Sequence[Array] = ()
    ) -> Iterator[JointState]:
        return lockstep(problems, self.algorithm, starts, **self.options)


class Point(NamedTuple):
    residual: float
    error: float | None
    seconds: float


@dataclass(frozen=True)
class Score:
    """What a finished run says of itself, without the truth."""

    figures: Mapping[str, float]  # the expected error if there is one, and the numbers in `details`
    iterations: int
    worked: bool

    @classmethod
    def of(cls, end: JointState) -> "Score":
        assert end.verdict
        reported = {**end.details, EXPECTED_ERROR: end.expected_error}
        numbers = {k: float(v) for k, v in reported.items() if isinstance(v, Real)}
        figures = {name: value for name, value in numbers.items() if math.isfinite(value)}
        return cls(figures, end.iteration, end.verdict.worked)

    @property
    def expected_error(self) -> float | None:
        return self.figures.get(EXPECTED_ERROR)


@dataclass(frozen=True)
class Verdict:
    headline: str
    tone: str
    advice: str
    cautions: tuple[str, ...]
    score: Score


class Lane:
    def __init__(self, entry: Entry, snapshot_bytes: int) -> None:
        self.entry, self.algorithm = entry, entry.declared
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

    def shows(self, iteration: int, full_size: bool = False) -> bool:
        return self.snapshots.has(self.last_by(iteration), full_size)

    def shown(self, iteration: int) -> "Shown | None":
        """Its last snapshot by then, if there is any."""
        near = self.snapshots.near(self.last_by(iteration))
        return Shown(self, *near) if near else None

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


@dataclass(frozen=True, eq=False)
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
