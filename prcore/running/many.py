"""Several signals behind one operator."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from prcore.errors import InputError
from prcore.operators import Dense
from prcore.problems import PhaseProblem, Problem
from prcore.problems.channels import Channels, Unmeasured
from prcore.running.columns import BATCH, Progress, can_batch, solve_batch
from prcore.running.driver import Run, check_problem, iterate, make_run, solve
from prcore.running.lockstep import share_a_prior
from prcore.running.results import History, Result
from prcore.solvers.stopping import Status

_FEWEST = 4  # signals that are worth a batch
_STRAGGLING = 1.5  # a residual this many times the usual is not just the noise
_PROBED = 4
_NO_DATA = "Every measurement of this signal is missing, so it is given as zero."


def solve_many(
    problems: Sequence[Problem], algorithm: str = "auto", **options: Any
) -> list[Result]:
    """A result for each problem, as from `solve`.

    Signals behind one matrix are solved in batches by `auto`, `vamp` and the flows. Under the
    picture prior, the channels of one `Exposure` are denoised together.
    """
    problems = _as_list(problems)
    found = dict(filter(None, iterate_many(problems, algorithm, **options)))
    return [found[position] for position in range(len(problems))]


def _as_list(problems: Sequence[Problem]) -> list[Problem]:
    if not isinstance(problems, Iterable):
        raise InputError("expected a list of problems; for a single one, use solve")
    listed = list(problems)
    for problem in listed:
        check_problem(problem)
    return listed


def iterate_many(problems: Sequence[Problem], algorithm: str, **options: Any) -> Progress:
    """Each position comes once, as its result is known."""
    problems = _as_list(problems)
    if problems and share_a_prior(problems, options):
        yield from enumerate(_solve_channels(problems, algorithm, options))
        return
    alone = set(range(len(problems)))
    lit: list[Any] = [k for k in sorted(alone) if problems[k].scale > 0]
    shared = len(lit) >= _FEWEST and _share_a_matrix([problems[k] for k in lit])
    if shared and can_batch(run := make_run(problems[lit[0]], algorithm, **options)):
        alone -= set(lit)
        for first in range(0, len(lit), BATCH):
            yield from _in_a_batch(problems, lit[first : first + BATCH], run, options)
    for position in sorted(alone):
        result = solve(problems[position], algorithm, **options)
        if isinstance(problems[position], Unmeasured):
            result = replace(
                result, status=Status.STALLED, method="none", message=_NO_DATA, warnings=(_NO_DATA,)
            )
        yield position, result


def _share_a_matrix(problems: list[Any]) -> bool:
    first = problems[0]
    if not all(isinstance(p, PhaseProblem) and isinstance(p.operator, Dense) for p in problems):
        return False
    matrices = {id(p.operator.matrix): p.operator.matrix for p in problems}.values()
    alike = all((p.dtype, p.precision) == (first.dtype, first.precision) for p in problems)
    return alike and all(np.array_equal(each, first.operator.matrix) for each in matrices)


def _in_a_batch(
    problems: list[Any], positions: list[int], run: Run, options: dict[str, Any]
) -> Progress:
    """`auto` then solves on its own each signal that fits clearly worse than is usual."""
    unfitted: dict[int, Result] = {}
    residuals = []
    for ended in solve_batch(problems, positions, run):
        residuals += [ended[1].residual] if ended else []
        if (
            ended
            and ended[1].status is not Status.CONVERGED
            and run.recipe.algorithm.name == "auto"
        ):
            unfitted[ended[0]] = ended[1]
        else:
            yield ended
    usual = float(np.quantile(residuals, 0.25))
    order = sorted(unfitted, key=lambda position: unfitted[position].residual)
    # The usual misfit may itself be a wrong minimum, or have a cause. A few full solves tell.
    probed: list[Result] = []
    for position in order:
        batched = unfitted[position]
        helped = any(each.residual < 0.5 * usual for each in probed)
        if batched.status is Status.MAX_ITERATIONS or not (
            len(probed) < _PROBED or helped or batched.residual > _STRAGGLING * usual
        ):
            yield position, batched
            continue
        probed.append(result := solve(problems[position], "auto", **options))
        yield position, result


def _solve_channels(
    problems: list[Problem], algorithm: str, options: dict[str, Any]
) -> list[Result]:
    """The channels share their history of residuals, but for the last, which is each one's own."""
    residuals, seconds, errors = [], [], []
    for state in iterate(Channels(problems), algorithm, **options):
        if not state.initializing:
            residuals.append(state.residual)
            seconds.append(state.seconds)
            errors.append([p.error(z) for p, z in zip(problems, state.estimate, strict=True)])
    assert state.status
    return [
        Result(
            np.array(estimate),
            state.status,
            state.iteration,
            History(
                np.array([*residuals[:-1], problem.residual(estimate)]),
                None if problem.truth is None else np.array(own),
                np.array(seconds),
            ),
            state.method,
            state.message,
            state.warnings,
        )
        for problem, estimate, own in zip(
            problems, state.estimate, zip(*errors, strict=True), strict=True
        )
    ]


def tally(results: Iterable[Result]) -> str:
    counts = Counter(result.status for result in results)
    return ", ".join(f"{counts[status]:,} {status}" for status in Status if counts[status])


def commonest_warnings(results: Iterable[Result]) -> list[str]:
    counts = Counter(text for result in results for text in result.warnings)
    return [text for text, _ in counts.most_common(3)]


def statuses_csv(results: Mapping[int, Result]) -> bytes:
    """A row for each signal of many, counted from 1."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["signal", "status", "iterations", "residual", "error", "method"])
    for position, each in sorted(results.items()):
        writer.writerow(
            [position + 1, each.status, each.iterations, each.residual, each.error, each.method]
        )
    return text.getvalue().encode()
