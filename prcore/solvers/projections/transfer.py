"""The phase retrieval transfer function, and the resolution that it gives.

Where the starts found the same phase, their mean keeps the measured modulus. Where they did not,
it fades (Chapman et al., "High-resolution ab initio three-dimensional X-ray diffraction
microscopy", 2006).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem

THRESHOLD = 1 / math.e  # the customary one
_MOST_RINGS = 32  # so that each ring of a large pattern holds many speckles
_NARROWEST_RING = 2  # pixels, which is a speckle at the least oversampling


class Transfer(NamedTuple):
    frequencies: Array  # each ring's middle, in cycles per pixel of the answer
    values: Array


def transfer_function(
    problem: FourierProblem, alike: Sequence[Array], kept: Sequence[float]
) -> Transfer:
    """Of estimates that are laid on one another, out to the nearest edge of the pattern.

    `kept` is the share of each side that cropping left, which makes the pixels larger. Binning
    only narrows the frame, so it leaves the frequencies as they are. Each ring is summed before
    the division, since a faint pattern has pixels with no light.
    """
    measured, fitted = problem.measured_and_fitted(np.mean(alike, axis=0))
    axes = [np.fft.fftfreq(side) * share for side, share in zip(problem.shape, kept, strict=True)]
    radii = problem.recorded(np.sqrt(sum(each**2 for each in np.ix_(*axes))))
    count = int(np.clip(min(problem.shape) // (2 * _NARROWEST_RING), 1, _MOST_RINGS))
    edges = np.linspace(0, min(kept) / 2, count + 1)
    found, light = (
        np.histogram(radii, edges, weights=each.astype(float))[0] for each in (fitted, measured)
    )
    lit = light > 0
    middles = (edges[:-1] + edges[1:]) / 2
    return Transfer(middles[lit], found[lit] / light[lit])


def crossing(transfer: Transfer) -> float | None:
    """The frequency at which it first falls to the threshold, if it ever does."""
    frequencies, values = transfer
    below = np.flatnonzero(values < THRESHOLD)
    if not below.size:
        return None
    if below[0] == 0:
        return float(frequencies[0])
    around = [below[0], below[0] - 1]
    return float(np.interp(THRESHOLD, values[around], frequencies[around]))


def resolution(transfer: Transfer, edge: float) -> tuple[float, str]:
    """As a half-period in pixels, and in words. `edge` is the highest frequency that was used."""
    frequency = crossing(transfer)
    pixels = 1 / (2 * (frequency or edge))
    size = f"{pixels:.1f}".removesuffix(".0")
    size += " pixel" if size == "1" else " pixels"
    if frequency is None:
        return pixels, f"The resolution is {size}: the PRTF stays above 1/e to the edge."
    return pixels, f"The resolution is {size}, where the PRTF falls to 1/e."
