"""The stops of those knobs that an even track from end to end would not suit."""

import numpy as np

from prcore.problems import FourierProblem, Problem

_THINNEST, _WIDEST = 0.0002, 0.5  # of the frame: a thin rod, and the most that can be recovered
_STOPS = 48  # besides 0; a curve's 5, 9 or 25 values then fall on them evenly
_OFFSET_PER_MEDIAN = 1.5  # an offset lies under most pixels, so hardly above their median

AREAS = (0.0, *(float(f"{x:.2g}") for x in np.geomspace(_THINNEST, _WIDEST, _STOPS)))


def offsets(problem: Problem) -> tuple[float, ...]:
    """In the units of the pattern's intensities."""
    if not isinstance(problem, FourierProblem):
        return ()
    lit = problem.amplitudes[problem.amplitudes > 0]
    top = _OFFSET_PER_MEDIAN * float(np.median(lit)) ** 2 if lit.size else 1.0
    return tuple(float(f"{x:.3g}") for x in np.linspace(0, top, _STOPS + 1))
