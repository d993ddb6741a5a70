"""Finds the values that are brighter than any signal could make them, beside the others."""

from collections.abc import Callable

import numpy as np
import scipy.fft
import scipy.ndimage

from prcore.numerics.arrays import Array, spread_sample

HOT = "far too bright for the rest"
_BEYOND_SPECKLE = 300  # times the mean intensity; the brightest of a million reaches about 15
_MOST_THIN = 2e-4  # of a pattern's pixels
_SAMPLE = 20_000
# Two pixels each way: at twofold sampling, a box's pattern is zero at every other one.
_NEIGHBOURS = np.arange(25).reshape(5, 5) != 12


def _faintest(amplitudes: Array) -> float:
    """For counts, one photon."""
    return float(amplitudes.min(where=amplitudes > 0, initial=amplitudes.max()))


def _typical(amplitudes: Array, valid: Array) -> Array:
    """Each row's root mean square, with its top twentieth cut. Missing values must be zero."""
    some = spread_sample(amplitudes.shape[1], _SAMPLE)
    ordered = np.sort(amplitudes[:, some]).astype(float)
    counts = np.maximum(valid[:, some].sum(axis=1, keepdims=True), 1)
    tops = np.take_along_axis(ordered, np.maximum(ordered.shape[1] - 2 - counts // 20, 0), 1)
    squares = np.square(np.minimum(ordered, tops)).sum(axis=1, keepdims=True)
    return np.asarray(np.sqrt(squares / counts + 0.1 * _faintest(ordered) ** 2))


def hot_behind_masks(patterns: Array, valid: Array, mask: Callable[[int], Array]) -> Array:
    rows = patterns.reshape(len(patterns), -1)
    typical = _typical(rows, valid.reshape(rows.shape))
    hot = rows > _BEYOND_SPECKLE**0.5 * typical
    for k in np.flatnonzero(hot.any(axis=1)):
        own = np.sort(np.square(np.abs(scipy.fft.fft2(mask(int(k)))), dtype=float), axis=None)
        # A mask with a peak of its own, as a 0/1 mask has, can put most of the light in one pixel.
        if own[-1] > 30 * own.mean():
            spread = own[: -1 - own.size // 20].sum() / own.sum()
            hot[k] &= rows[k] * np.sqrt(spread) > 2 * np.sqrt(own.size) * typical[k]
            hot[k] &= spread > 1e-3
    return np.asarray(hot.reshape(patterns.shape))


def hot_behind_matrix(amplitudes: Array, valid: Array, matrix: Array) -> Array:
    """`amplitudes` has a row for each signal. The other rows of the matrix bound each value."""
    typical = _typical(amplitudes, valid)
    hot = amplitudes > _BEYOND_SPECKLE**0.5 * typical
    doubted = hot.any(axis=0)
    if not doubted.any():
        return np.asarray(hot)
    others, rows = matrix[~doubted], matrix[doubted]
    if len(others) < 2 * matrix.shape[1] or not others.any():
        return np.zeros_like(hot)
    gains, vectors = np.linalg.eigh(others.conj().T @ others)
    gains = np.maximum(gains, np.finfo(gains.dtype).eps * gains[-1])
    leverage = (np.square(np.abs(rows @ vectors)) / gains).sum(axis=1)
    power = np.square(amplitudes[:, ~doubted], dtype=float).sum(axis=1, keepdims=True)
    known = np.maximum(valid[:, ~doubted].mean(axis=1, keepdims=True), 1 / len(others))
    hot[:, doubted] &= amplitudes[:, doubted] > 2 * np.sqrt(leverage * power / known)
    return np.asarray(hot & (power > 0))


def hot_when_oversampled(pattern: Array, valid: Array) -> Array:
    """Such a pattern is smooth, so no pixel stands far above all of its neighbours."""
    if pattern.ndim != 2 or min(pattern.shape) < 16 or not pattern.any():
        return np.zeros(pattern.shape, bool)
    margin = np.quantile(pattern[pattern > 0], 0.8)  # so that a stray photon is not hot
    around = scipy.ndimage.maximum_filter(pattern, footprint=_NEIGHBOURS, mode="wrap")
    seen = scipy.ndimage.convolve(valid.astype(np.uint8), _NEIGHBOURS, mode="wrap")
    hot = (pattern > 5 * (around + margin)) & (seen >= 14)
    # Small clusters are lost in an opening. So are coarsely sampled fringes, but those are many.
    opened = scipy.ndimage.grey_opening(np.where(valid, pattern, pattern.max()), 3, mode="wrap")
    broad = scipy.ndimage.maximum_filter(opened, 7, mode="wrap")
    thin = pattern > 10 * (broad + margin)
    hot |= thin & (np.mean(pattern > 5 * (broad + margin)) < _MOST_THIN)
    # Sampled too coarsely, frequency zero does stand alone.
    hot[0, 0] = hot[len(hot) // 2, hot.shape[1] // 2] = False
    return np.asarray(hot)
