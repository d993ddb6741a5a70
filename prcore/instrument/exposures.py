"""Whether diffraction patterns were exposed alike, told from a fit that took them to be."""

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem

_WORTH_FITTING = 0.05  # the share of the squared misfit that gains must explain
_BEYOND_CHANCE = 8  # times the share that as many parameters explain of pure noise
_PLAIN_SPREAD, _STANDARD_ERRORS = 0.05, 3  # of the totals; a false alarm costs only a trial fit
_EMPTY = 0.02  # of the usual intensity; such a frame was not exposed at all


def from_totals(problem: PhaseProblem, offset: float) -> Array:
    """By Parseval's theorem, a pattern's total is about its gain times its mask's."""
    y = np.square(problem.amplitudes / problem.scale, dtype=float) - offset
    counts = np.count_nonzero(problem.measured, axis=(1, 2))
    light = np.square(problem.operator.row_norms.ravel(), dtype=float)
    seen = (counts > 0) & (light > 0)
    gains = np.ones(len(y))
    gains[seen] = np.sum(y, (1, 2), where=problem.measured)[seen] / (counts * light)[seen]
    gains[seen] = np.maximum(gains[seen] / gains[seen].mean(), _EMPTY)
    return gains


def totals_differ(problem: PhaseProblem) -> bool:
    """So plainly that a trial fit should look for gains before the whole solve does."""
    if "cdp" not in problem.traits or problem.operator.blocks < 2:
        return False
    by_chance = _STANDARD_ERRORS / np.sqrt(problem.m / problem.operator.blocks)
    return bool(from_totals(problem, 0).std() > _PLAIN_SPREAD + by_chance)


def seem_unequal(problem: PhaseProblem, estimate: Array) -> bool:
    spare = problem.m - problem.needed
    if "cdp" not in problem.traits or problem.operator.blocks < 2 or spare <= 0:
        return False
    a = np.abs(problem.measure(estimate)) * problem.measured / np.float64(problem.scale)
    psi = problem.amplitudes / np.float64(problem.scale)
    powers, overlaps = np.sum(a * a, (1, 2)), np.sum(a * psi, (1, 2))
    powers, overlaps = powers[powers > 0], overlaps[powers > 0]
    if len(powers) < 2 or not overlaps.any():
        return False
    gains, common = overlaps / powers, overlaps.sum() / powers.sum()
    if gains.min() ** 2 < _EMPTY * np.median(gains) ** 2:
        return False
    explained = np.sum(powers * (gains - common) ** 2)
    share = max(_WORTH_FITTING, _BEYOND_CHANCE * len(gains) / spare)
    return bool(explained > share * np.sum((common * a - psi) ** 2))
