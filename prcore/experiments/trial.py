"""Runs that meet the same data. A sweep's task is one such trial, and so is a knob's curve."""

import math
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from prcore.initializers import Initializer
from prcore.numerics.arrays import Array
from prcore.numerics.clock import solver_clock
from prcore.parameters import Values, resolve
from prcore.problems import Problem
from prcore.running.driver import Run, guesses
from prcore.running.lockstep import JointState, joint_scorer, joint_state, runs_for
from prcore.solvers import Algorithm

T = TypeVar("T")
Paused: TypeAlias = Generator[None, None, T]  # work that can be put aside wherever it yields

_STRIDE_SECONDS = 0.004  # between pauses


def finished(work: Paused[T]) -> T:
    """Do it all at once."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


@dataclass(frozen=True)
class Start:
    estimates: list[Array]  # of each part
    seconds: float


@dataclass(frozen=True)
class Outcome:
    problems: Sequence[Problem]
    runs: list[Run]

    @property
    def estimates(self) -> list[Array]:
        return [part for run in self.runs for part in run.problem.split(run.estimate)]

    @property
    def iterations(self) -> int:
        return max(len(run.residuals) for run in self.runs) - 1

    @property
    def converged(self) -> bool:
        return all(run.status == "converged" for run in self.runs)

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.runs)

    def end(self) -> JointState:
        """With the verdict, which takes some more work."""
        return joint_state(self.problems, self.runs)


class Trial:
    """One problem, or the parts of one picture. It remembers starts, which many runs share."""

    def __init__(self, problems: Sequence[Problem], seed: int) -> None:
        self.problems, self.seed = problems, seed
        self._blind = [problem.blind() for problem in problems]
        self._starts: dict[str, Start] = {}

    @np.errstate(all="ignore")
    def error(self, estimates: Sequence[Array]) -> float | None:
        return joint_scorer(self.problems)(estimates)

    def start(self, method: Initializer, given: Values) -> Paused[Start]:
        values = resolve(method.name, method.parameters, given, self.problems[0].traits)
        key = repr((method.name, values))
        if key not in self._starts:
            estimates, seconds = [], 0.0
            for problem in self._blind:
                began = solver_clock()
                for guess in guesses(problem, method, values, self.seed):
                    estimate = guess
                    seconds += solver_clock() - began
                    yield
                    began = solver_clock()
                estimates.append(estimate)
            self._starts[key] = Start(estimates, seconds)
        return self._starts[key]

    def solve(
        self,
        algorithm: str | Algorithm,
        start: Start,
        options: Mapping[str, Any],
        patience: float = math.inf,
    ) -> Paused[Outcome | None]:
        """`options` are those of `prcore.solve`. None if it takes over `patience` seconds."""
        runs = runs_for(self._blind, algorithm, start.estimates, **{**options, "seed": self.seed})
        outcome = Outcome(self._blind, runs)
        for run in runs:
            moves = run.moves()
            while _advance(moves):
                if outcome.seconds > patience:
                    return None
                yield
        return outcome


@np.errstate(all="ignore")
def _advance(moves: Iterator[None]) -> bool:
    """For a moment, since a pause costs as much as a small iteration. False once it has ended."""
    until = time.monotonic() + _STRIDE_SECONDS
    return any(time.monotonic() > until for _ in moves)
