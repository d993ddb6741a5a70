"""Several signals behind one operator."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from prcore.errors import InputError
from prcore.findings import Finding
from prcore.initializers.plain import AUTO
from prcore.initializers.shared import has_ample_data, shared_starts
from prcore.numerics.batching import together
from prcore.numerics.clock import solver_clock
from prcore.numerics.randomness import stream
from prcore.operators import Dense
from prcore.problems import PhaseProblem, Problem
from prcore.problems.channels import MOST_IN_A_BATCH, Channels
from prcore.running.driver import Run, check_problem
from prcore.running.lockstep import share_a_prior
from prcore.running.results import Result
from prcore.solvers.base import LIKELIHOOD
from prcore.solvers.stopping import Status

# A problem's position and its result; or None, which is only a chance to pause.
Progress: TypeAlias = Iterator[tuple[int, Result] | None]

_FEWEST_IN_A_BATCH = 4  # for fewer, a shared product is no faster


def solve_many(
    problems: Sequence[Problem], algorithm: str = "auto", **options: Any
) -> list[Result]:
    """Solve several problems, and give each the result that `solve` would.

    Signals behind one matrix share their products, which saves most where the matrix is large.
    Under the picture prior, the channels of one `Exposure` are denoised together.

    Parameters
    ----------
    problems : sequence of problems
    algorithm : str, default "auto"
    **options
        Any other argument of `solve`.

    Returns
    -------
    list of Result

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> A, X = rng.standard_normal((80, 10)), rng.standard_normal((10, 6))
    >>> operator = prcore.Dense(A)
    >>> results = prcore.solve_many([prcore.PhaseProblem(operator, y) for y in abs(A @ X).T])
    >>> sum(result.status == "converged" for result in results)
    6
    """
    found = dict(filter(None, iterate_many(problems, algorithm, **options)))
    return [found[position] for position in range(len(found))]


def iterate_many(problems: Sequence[Problem], algorithm: str, **options: Any) -> Progress:
    """Each position comes once, as its result is known."""
    if not isinstance(problems, Iterable):
        raise InputError("expected a list of problems; for a single one, use solve")
    problems = list(problems)
    for problem in problems:
        check_problem(problem)
    if problems and share_a_prior(problems, options):
        yield from enumerate(Run(Channels(problems), algorithm, **options).results())
        return
    batched = _behind_one_matrix(problems)
    # Algorithms for any operator need only its products, and allow for missing values themselves.
    if not batched or "phase" not in Run(problems[0], algorithm, **options).recipe.algorithm.starts:
        batched = {}
    positions = list(batched)
    for first in range(0, len(positions), MOST_IN_A_BATCH):
        some = positions[first : first + MOST_IN_A_BATCH]
        yield from _in_a_batch({k: Run(batched[k], algorithm, **options) for k in some})
    for position, problem in enumerate(problems):
        if position not in batched:
            yield position, Run(problem, algorithm, **options).results()[0]


def _behind_one_matrix(problems: list[Any]) -> dict[int, PhaseProblem]:
    """Those that can be solved in a batch, each on the same operator, by position."""
    if not all(isinstance(p, PhaseProblem) and isinstance(p.operator, Dense) for p in problems):
        return {}
    if len(problems) < _FEWEST_IN_A_BATCH or len({p.dtype for p in problems}) > 1:
        return {}
    operator = problems[0].operator
    matrices = {id(p.operator.matrix): p.operator.matrix for p in problems}.values()
    if not all(x.dtype == operator.dtype and np.array_equal(x, operator.matrix) for x in matrices):
        return {}
    # Where data are scarce, a signal with missing values needs a matrix of just its own rows.
    return {
        position: problem.behind(operator)
        for position, problem in enumerate(problems)
        if problem.scale > 0 and (problem.m == operator.m or has_ample_data(problem))
    }


def _any_start_will_do(run: Any) -> bool:
    """Whether it ends alike from a rougher start than its own."""
    unhurried = run.limit >= run.recipe.algorithm.max_iterations
    passes_messages = (
        run.recipe.initializer is AUTO and LIKELIHOOD in run.recipe.algorithm.parameters
    )
    return unhurried and passes_messages and has_ample_data(run.problem)


def _in_a_batch(runs: dict[int, Run]) -> Progress:
    ample: list[Any] = [run for run in runs.values() if _any_start_will_do(run)]
    if ample:
        began = solver_clock()
        starts = yield from shared_starts(
            [x.problem for x in ample], stream(ample[0].seed, "start")
        )
        for run, start in zip(ample, starts, strict=True):
            run.begin_at(start, (solver_clock() - began) / len(ample))
    positions = list(runs)
    for finished in together([run.results for run in runs.values()]):
        for k, (result,) in finished.items():
            yield positions[k], replace(result, method=f"{result.method}, in a batch")
        yield None


def tally(results: Iterable[Result]) -> str:
    counts = Counter(result.status for result in results)
    return ", ".join(f"{counts[status]:,} {status}" for status in Status if counts[status])


def commonest_findings(results: Iterable[Result]) -> list[Finding]:
    """An example of each of the three commonest codes that the runs themselves gave."""
    findings = [finding for result in results for finding in result.ending.findings]
    examples = {finding.code: finding for finding in reversed(findings)}
    return [examples[code] for code, _ in Counter(each.code for each in findings).most_common(3)]


def statuses_csv(results: Mapping[int, Result]) -> bytes:
    """A row for each signal of many, counted from 1."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = ["status", "iterations", "residual", "error", "method", "verdict", "expected_error"]
    writer.writerow(["signal", *columns])
    for position, each in sorted(results.items()):
        writer.writerow([position + 1, *(getattr(each, name) for name in columns)])
    return text.getvalue().encode()
