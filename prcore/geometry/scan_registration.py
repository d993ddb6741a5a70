"""Lays a scanned object on another, by what a scan cannot see: phase, scale, ramp and shift."""

import numpy as np
import scipy.fft

from prcore.compiled import norm
from prcore.numerics.arrays import Array

_REFINEMENTS = 6  # of the ramp and the shift; each about squares what is left
_WORTH_A_STEP = 0.02  # of the squared distance, that a refinement must promise to remove
_MARGIN = 8  # pixels around the region, so that a shift between pixels wraps around outside it


def ramp(shape: tuple[int, ...], slopes: Array) -> Array:
    """exp(i·(slopes[0]·row + slopes[1]·column))."""
    down, across = (np.exp(1j * s * np.arange(n)) for s, n in zip(slopes, shape, strict=True))
    return np.outer(down, across)


def steps_of(values: Array) -> list[Array]:
    """Each pixel times its neighbour's conjugate, down and across. A ramp only turns these."""
    return [np.roll(values, -1, axis) * values.conj() for axis in (0, 1)]


def _cut(values: Array, corner: Array, shape: tuple[int, ...]) -> Array:
    """Beyond its edges, it repeats them."""
    rows, columns = (
        np.clip(first + np.arange(length), 0, side - 1)
        for first, length, side in zip(corner, shape, values.shape, strict=True)
    )
    return values[np.ix_(rows, columns)]


def _peak(values: Array) -> Array:
    """Its place, from −half the shape to +half."""
    sides = np.array(values.shape)
    return (
        np.array(np.unravel_index(values.argmax(), values.shape)) + sides // 2
    ) % sides - sides // 2


def _whole_shift(moving: Array, fixed: Array, region: Array) -> Array:
    likeness = np.zeros(fixed.shape, np.float32)
    for ours, theirs in zip(steps_of(moving), steps_of(fixed), strict=True):
        ours, theirs = (
            ((x - x[region].mean()) * region).astype(np.complex64) for x in (ours, theirs)
        )
        likeness += np.abs(scipy.fft.ifft2(scipy.fft.fft2(ours) * scipy.fft.fft2(theirs).conj()))
    return _peak(likeness)


def _rough_slopes(moving: Array, fixed: Array, region: Array) -> Array:
    product = (fixed * moving.conj() * region).astype(np.complex64)
    padded = [scipy.fft.next_fast_len(2 * side) for side in product.shape]
    return 2 * np.pi * _peak(np.abs(scipy.fft.fft2(product, padded))) / padded


def _moved(values: Array, shift: Array) -> Array:
    if not shift.any():
        return values
    down, across = (np.fft.fftfreq(n) * s for s, n in zip(shift, values.shape, strict=True))
    turns = np.outer(np.exp(2j * np.pi * down), np.exp(2j * np.pi * across))
    return scipy.fft.ifft2(scipy.fft.fft2(values) * turns)


def _refined(moving: Array, fixed: Array, region: Array, slopes: Array) -> tuple[Array, float]:
    """Gauss–Newton on the ramp and the shift. It returns the best that it met, and its distance."""
    shift, target = np.zeros(2), fixed[region]
    places = [each - each.mean() for each in np.nonzero(region)]
    best, least = moving, np.inf
    for _ in range(_REFINEMENTS):
        whole = _moved(moving * ramp(moving.shape, slopes), shift)
        whole *= np.vdot(whole[region], target) / (norm(whole[region]) ** 2 or 1)
        ours = whole[region]
        gap = norm(target - ours)
        if not gap < least:
            break
        best, least = whole, gap
        slopes_of = [each[region] for each in np.gradient(whole)]
        changes = np.array(
            [1j * ours * places[0], 1j * ours * places[1], *slopes_of, ours, 1j * ours]
        )
        real = changes.view(float)
        pull = real @ (target - ours).view(float)
        step = np.linalg.lstsq(real @ real.T, pull, rcond=None)[0]
        if step @ pull < _WORTH_A_STEP * gap**2:
            break
        slopes, shift = slopes + step[:2], shift + np.clip(step[2:4], -1, 1)
    return best, least


def laid_on(estimate: Array, truth: Array, region: Array) -> Array:
    """In the truth's shape. Only the `region` has a say, and beyond its margin there is zero."""
    places = np.argwhere(region)
    corner = np.maximum(places.min(axis=0) - _MARGIN, 0)
    box = tuple(map(slice, corner, places.max(axis=0) + 1 + _MARGIN))
    inside, laid = region[box], np.zeros(truth.shape, complex)
    size = norm(truth[box]) or 1
    fixed = truth[box].astype(complex) / size
    moving = _cut(estimate, corner, fixed.shape).astype(complex)
    unit = norm(moving)
    if not 0 < unit < np.inf or min(fixed.shape) < 2:
        return laid
    candidates = [moving / unit]  # as it lies, since a plain object gives no peak to go by
    if (shift := _whole_shift(moving / unit, fixed, inside)).any():
        candidates.append(_cut(estimate, corner + shift, fixed.shape).astype(complex) / unit)
    found = (_refined(x, fixed, inside, _rough_slopes(x, fixed, inside)) for x in candidates)
    laid[box] = size * min(found, key=lambda each: each[1])[0]
    return laid
