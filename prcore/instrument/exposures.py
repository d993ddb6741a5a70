"""Whether diffraction patterns were exposed alike, told from a fit that took them to be."""

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem

_WORTH_FITTING = 0.05  # the share of the squared misfit that gains must explain
_BEYOND_CHANCE = 8  # times the share that as many parameters explain of pure noise
_EMPTY = 0.02  # of the usual intensity; such a frame was not exposed at all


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
