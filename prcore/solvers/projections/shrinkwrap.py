"""A support that shrinks to fit (Marchesini et al., 2003)."""

import numpy as np
from scipy import ndimage

from prcore.geometry.registration import Registration
from prcore.numerics.arrays import Array
from prcore.solvers.projections.engine import Iterate
from prcore.solvers.projections.steadying import toward_middle

EVERY = 20  # iterations between redrawings, as in the paper
THRESHOLD = 0.12  # of the blurred estimate's typical brightness
_FIRST_BLUR = 2.0  # pixels; wide, while the estimate is rough
_LAST_BLUR = 0.8  # pixels; narrow, so that the support can follow an edge
NARROWING_ITERATIONS = 760  # from the first blur to the last


def shrink(
    iterate: Iterate,
    estimate: Array,
    iteration: int,
    limit: Array | None,
    threshold: float = THRESHOLD,
) -> None:
    """The new support is where a blurred copy of the estimate is bright, within any `limit`."""
    blur = np.interp(iteration, (0, NARROWING_ITERATIONS), (_FIRST_BLUR, _LAST_BLUR))
    blurred = ndimage.gaussian_filter(np.abs(estimate), blur, mode="wrap", truncate=3)
    blurred = (blurred if limit is None else blurred * limit).astype(float)
    if not blurred.any():
        return
    # Against the peak, as is usual, one bright spot would shrink the support onto itself.
    iterate.support = blurred >= threshold * np.square(blurred).sum() / blurred.sum()
    if limit is None:
        move = Registration(twin=False, shift=toward_middle(iterate.support))
        iterate.x, iterate.support = move(iterate.x), move(iterate.support)
    else:
        iterate.support &= limit
