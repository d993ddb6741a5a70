"""The stops of those knobs that an even track from end to end would not suit."""

import numpy as np

from prcore.parameters import Parameter
from prcore.problems import FourierProblem, Problem

_THINNEST, _WIDEST = 0.0002, 0.5  # of the frame: a thin rod, and the most that can be recovered
_STOPS = 48  # besides 0; a curve's 5, 9 or 25 values then fall on them evenly
_OFFSET_PER_MEDIAN = 1.5  # an offset lies under most pixels, so hardly above their median
_SHORTEST_STEP, _LONGEST_STEP = 0.25, 2.2  # of the default; most runs crawl or diverge beyond them

SEEDS = tuple(range(50))  # any other can be typed
CONSTANTS = (0.0, *(float(f"{x:.2g}") for x in np.geomspace(0.01, 100, _STOPS + 1)))
AREAS = (0.0, *(float(f"{x:.2g}") for x in np.geomspace(_THINNEST, _WIDEST, _STOPS)))


def offsets(problem: Problem) -> tuple[float, ...]:
    """In the units of the pattern's intensities."""
    if not isinstance(problem, FourierProblem):
        return ()
    lit = problem.amplitudes[problem.amplitudes > 0]
    top = _OFFSET_PER_MEDIAN * float(np.median(lit)) ** 2 if lit.size else 1.0
    return tuple(float(f"{x:.3g}") for x in np.linspace(0, top, _STOPS + 1))


def steps(
    parameter: Parameter, default: float, paper: float | None, any_weight: bool
) -> tuple[float, ...]:
    """In equal ratios around the default, since a step's effect goes by its ratio.

    A rule with `any_weight` may need a far shorter one.
    """
    usual = parameter.narrowed()
    low = usual.low if any_weight else max(default * _SHORTEST_STEP, usual.low)
    high = min(default * _LONGEST_STEP, usual.high)
    stops = {float(f"{x:.2g}") for x in np.geomspace(low, high, _STOPS + 1)}
    return tuple(sorted(stops | {default, paper or default}))
