"""What one pattern says of its object before any phase is known.

The intensities are the Fourier transform of the object's autocorrelation, which is twice its size.
"""

import math
from functools import cached_property

import numpy as np
import scipy.fft
from scipy import ndimage

from prcore.geometry.registration import middle_mask, mirrored
from prcore.numerics.arrays import Array

_OUTLINE = 0.04  # of the peak; the level at which Marchesini et al. draw the first support
_FAINT_OUTLINE = 0.02  # of the peak, once fading toward a beamstop has dimmed the rim
_CORE_OUTLINE = 0.12  # of the peak; above the line that a streak of stray light draws
_MOST_ELONGATION = 1.5  # behind a beamstop, a longer side than this may be such a line
_LEAST_CAP = 2  # lengths of the core; a side up to this long is always believed
_MOST_CAP = 4  # lengths of the core; a longer side never is
_STANDS_OUT = 6  # times the median size, which noise alone does not reach
_BULK = 0.95  # of the energy; the pairs of separate parts hold about half, however faint each is
_ABOVE_BACKGROUND = 1.5  # times the faintest row; a row under this is taken as empty
_ABOVE_NOISE = 2  # times the noisiest row, likewise
_ROUNDING = 3e-7  # of the brightest row, in single precision
_ALIASED = 0.2  # at the frame's edge, against near the origin; a small object leaves none there
_BEAMSTOP_REACH = 1.3  # times its inner radius, since it is seldom round or centred


def with_partners(values: Array, valid: Array) -> tuple[Array, Array]:
    """A real object's pattern is point-symmetric: the mean of each pair, and where there is one."""
    counts = valid.astype(values.dtype) + mirrored(valid)
    kept = values * valid
    return (kept + mirrored(kept)) / np.maximum(counts, 1), counts > 0


class Autocorrelation:
    """Of amplitudes in the FFT's order. Its own arrays have their origin in the middle."""

    def __init__(self, amplitudes: Array, valid: Array | None, real: bool) -> None:
        self._raw = np.square(amplitudes / (amplitudes.max() or 1), dtype=float)
        self._real, self._complete = real, valid is None
        valid = np.ones(amplitudes.shape, bool) if valid is None else valid
        intensities, valid = with_partners(self._raw, valid) if real else (self._raw, valid)
        intensities, self._missing = np.fft.fftshift(intensities), ~np.fft.fftshift(valid)
        self._middle = tuple(side // 2 for side in amplitudes.shape)
        self._beamstop = 0.0  # its radius in pixels
        if self._missing.any():  # a gap left dark would draw streaks across the frame
            depths, nearest = ndimage.distance_transform_edt(self._missing, return_indices=True)
            intensities, self._beamstop = intensities[tuple(nearest)], float(depths[self._middle])
        self._intensities, self.sizes = intensities, self._transformed(intensities)

    def _transformed(self, intensities: Array) -> Array:
        sizes = np.abs(np.fft.fftshift(scipy.fft.ifftn(np.fft.ifftshift(intensities))))
        # The origin also holds any background, and dwarfs the rest for an object of random phase.
        sizes[self._middle] = 0
        sizes[self._middle] = sizes.max()
        return sizes

    @cached_property
    def extent(self) -> tuple[int, ...]:
        """Roughly, the object's length along each axis."""
        if not self._beamstop:
            return tuple(map(max, self._lengths(self.sizes, _OUTLINE), self._bulk(self.sizes)))
        # The beamstop's edge rings far beyond the object, so the pattern is faded toward it.
        offsets = np.ix_(*(np.arange(side) - side // 2 for side in self.sizes.shape))
        fade = 1 - np.exp(-sum(each**2 for each in offsets) / (2 * self._beamstop) ** 2)
        sizes = self._transformed(self._intensities * fade**3)
        faint = self._lengths(sizes, _FAINT_OUTLINE)
        core = max(self._lengths(sizes, _CORE_OUTLINE))
        longest = int(np.clip(_MOST_ELONGATION * min(faint), _LEAST_CAP * core, _MOST_CAP * core))
        return tuple(map(max, (min(length, longest) for length in faint), self._bulk(sizes)))

    def _bulk(self, sizes: Array) -> list[int]:
        """The lengths that hold most of the energy, which many small parts spread thinly."""
        lengths = []
        for profile in self._profiles(sizes * (sizes > _STANDS_OUT * np.median(sizes))):
            distances = np.abs(np.arange(len(profile)) - len(profile) // 2)
            within = np.cumsum(np.bincount(distances, profile**2))
            lengths.append(1 + int(np.searchsorted(within, _BULK * within[-1])))
        return lengths

    def _lengths(self, sizes: Array, level: float) -> tuple[int, ...]:
        return tuple(self._reach(x > 0) for x in self._profiles(sizes >= level * sizes.max()))

    @cached_property
    def outline(self) -> Array:
        """A support that is sure to be roomy."""
        bright = ndimage.binary_fill_holes(self.sizes >= _OUTLINE * self.sizes.max())
        return bright & middle_mask([2 * length for length in self.extent], bright.shape)

    @cached_property
    def box(self) -> tuple[int, ...] | None:
        """The object's lengths to the pixel, if the autocorrelation visibly ends."""
        if self._missing.any() or not self.sizes.any():
            return None
        lengths = []
        for axis, profile in enumerate(self._profiles(self.sizes)):
            floor = max(_ABOVE_BACKGROUND * profile.min(), _ROUNDING * profile.max())
            if self._real and self._complete:  # then the imaginary part is noise, and only noise
                floor = max(floor, _ABOVE_NOISE * float(self._profiles(self._noise)[axis].max()))
            lengths.append(self._reach(profile > floor) if len(profile) > 1 else 1)
        return tuple(lengths) if all(lengths) else None

    @cached_property
    def _noise(self) -> Array:
        return scipy.fft.ifftn(self._raw).imag

    @property
    def aliased(self) -> bool:
        """Whether it fills the frame, so that the object takes well over half of it."""
        return any(
            len(each) > 4 and each[0] > _ALIASED * each[len(each) // 2 + 1]
            for each in self._profiles(self.sizes)
        )

    @property
    def hidden(self) -> int:
        """How many pixels the beamstop covers, without its arm or the gaps that it touches."""
        reach = math.ceil(_BEAMSTOP_REACH * self._beamstop)
        near = tuple(slice(max(0, k - reach), k + reach) for k in self._middle)
        return int(np.count_nonzero(self._missing[near]))

    @staticmethod
    def _profiles(values: Array) -> list[Array]:
        """The root mean square of each row, and of each column."""
        squares, axes = np.square(values, dtype=float), range(values.ndim)
        return [squares.mean(axis=tuple(k for k in axes if k != axis)) ** 0.5 for axis in axes]

    @staticmethod
    def _reach(occupied: Array) -> int:
        """How many places from the middle, itself included, reach the farthest True."""
        return int(np.abs(np.flatnonzero(occupied) - len(occupied) // 2).max(initial=-1)) + 1
