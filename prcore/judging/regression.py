"""Near a solution each problem is a linear regression, whose misfits tell its error.

There are two parts. The noise moves the best fit away from the signal, and an estimate that has not
reached the best fit still has a gradient. A wrong minimum leaves misfits too large for noise.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from prcore.checks.case import Case
from prcore.compiled import TINY, norm
from prcore.instrument.noise_models import is_speckle
from prcore.numerics.arrays import Array, spread_sample
from prcore.problems import MagnitudeProblem

_SAMPLE = 20_000  # misfits, which are plenty for a quantile
_OUTLIER = 5  # times a typical misfit, which Gaussian noise exceeds once in a thousand at most
_HIGHEST_QUANTILE = 0.85  # above it, the outliers themselves would say what is typical
_LUCKY_FIT = 5  # over the equations to spare: the best of many sign patterns understates the noise
_UNRELATED_LINES = 0.65  # the residual that two lines leave in data that have none


def _error(
    case: Case,
    gaps: Callable[[], Array],
    step: Callable[[Array], float],
    equations: int,
    unknowns: int,
    dilution: float,
    may_hold_outliers: bool = True,
) -> float | None:
    """`gaps()` are the misfits over the data's scale, and `step(gaps)` the relative length of the
    Newton step that they ask for. A squared error of `dilution` gives a squared residual of 1."""
    if equations <= unknowns:
        return None
    residual, remaining, kept = case.last_residual, 0.0, 1.0
    if not case.fitted:
        misfits = gaps()
        if may_hold_outliers:
            inliers = _inliers(np.abs(misfits), unknowns / equations)
            dropped = (inliers.size - np.count_nonzero(inliers)) / case.problem.m
            if equations * (1 - dropped) > unknowns:
                misfits, kept = misfits * inliers, 1 - dropped
        residual = norm(misfits) / math.sqrt(case.problem.m * kept)
        # What is left lies in the directions of least curvature, where a step falls short.
        remaining = step(misfits) / (1 - math.sqrt(unknowns / equations))
    spare = equations * kept - unknowns
    noise = residual * math.sqrt(equations * kept / spare)
    from_noise = noise * math.sqrt(dilution * unknowns / spare) * (1 + _LUCKY_FIT / spare)
    return math.hypot(from_noise, remaining)


def _inliers(sizes: Array, fitted_share: float) -> Array:
    """Any estimate can fit a share of the data exactly, so what is typical comes from the rest."""
    sample = sizes.ravel()[spread_sample(sizes.size, _SAMPLE)]
    typical = np.quantile(sample[sample > 0], min((1 + fitted_share) / 2, _HIGHEST_QUANTILE))
    return sizes <= _OUTLIER * typical


class _Fit(NamedTuple):
    phases: Array
    misfits: Array  # over the data's scale, and zero where nothing was measured
    size: float  # over that of the data, which noise and outliers inflate


def _fit_of(problem: MagnitudeProblem, estimate: Array) -> _Fit:
    phases = problem.measure(estimate)
    fitted = problem.magnitudes(phases)
    phases /= fitted + TINY
    size = min(1, norm(problem.recorded(fitted)) / (problem.scale * math.sqrt(problem.m)))
    misfits = (fitted - problem.amplitudes.reshape(fitted.shape)) / problem.scale
    return _Fit(phases, misfits if problem.valid is None else misfits * problem.valid, size)


def of_magnitudes(case: Case) -> float | None:
    """A magnitude shows only one of the real numbers that make up its measurement."""
    problem, operator = case.as_fitted, case.problem.operator
    rank = getattr(problem, "rank", 1)
    dilution = rank * (2 if operator.is_complex else 1)
    evened = None if operator.is_isotropic(problem.real) else operator.evened(problem.real)
    basis = evened.operator if evened else operator
    fit = cache(partial(_fit_of, problem, case.estimate))  # an exact run needs none

    def step(misfits: Array) -> float:
        adjoint = getattr(basis, "apply_adjoint", basis.adjoint)
        pull = problem.admissible(adjoint(fit().phases * misfits))
        return dilution * norm(pull) / (problem.m * math.sqrt(basis.mean_square))

    error = _error(
        case, lambda: fit().misfits, step, problem.m, problem.needed, dilution, is_speckle(problem)
    )
    if error is None or operator.unmeasured(problem.real):
        return None
    if not case.fitted:
        error = min(error / (fit().size or 1e-30), max(error, 1.0))
    if evened and "uneven" not in problem.traits:  # weak directions magnify the error
        magnified = math.sqrt(np.mean(1 / problem.whitened.gains)) * problem.scale
        error *= magnified / min(norm(case.estimate) or math.inf, magnified)
    return error * math.sqrt(2) if problem.kind == "low-rank" else error  # UUᴴ holds it twice


def of_quadratic_equations(case: Case) -> float | None:
    """Each complex value is two equations, and holds the error twice."""
    problem, z = case.problem, case.estimate

    def gaps() -> Array:
        return (problem.products(z) @ z.conj() - problem.values) / problem.scale

    def step(misfits: Array) -> float:
        combined = problem.combined(misfits.conj())
        pull = norm(combined @ z + combined.conj().T @ z) / problem.signal_norm
        return pull / (2 * problem.m * math.sqrt(problem.mean_square))

    return _error(case, gaps, step, 2 * problem.m, 2 * z.size - 1, dilution=0.5)


def of_two_lines(case: Case) -> float | None:
    """Each response speaks only of the line that is nearer to it."""
    problem = case.problem
    both = problem.gaps(case.estimate) / problem.scale
    nearer = np.abs(both).argmin(axis=0) == np.arange(2)[:, None]

    def step(misfits: Array) -> float:
        pull = (nearer * misfits) @ problem.operator.matrix
        return math.sqrt(2) * norm(pull) / (problem.m * math.sqrt(problem.operator.mean_square))

    error = _error(case, lambda: (both * nearer).sum(axis=0), step, problem.m, problem.needed, 1)
    # Once the misfit nears that of unrelated lines, which line is nearer means little.
    return error and error / max(1 - (case.last_residual / _UNRELATED_LINES) ** 2, error)
