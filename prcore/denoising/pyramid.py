"""The sliding DCT at several scales, since one block cannot see noise that is wider than itself."""

import math

import numpy as np
from scipy.ndimage import correlate1d

from prcore.compiled import kernel
from prcore.denoising.sliding_dct import sliding_dct
from prcore.numerics.arrays import Array

_BLOCK = 8  # the side of the sliding DCT's block
_SCALES = 3  # so that the coarsest block spans 32 pixels
_SMALLEST = 3 * _BLOCK  # a picture shorter than this is not halved: one block would see most of it
_LOW_PASS = np.array([1, 4, 6, 4, 1]) / 16


def _halved(planes: Array) -> Array:
    """Sums of 2×2 pixels over 2, which leaves the noise white and of variance 1."""
    if any(side % 2 for side in planes.shape[1:]):
        planes = np.pad(planes, [(0, 0), *((0, side % 2) for side in planes.shape[1:])], "edge")
    rows = planes[:, ::2] + planes[:, 1::2]
    return (rows[:, :, ::2] + rows[:, :, 1::2]) * np.float32(0.5)


@kernel
def _add_doubled(coarse: Array, fine: Array) -> None:
    """The inverse of `_halved` for smooth planes, by linear interpolation."""
    _, rows, columns = coarse.shape
    line = np.empty(columns + 2, np.float32)
    for plane in range(len(fine)):
        for y in range(fine.shape[1]):
            near = coarse[plane, y // 2]
            far = coarse[plane, min(max(y // 2 + 2 * (y % 2) - 1, 0), rows - 1)]
            for x in range(columns):
                line[x + 1] = 0.375 * near[x] + 0.125 * far[x]
            line[0], line[-1] = line[1], line[-2]
            for x in range(fine.shape[2]):
                fine[plane, y, x] += 0.75 * line[x // 2 + 1] + 0.25 * line[x // 2 + 2 * (x % 2)]


def denoise(planes: Array, scales: int = _SCALES) -> Array:
    """The float32 `planes`, shaped (count, H, W), with their lowest frequencies from half size."""
    sides = planes.shape[1:]
    # A block that is taller or wider than the picture holds its noise several times over.
    repeats = math.prod(max(1, _BLOCK / side) for side in sides)
    fine = (
        sliding_dct(planes) if repeats == 1 else sliding_dct(planes * repeats**-0.5) * repeats**0.5
    )
    can_halve = max(sides) >= _SMALLEST and all(side == 1 or side >= _BLOCK for side in sides)
    if scales > 1 and can_halve:
        noise = 2**0.5 if 1 in sides else 1  # halving a single row adds it to itself
        change = denoise(_halved(planes) / noise, scales - 1) * noise - _halved(fine)
        for axis in (1, 2):
            change = correlate1d(change, _LOW_PASS, axis)
        _add_doubled(change, fine)
    return fine
