"""Finds the values that are brighter than any signal could make them, beside the others."""

from collections.abc import Callable

import numpy as np
import scipy.fft
import scipy.ndimage

from prcore.numerics.arrays import Array, spread_sample

HOT = "far too bright for the rest"
_BEYOND_SPECKLE = 300  # times the mean intensity; the brightest of a million reaches about 15
_SAMPLE = 20_000  # values, which are plenty for a mean
_CUT_ONE_IN = 20  # the brightest values, which may be hot, do not count toward what is typical
_DARK_LEVEL = 0.1  # photons added to the typical intensity, so that a lone photon is not hot
_PEAKED_MASK = 30  # times the mean of its own pattern, which speckle does not reach
_LEAST_SPREAD = 1e-3  # of a mask's light; with less outside its peak, the rest bounds nothing
_BOUND_MARGIN = 2  # over the largest amplitude that the other measurements allow
_LEAST_ROWS_PER_UNKNOWN = 2  # fewer bound a value too loosely
_SMALLEST_SIDE = 16  # pixels; in a smaller pattern the windows below cover much of the frame
_MARGIN_QUANTILE = 0.8  # of the lit pixels; added to the neighbours, so a stray photon is not hot
_ABOVE_NEIGHBOURS = 5  # times their largest amplitude
_FEWEST_NEIGHBOURS = 14  # measured, of 24; with fewer, the bright ones may be the missing ones
_CLUSTER_ABOVE_SURROUNDINGS = 10  # times the amplitude that is left after an opening
_MOST_THIN = 2e-4  # of a pattern's pixels; more thin features than this are fringes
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
    last_kept = np.maximum(ordered.shape[1] - 2 - counts // _CUT_ONE_IN, 0)
    tops = np.take_along_axis(ordered, last_kept, axis=1)
    squares = np.square(np.minimum(ordered, tops)).sum(axis=1, keepdims=True)
    return np.asarray(np.sqrt(squares / counts + _DARK_LEVEL * _faintest(ordered) ** 2))


def hot_behind_masks(patterns: Array, valid: Array, mask: Callable[[int], Array]) -> Array:
    rows = patterns.reshape(len(patterns), -1)
    typical = _typical(rows, valid.reshape(rows.shape))
    hot = rows > _BEYOND_SPECKLE**0.5 * typical
    for k in np.flatnonzero(hot.any(axis=1)):
        own = np.sort(np.square(np.abs(scipy.fft.fft2(mask(int(k)))), dtype=float), axis=None)
        # A mask with a peak of its own, as a 0/1 mask has, can put most of the light in one pixel.
        if own[-1] > _PEAKED_MASK * own.mean():
            spread = own[: -1 - own.size // _CUT_ONE_IN].sum() / own.sum()
            hot[k] &= rows[k] * np.sqrt(spread) > _BOUND_MARGIN * np.sqrt(own.size) * typical[k]
            hot[k] &= spread > _LEAST_SPREAD
    return np.asarray(hot.reshape(patterns.shape))


def hot_behind_matrix(amplitudes: Array, valid: Array, matrix: Array) -> Array:
    """`amplitudes` has a row for each signal. The other rows of the matrix bound each value."""
    typical = _typical(amplitudes, valid)
    hot = amplitudes > _BEYOND_SPECKLE**0.5 * typical
    doubted = hot.any(axis=0)
    if not doubted.any():
        return np.asarray(hot)
    others, rows = matrix[~doubted], matrix[doubted]
    if len(others) < _LEAST_ROWS_PER_UNKNOWN * matrix.shape[1] or not others.any():
        return np.zeros_like(hot)
    gains, vectors = np.linalg.eigh(others.conj().T @ others)
    gains = np.maximum(gains, np.finfo(gains.dtype).eps * gains[-1])
    leverage = (np.square(np.abs(rows @ vectors)) / gains).sum(axis=1)
    power = np.square(amplitudes[:, ~doubted], dtype=float).sum(axis=1, keepdims=True)
    known = np.maximum(valid[:, ~doubted].mean(axis=1, keepdims=True), 1 / len(others))
    hot[:, doubted] &= amplitudes[:, doubted] > _BOUND_MARGIN * np.sqrt(leverage * power / known)
    return np.asarray(hot & (power > 0))


def hot_when_oversampled(pattern: Array, valid: Array) -> Array:
    """Such a pattern is smooth, so no pixel stands far above all of its neighbours."""
    if pattern.ndim != 2 or min(pattern.shape) < _SMALLEST_SIDE or not pattern.any():
        return np.zeros(pattern.shape, bool)
    margin = np.quantile(pattern[pattern > 0], _MARGIN_QUANTILE)
    around = scipy.ndimage.maximum_filter(pattern, footprint=_NEIGHBOURS, mode="wrap")
    seen = scipy.ndimage.convolve(valid.astype(np.uint8), _NEIGHBOURS, mode="wrap")
    hot = (pattern > _ABOVE_NEIGHBOURS * (around + margin)) & (seen >= _FEWEST_NEIGHBOURS)
    # Small clusters are lost in an opening. So are coarsely sampled fringes, but those are many.
    opened = scipy.ndimage.grey_opening(
        np.where(valid, pattern, pattern.max()), size=3, mode="wrap"
    )
    broad = scipy.ndimage.maximum_filter(opened, size=7, mode="wrap")
    thin = pattern > _CLUSTER_ABOVE_SURROUNDINGS * (broad + margin)
    hot |= thin & (np.mean(pattern > _ABOVE_NEIGHBOURS * (broad + margin)) < _MOST_THIN)
    # Sampled too coarsely, frequency zero does stand alone.
    hot[0, 0] = hot[len(hot) // 2, hot.shape[1] // 2] = False
    return np.asarray(hot)


def hot_in_a_scan(frames: Array, valid: Array) -> Array:
    """Those of the mean frame. A wide beam's own peak is as sharp, so that is spared."""
    mean = frames.mean(axis=0)
    around = scipy.ndimage.median_filter(mean, size=3, mode="wrap")
    on_the_peak = scipy.ndimage.maximum_filter(around == around.max(), size=5, mode="wrap")
    return np.asarray(hot_when_oversampled(mean, np.asarray(valid.any(axis=0))) & ~on_the_peak)
