"""Yardsticks that are told the phases. They are not solvers, and exist only inside sweeps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse.linalg

from prcore.numerics.arrays import Array
from prcore.operators import Dense
from prcore.problems import PhaseProblem

BASELINE_MODEL = "real-gaussian"  # they need a real matrix, so that each phase is a sign
_LEAST_COUNT = 1e-6  # of the mean; at a count of 0, nothing would keep u above 0
_MOST_SHRINKING = 0.9  # the share of any u that one step may take away, so that it stays positive
_MOST_STEPS, _SETTLED = 100, 1e-7  # Newton's method ends at a step this small, relative to z


@dataclass(frozen=True)
class Baseline:
    label: str
    run: Callable[[PhaseProblem, float], tuple[Array, int]]  # tolerance → estimate, iterations


def _signed_rows(problem: PhaseProblem) -> Array:
    assert isinstance(problem.operator, Dense) and problem.truth is not None
    matrix = problem.operator.matrix[problem.recorded(np.arange(problem.operator.m))]
    return matrix * np.where(matrix @ problem.truth < 0, -1, 1)[:, None]


def _conjugate_gradients(problem: PhaseProblem, tolerance: float) -> tuple[Array, int]:
    # LSQR is conjugate gradients on the normal equations: two products an iteration, like a flow.
    found = scipy.sparse.linalg.lsqr(
        _signed_rows(problem), problem.recorded(problem.amplitudes), atol=0, btol=tolerance
    )
    return found[0], int(found[2])


def _poisson_likelihood(problem: PhaseProblem, _tolerance: float) -> tuple[Array, int]:
    """Newton's method on Σ u² − y log u² over u > 0. It is convex, so the start is immaterial."""
    assert problem.truth is not None
    rows, z = _signed_rows(problem), problem.truth
    y = np.maximum(problem.recorded(problem.amplitudes) ** 2, _LEAST_COUNT * problem.scale**2)
    for iteration in range(1, _MOST_STEPS + 1):
        u = rows @ z
        move = np.linalg.solve((rows.T * (1 + y / u**2)) @ rows, rows.T @ (y / u - u))
        shrinking = np.max(-(rows @ move) / u)
        z = z + move * (_MOST_SHRINKING / max(shrinking, _MOST_SHRINKING))
        if np.linalg.norm(move) < _SETTLED * np.linalg.norm(z):
            return z, iteration
    return z, _MOST_STEPS


BASELINES = {
    "cg": Baseline("Conjugate gradients, signs known", _conjugate_gradients),
    "known-signs": Baseline("Poisson likelihood, signs known", _poisson_likelihood),
}
