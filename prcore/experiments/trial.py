"""The unit of work: one random problem, met by every entrant at every parameter value."""

from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from prcore.compiled import norm
from prcore.experiments.baselines import BASELINES
from prcore.experiments.sweep import Entrant, Sweep
from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array
from prcore.numerics.clock import solver_clock
from prcore.numerics.randomness import stream
from prcore.numerics.threads import one_thread
from prcore.parameters import Values
from prcore.problems import PhaseProblem, Problem
from prcore.running.driver import Run
from prcore.running.solving import initialize
from prcore.sources.simulate import simulate

Row: TypeAlias = dict[str, Any]

# What a row measures, in the order of the CSV's columns.
MEASURED: dict[str, type] = {
    "trial": int,
    "error": float,
    "iterations": int,
    "status": str,
    "residual": float,
    "seconds": float,
    "start_error": float,
    "start_correlation": float,
    "seed": int,
}


@dataclass(frozen=True)
class Task:
    point: tuple[tuple[str, Any], ...]  # the varied settings of the problem
    trial: int


def tasks(sweep: Sweep) -> list[Task]:
    """Coarse to fine: the whole range is covered roughly before any point gets a second trial."""
    points = sweep.problem_points
    ends = {0, len(points) - 1}
    # The ends come first. Sorting by the reversed binary digits then halves the gaps: 4, 2, 6, 1…
    order = sorted(range(len(points)), key=lambda i: (i not in ends, f"{i:020b}"[::-1]))
    return [Task(tuple(points[i].items()), t) for t in range(sweep.trials) for i in order]


def task_of(sweep: Sweep, row: Row) -> Task:
    return Task(tuple((name, row[name]) for name in sweep.problem_axes), row["trial"])


def trial_seed(seed: int, trial: int) -> int:
    """Given to `simulate` and `solve`, it repeats that trial alone."""
    return int(stream(seed, "trial", trial).integers(2**31))


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def run_task(sweep: Sweep, task: Task) -> list[Row]:
    # One thread each: workers then share the cores fairly, and round the same way everywhere.
    with _blas().limit(limits=1), one_thread():
        seed = trial_seed(sweep.seed, task.trial)
        point = dict(task.point)
        problem = simulate(sweep.model, seed=seed, **sweep.problem_settings(point))
        trial = _Trial(sweep, problem, seed)
        return [
            {"algorithm": entrant.name, **point, **values, "trial": task.trial}
            | trial.outcome(entrant, *entrant.split({**sweep.settings, **values}))
            for entrant in sweep.entrants
            for values in sweep.method_points
        ]


class _Trial:
    """Remembers starts and outcomes, which many parameter values share."""

    def __init__(self, sweep: Sweep, problem: Problem, seed: int) -> None:
        self.sweep, self.problem, self.seed = sweep, problem, seed
        self._starts: dict[str, tuple[Array, Row]] = {}
        self._outcomes: dict[str, Row] = {}

    def outcome(self, entrant: Entrant, values: Values, start_values: Values) -> Row:
        key = repr((entrant.name, values, start_values))
        if key not in self._outcomes:
            self._outcomes[key] = self._solve(entrant, values, start_values) | {"seed": self.seed}
        return self._outcomes[key]

    def _start(self, name: str, values: Values) -> tuple[Array, Row]:
        key = repr((name, values))
        if key not in self._starts:
            began = solver_clock()
            start = initialize(self.problem, name, seed=self.seed, **values)
            row: Row = {"seconds": solver_clock() - began, "start_error": self.problem.error(start)}
            row["start_correlation"] = _correlation(self.problem, start)
            self._starts[key] = start, row
        return self._starts[key]

    def _solve(self, entrant: Entrant, values: Values, start_values: Values) -> Row:
        problem, sweep = self.problem, self.sweep
        row: Row = {"seconds": 0.0, "start_error": None, "start_correlation": None}
        if entrant.initializer is None:
            assert isinstance(problem, PhaseProblem)
            began = solver_clock()
            estimate, iterations = BASELINES[entrant.name].run(problem, sweep.tolerance)
            status, seconds = "baseline", solver_clock() - began
        else:
            estimate, row = self._start(entrant.initializer.name, start_values)
            iterations, status, seconds = 0, "start", 0.0
        if entrant.algorithm and entrant.initializer:
            limits = sweep.max_iterations, sweep.tolerance, self.seed
            run = Run(
                problem.blind(), entrant.algorithm.name, entrant.initializer.name, *limits, **values
            )
            run.begin_at(estimate)
            run.finish()
            estimate, iterations = run.estimate, len(run.residuals) - 1
            status, seconds = str(run.status), run.seconds
        with np.errstate(all="ignore"):
            scores = {"error": problem.error(estimate), "residual": problem.residual(estimate)}
        seconds += row["seconds"]
        return row | scores | {"iterations": iterations, "status": status, "seconds": seconds}


def _correlation(problem: Problem, start: Array) -> float | None:
    """Luo's measure: the cosine between the start's error and the signal."""
    if not isinstance(problem, PhaseProblem) or problem.truth is None:
        return None
    gap = problem.truth - aligned(start, problem.truth)
    return float(np.vdot(gap, problem.truth).real / (norm(gap) * norm(problem.truth) or 1))
