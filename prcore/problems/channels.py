"""Several phase problems behind one operator, as one."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from prcore.compiled import norm
from prcore.geometry.distance import pooled
from prcore.numerics.arrays import Array
from prcore.problems.base import Problem
from prcore.problems.magnitude import PhaseProblem

MOST_IN_A_BATCH = 512  # signals; more take memory, and make a shared product no faster


class Channels(Problem):
    """A picture's colour channels, for a prior to see together. An estimate stacks theirs."""

    kind = "phase"
    truth = None

    def __init__(self, problems: Sequence[Any]) -> None:
        self._channels, first = list(problems), problems[0]
        self.traits, self.dtype, self.precision = first.traits, first.dtype, first.precision
        self.shape, self.m = (len(problems), *first.shape), sum(each.m for each in problems)
        self.scale = math.hypot(*(each.scale for each in problems)) / math.sqrt(len(problems))
        self.signal_norm = math.hypot(*(each.signal_norm for each in problems))

    def blind(self) -> "Channels":
        return Channels([each.blind() for each in self._channels])

    def errors(self, estimate: Array) -> list[float | None]:
        return [each.error(z) for each, z in zip(self._channels, estimate, strict=True)]

    def pooled(self, errors: list[float | None]) -> float | None:
        return pooled(errors, self._truth_sizes)

    def error(self, estimate: Array) -> float | None:
        return self.pooled(self.errors(estimate))

    @cached_property
    def _truth_sizes(self) -> list[float]:
        return [0.0 if each.truth is None else norm(each.truth) for each in self._channels]

    @property
    def channels(self) -> Sequence[PhaseProblem]:
        return self._channels

    def split(self, estimate: Array) -> list[Array]:
        return list(estimate)

    def join(self, estimates: Sequence[Array]) -> Array:
        return np.stack(estimates)

    def residual(self, estimate: Array) -> float:
        misfits = (p.residual(z) * p.scale for p, z in zip(self.channels, estimate, strict=True))
        return math.hypot(*misfits) / (self.scale * math.sqrt(len(estimate)))

    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
        pairs = (p.measured_and_fitted(z) for p, z in zip(self.channels, estimate, strict=True))
        measured, fitted = map(np.concatenate, zip(*pairs, strict=True))
        return measured, fitted

    @property
    def needed(self) -> int:
        return sum(each.needed for each in self.channels)

    def footprint(self, runs: int = 1) -> int:
        return sum(each.footprint(runs) for each in self.channels)


class Unmeasured(PhaseProblem):
    """One of a file's signals, of which every measurement is missing."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.m = 0


class Columns(Channels, Sequence[PhaseProblem]):
    """A file's many signals behind one matrix. It is the list of problems for `solve_many`."""

    def __len__(self) -> int:
        return len(self._channels)

    def __getitem__(self, index: Any) -> Any:
        return self._channels[index]

    def footprint(self, runs: int = 1) -> int:
        operator = self._channels[0].operator
        results = len(self) * (4 * operator.n + 2 * operator.m + 2000) * 8
        batch = min(len(self), MOST_IN_A_BATCH) * 200 * (operator.m + 4 * operator.n)
        return self._channels[0].footprint() + results + batch
