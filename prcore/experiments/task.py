"""A sweep's unit of work: one random problem, met by every entrant at every parameter value."""

from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from prcore.compiled import norm
from prcore.experiments.baselines import BASELINES
from prcore.experiments.sweep import Entrant, Sweep
from prcore.experiments.trial import Trial, finished
from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array
from prcore.numerics.clock import solver_clock
from prcore.numerics.randomness import stream
from prcore.numerics.threads import one_thread
from prcore.parameters import Values
from prcore.problems import PhaseProblem, Problem
from prcore.sources.simulate import simulate

Row: TypeAlias = dict[str, Any]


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
        rows = _Rows(sweep, Trial([problem], seed))
        return [
            {"algorithm": entrant.name, **point, **values, "trial": task.trial}
            | rows.outcome(entrant, *entrant.split(sweep.method_settings(values)))
            for entrant in sweep.entrants
            for values in sweep.method_points
        ]


class _Rows:
    """Remembers what it has measured, which many parameter values share."""

    def __init__(self, sweep: Sweep, trial: Trial) -> None:
        self._sweep, self._trial, self._problem = sweep, trial, trial.problems[0]
        self._known: dict[str, Row] = {}

    def outcome(self, entrant: Entrant, values: Values, start_values: Values) -> Row:
        key = repr((entrant.name, values, start_values))
        if key not in self._known:
            estimate, row = self._solve(entrant, values, start_values)
            as_found = self._problem.as_found(row.pop("details", {}))
            with np.errstate(all="ignore"):
                row["error"] = self._problem.error(estimate)
                row["residual"] = as_found.residual(estimate)
            self._known[key] = row | {"seed": self._trial.seed}
        return self._known[key]

    def _baseline(self, name: str) -> tuple[Array, Row]:
        assert isinstance(self._problem, PhaseProblem)
        began = solver_clock()
        estimate, iterations = BASELINES[name].run(self._problem, self._sweep.tolerance)
        row = {"seconds": solver_clock() - began, "start_error": None, "start_correlation": None}
        return estimate, row | {"iterations": iterations, "status": "baseline"}

    def _solve(self, entrant: Entrant, values: Values, start_values: Values) -> tuple[Array, Row]:
        if entrant.initializer is None:
            return self._baseline(entrant.name)
        start = finished(self._trial.start(entrant.initializer, start_values))
        (guess,) = start.estimates
        row: Row = {"seconds": start.seconds, "start_error": self._problem.error(guess)}
        row["start_correlation"] = _correlation(self._problem, guess)
        if entrant.algorithm is None:
            return guess, row | {"iterations": 0, "status": "start"}
        limits = {"max_iterations": self._sweep.max_iterations, "tolerance": self._sweep.tolerance}
        # Where a rule's text is varied, each text has only some of the constants.
        algorithm = entrant.algorithm.as_written(values)
        own = {each.name: values.get(each.name) for each in algorithm.parameters}
        options = {"init": entrant.initializer.name, **limits, **own}
        outcome = finished(self._trial.solve(algorithm, start, options))
        assert outcome
        (run,) = outcome.runs
        row |= {"seconds": row["seconds"] + run.seconds, "details": run.details}
        return run.estimate, row | {"iterations": outcome.iterations, "status": str(run.status)}


def _correlation(problem: Problem, start: Array) -> float | None:
    """Luo's measure: the cosine between the start's error and the signal."""
    if not isinstance(problem, PhaseProblem) or problem.truth is None:
        return None
    gap = problem.truth - aligned(start, problem.truth)
    return float(np.vdot(gap, problem.truth).real / (norm(gap) * norm(problem.truth) or 1))
