"""A camera's offset: the constant that it adds to every intensity."""

import numpy as np

from prcore.numerics.arrays import Array

_LOWEST = 10  # values, whose spacing tells a sharp lower edge from a tail of noise
_SHARP = 2.5  # times the spacing of speckle's lowest values, which is its mean over their count
_BLOCK = 8  # pixels a side; enough for a block's median to rise above the noise
_SMALLEST_SIDE = 4 * _BLOCK  # a smaller frame has no part that is dark throughout
_DARKEST_BLOCKS = 0.1  # the share of a lone pattern that is taken to be evenly lit
_LEVEL = 0.5  # the 1st percentile over the 25th; fringes alone, which reach zero, have far less
_CONTRAST = 10  # the brightest pixels over the 25th percentile; less is no pattern at all


def camera_offset(intensities: Array) -> float:
    """The offset under evenly lit pixels, which hold it plus speckle plus symmetric noise.

    Only the speckle is skewed. It is exponential, so its mean is six times its third L-moment: a
    measure of skew that, unlike the third power, a few bright pixels do not decide.
    """
    y = np.sort(intensities, axis=None).astype(float)
    rank = (np.arange(y.size) + 0.5) / y.size
    speckle = 6 * np.mean((y - y.mean()) * (6 * rank * rank - 6 * rank + 1))
    offset = y.mean() - max(speckle, 0)
    # Without noise of its own, the offset is a sharp lower edge, which is far better known.
    lowest = y[: _LOWEST + 1]
    sharp = np.ptp(lowest) <= _SHARP * _LOWEST * y.std() / y.size
    return float(y[0] if sharp else max(offset, y[0]))


def offset_under_lone_pattern(intensities: Array, valid: Array) -> float:
    """From its darkest parts. 0 unless a quarter of the frame is level, as only an offset is."""
    if intensities.ndim < 2 or min(intensities.shape) < _SMALLEST_SIDE:
        return 0.0
    lowest, low, bright = np.quantile(intensities[valid], [0.01, 0.25, 0.999])
    if not (lowest > _LEVEL * low > 0 and bright > _CONTRAST * low):
        return 0.0
    rows, columns = (side // _BLOCK for side in intensities.shape)
    known = np.where(valid, intensities, np.inf)[: rows * _BLOCK, : columns * _BLOCK]
    blocks = known.reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2).reshape(-1, _BLOCK**2)
    order = np.argsort(np.median(blocks, axis=1))
    darkest = blocks[order[: int(_DARKEST_BLOCKS * len(order))]]
    darkest = darkest[np.isfinite(darkest)]
    return camera_offset(darkest) if darkest.size else 0.0
