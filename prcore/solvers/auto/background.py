"""Finds a constant background b in the intensities, y = abs(Ax)² + b, and takes it out."""

import math

import numpy as np

from prcore.compiled import TINY
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.auto.refine import Refinement, refine
from prcore.solvers.vamp.trial_fit import trial_fit

_ROUNDS = 4


def intensities(problem: PhaseProblem) -> Array:
    """Those that were measured, with a mean of 1."""
    return np.square(problem.recorded(problem.amplitudes) / problem.scale, dtype=float)


def floor_under_speckle(y: Array) -> float:
    """The background, without a fit: beyond any level, speckle exceeds it by its own mean."""
    level = np.quantile(y, 0.6)
    above = y[y > level]
    if not above.size:
        return 0.0
    step = float(above.min() - level)  # for counts, one photon
    mean = float(above.mean() - level) - step
    floor, error = 1 - mean, mean / math.sqrt(above.size)
    # Without noise of its own, a background is a sharp edge, which is far better known.
    return float(y.min()) if y.min() > floor - 4 * error else floor


def lacks_faint_values(problem: PhaseProblem) -> bool:
    """Random projections often come near zero. Anything added to them leaves a floor."""
    y = intensities(problem)
    lowest = float(y.min())
    for level in (lowest * 0.99, 1e-3, 1e-2, 1e-1):
        share = -math.expm1(-level) if problem.operator.is_complex else math.erf((level / 2) ** 0.5)
        expected = share * y.size
        if np.count_nonzero(y < level) < min(0.6 * expected, expected - 3 * math.sqrt(expected)):
            return True
    return False


def without_background(problem: PhaseProblem, level: float) -> PhaseProblem:
    """`level` is a share of the mean intensity."""
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    amplitudes = np.sqrt(np.maximum(y - level, 0)) * problem.scale
    return problem.with_amplitudes(amplitudes)


class _Floor:
    """The loss on √(a² + b). Each call also moves b to the best value for these amplitudes."""

    def __init__(self, level: float) -> None:
        self.level, self.misfit = level, math.inf

    def terms(self, problem: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
        squares, measured = problem.recorded(a).astype(float) ** 2, problem.recorded(psi)
        for _ in range(2):
            model = np.sqrt(squares + self.level) + TINY
            step = 2 * np.sum(measured / model - 1) / np.sum(model**-2)
            self.level = max(self.level + float(step), self.level / 4)
        self.misfit = math.sqrt(np.mean((np.sqrt(squares + self.level) - measured) ** 2))
        model = np.sqrt(a * a + self.level) + TINY
        return (model - psi) * (a / model), np.square(a / model)


def fit_background(problem: PhaseProblem) -> tuple[float, float]:
    """The background as a share of the mean intensity, and the residual that is left with it."""
    y = intensities(problem)
    lowest = float(np.quantile(y, 0.003))
    floor = _Floor(lowest - 1e-3 * min(lowest, 1 - lowest) + 1e-12)
    estimate, _ = trial_fit(without_background(problem, floor.level))
    for _ in range(_ROUNDS):
        before = floor.misfit
        for step in refine(problem, estimate, Refinement("", floor.terms)):
            estimate = step[0]
            if floor.misfit < problem.precision:
                break
        if not floor.misfit < 0.9 * before:
            break
    return _snapped(floor.level, y), floor.misfit


def _snapped(level: float, y: Array) -> float:
    """Counts pile up on a camera's offset. With exactly that removed, they are counts again."""
    values, counts = np.unique(y[y <= np.quantile(y, 0.5)], return_counts=True)
    piled = len(values) > 1 and counts[0] >= max(5, 0.6 * counts[1])
    return (
        float(values[0])
        if piled and abs(level - values[0]) < 2 * (values[1] - values[0])
        else level
    )
