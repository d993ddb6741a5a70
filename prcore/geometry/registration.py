"""Lays one object on another, by what a Fourier modulus cannot see: shift, twin and phase."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft

from prcore.compiled import norm
from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array

_LEAST_SUBPIXEL_GAIN = 0.05  # of the squared distance: shifting between pixels makes edges ring
_LEAST_ASYMMETRY = 0.004  # of a peak's bend; less puts it within 0.002 pixels of a whole shift
_GRID_STEPS = 0.15, 0.025, 0.004  # pixels; nine points of each cover a cell of the one before
_ROUNDING = 1e-6  # of a correlation in single precision


def mirrored(values: Array) -> Array:
    """v[−k], with indices taken around the frame."""
    return np.roll(np.flip(values), (1,) * values.ndim, tuple(range(values.ndim)))


def _correlations(moving: Array, fixed: Array) -> list[Array]:
    """With `fixed`, of `moving` and of its twin, at every shift."""
    ours, theirs = (each / (norm(each) or 1) for each in (moving, fixed))
    if np.isrealobj(ours) and np.isrealobj(theirs):
        a, b = (scipy.fft.rfftn(each.astype(np.float32)) for each in (ours, theirs))
        return [np.abs(scipy.fft.irfftn(b * each, fixed.shape)) for each in (a.conj(), a)]
    a, b = (scipy.fft.fftn(each.astype(np.complex64)) for each in (ours, theirs))
    return [np.abs(scipy.fft.ifftn(b * each)) for each in (a.conj(), a)]


def _gain_between_pixels(correlation: Array, peak: tuple[int, ...]) -> float:
    """How much higher the peak is, by a parabola along each axis."""
    gain = 0.0
    for axis, side in enumerate(correlation.shape):
        line = np.moveaxis(correlation, axis, -1)[peak[:axis] + peak[axis + 1 :]]
        left, top, right = (float(line[(peak[axis] + k) % side]) for k in (-1, 0, 1))
        bend = 2 * top - left - right
        if bend > 0 and abs(left - right) > _LEAST_ASYMMETRY * bend:
            gain += (left - right) ** 2 / (8 * bend)
    return gain


def _between_pixels(moving: Array, fixed: Array) -> Array:
    """By a search on ever finer grids. It scores every iteration, so scikit-image's is too slow."""
    unit = norm(fixed)
    a, b = (scipy.fft.fft2(np.atleast_2d(x / unit).astype(np.complex64)) for x in (moving, fixed))
    cross, turns = b * a.conj(), [2j * np.pi * np.fft.fftfreq(side) for side in a.shape]
    shift = np.zeros(2)
    for step in _GRID_STEPS:
        tried = shift[:, None] + step * np.arange(-4, 5)
        down, across = (
            np.exp(np.outer(*x)).astype(a.dtype) for x in zip(tried, turns, strict=True)
        )
        heights = np.abs(down @ cross @ across.T)
        row, column = np.unravel_index(heights.argmax(), heights.shape)
        shift = np.array([tried[0, row], tried[1, column]])
    moved = scipy.fft.ifft2(a * np.outer(down[row], across[column]).conj()).reshape(moving.shape)
    return (moved.real if np.isrealobj(moving) else moved).astype(moving.dtype) * unit


@dataclass(frozen=True)
class Registration:
    """Call it to move an array: to its twin if need be, and then by whole pixels."""

    twin: bool
    shift: tuple[int, ...]
    fractional: bool = False  # whether the best shift seems to lie between pixels

    def __call__(self, values: Array) -> Array:
        if self.twin:
            values = mirrored(values.conj() if np.iscomplexobj(values) else values)
        return np.roll(values, self.shift, tuple(range(values.ndim))) if any(self.shift) else values


def register(moving: Array, fixed: Array, twins: bool = True) -> Registration:
    direct, of_twin = _correlations(moving, fixed)
    twin = twins and bool(of_twin.max() > direct.max())
    correlation = of_twin if twin else direct
    peak = tuple(map(int, np.unravel_index(correlation.argmax(), fixed.shape)))
    gain = _gain_between_pixels(correlation, peak)
    shortfall = max(1 - correlation[peak], _ROUNDING)
    return Registration(twin, peak, fractional=gain > _LEAST_SUBPIXEL_GAIN * shortfall)


def registered(moving: Array, fixed: Array) -> Array:
    """`moving`, laid on `fixed` as closely as can be."""
    move = register(moving, fixed)
    laid = aligned(move(moving), fixed)
    if move.fractional:
        finer = aligned(_between_pixels(laid, fixed), fixed)
        if norm(finer - fixed) ** 2 < (1 - _LEAST_SUBPIXEL_GAIN) * norm(laid - fixed) ** 2:
            return finer
    return laid


def span(occupied: Array) -> tuple[int, int]:
    """The first index and the length of the shortest run, around a ring, that holds every True."""
    places = np.flatnonzero(occupied)
    if not places.size:
        return 0, 0
    gaps = np.diff(places, prepend=places[-1] - len(occupied))
    return int(places[gaps.argmax()]), len(occupied) + 1 - int(gaps.max())


def bounding_box(occupied: Array) -> list[tuple[int, int]]:
    """The `span` along each axis."""
    lines = (np.moveaxis(occupied, axis, 0) for axis in range(occupied.ndim))
    return [span(np.count_nonzero(each.reshape(len(each), -1), axis=1) > 0) for each in lines]


def window(box: list[tuple[int, int]], shape: tuple[int, ...]) -> tuple[Array, ...]:
    """The index of a box, which may reach around the frame's edges."""
    pairs = zip(box, shape, strict=True)
    return np.ix_(*((first + np.arange(length)) % side for (first, length), side in pairs))


def middle_box(lengths: Sequence[int], shape: tuple[int, ...]) -> list[tuple[int, int]]:
    return [(side // 2 - k // 2, k) for k, side in zip(lengths, shape, strict=True)]


def middle_mask(lengths: Sequence[int], shape: tuple[int, ...]) -> Array:
    mask = np.zeros(shape, bool)
    mask[window(middle_box(lengths, shape), shape)] = True
    return mask
