"""Where a scan's windows lie on its object, and how light travels from there to the detector."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from prcore.errors import InputError
from prcore.numerics.arrays import Array, as_real_numbers
from prcore.numerics.memory import memory_limit
from prcore.parameters import quote

_WHOLE = 1e-6  # pixels; a smaller fraction is rounding
_BYTES_PER_PIXEL = 80  # of the object, while it is solved for
_NEIGHBOURS = 4  # as on a square grid
_LINKED_SHARE = 0.9  # a few stray positions spoil only their own pixels
_PLACES_FOR_PEAKS, _FREQUENCIES = 64, 251  # a peak of so few places is ten of those wide
_FEWEST_FOR_PEAKS = 9  # fewer places lie on some lattice by chance
_FINEST_GRID = 1.5  # pixels; a period of one pixel is no pattern
_BEAM_SHARE = 0.9  # of the light lies within a probe's diameter


def checked_positions(positions: ArrayLike) -> Array:
    places = as_real_numbers("positions", positions).astype(float)
    if places.ndim != 2 or places.shape[1] != 2:
        raise InputError(f"positions must have shape (frames, 2), not {places.shape}")
    return places


def usual_step(positions: Array) -> float:
    """The median distance from a position to its nearest others, which lie on all sides of it."""
    places = np.unique(positions, axis=0)
    if len(places) < 2:
        return 0.0
    ranks = list(range(2, min(_NEIGHBOURS + 1, len(places)) + 1))  # the first is the place itself
    return float(np.median(KDTree(places).query(places, ranks)[0]))


@dataclass(frozen=True, eq=False)
class Windows:
    """Frame j sees `object[r:r + h, c:c + w]` for (r, c) = `positions[j]`.

    A position between pixels takes the nearest window, and moves the probe by the rest.
    """

    positions: Array
    frame: tuple[int, int]
    shape: tuple[int, int]  # of the object

    def __post_init__(self) -> None:
        """The kernels check no bounds, so every window must lie on the object."""
        needed = self.corners.max(axis=0) + self.frame
        if self.corners.min() < 0 or np.any(needed > self.shape):
            raise InputError(f"the windows need a shape of {needed.tolist()}, not {self.shape}")

    @classmethod
    def of(cls, positions: ArrayLike, frame: tuple[int, ...], shape: Any = None) -> "Windows":
        """Negative positions count from the least of them.

        Without a `shape`, so do positions that are far from zero, and the object just holds them.
        """
        places = checked_positions(positions)
        first, span = np.rint(places.min(axis=0)), np.ptp(places, axis=0)
        if np.prod(span + frame) * _BYTES_PER_PIXEL > memory_limit():
            raise InputError(
                f"the positions span {span[0]:.3g} by {span[1]:.3g} pixels, which is too large an "
                "object for the memory; they must be in the object's pixels"
            )
        farthest = span + frame if shape is None else np.inf
        places = places - np.where((first < 0) | (first > farthest), first, 0)
        places = np.maximum(places, _WHOLE - 0.5)  # a half could round either way
        if shape is None:
            shape = np.ceil(places.max(axis=0) - _WHOLE).astype(int) + frame
        if np.shape(shape) != (2,):
            raise InputError(f"shape must be (height, width), not {quote(shape)}")
        return cls(places, (frame[0], frame[1]), (int(shape[0]), int(shape[1])))

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def corners(self) -> Array:
        return np.rint(self.positions).astype(np.int64)

    @cached_property
    def fractions(self) -> Array | None:
        rest = self.positions - self.corners
        return rest if np.abs(rest).max() > _WHOLE else None

    def at(self, index: int) -> tuple[slice, slice]:
        (row, column), (height, width) = self.corners[index], self.frame
        return slice(row, row + height), slice(column, column + width)

    def shifts(self, chosen: Any, dtype: np.dtype[Any]) -> Array | None:
        """The factors on a probe's spectrum that move it by these frames' fractions, if any."""
        if self.fractions is None:
            return None
        down, across = (
            np.exp(-2j * np.pi * np.outer(rest, np.fft.fftfreq(side))).astype(dtype)
            for rest, side in zip(self.fractions[chosen].T, self.frame, strict=True)
        )
        return down[:, :, None] * across[:, None, :]

    @cached_property
    def step(self) -> float:
        return usual_step(self.positions)

    @cached_property
    def gap(self) -> float:
        """The longest hop that it takes to link nearly all positions, and at least the `step`.

        Between the lines of a fly scan, or between two patches, that is far more than a step.
        """
        places = np.unique(self.positions, axis=0)
        if len(places) <= _NEIGHBOURS:
            return self.step
        triangles = Delaunay(places - places.mean(axis=0), qhull_options="QJ").simplices
        starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
        lengths = np.linalg.norm(places[starts] - places[ends], axis=1)

        def links_them(hop: float) -> bool:
            near = lengths <= hop
            links = coo_array((lengths[near], (starts[near], ends[near])), (len(places),) * 2)
            groups = connected_components(links, directed=False)[1]
            return bool(np.bincount(groups).max() >= _LINKED_SHARE * len(places))

        hops = np.sort(lengths)
        return max(float(hops[bisect.bisect_left(hops, True, key=links_them)]), self.step)

    def rounded(self) -> "Windows":
        return Windows(self.corners.astype(float), self.frame, self.shape)

    def middle(self, count: int) -> Array:
        """The indices of so many frames that lie together, in the middle of the scan."""
        distances = np.linalg.norm(self.positions - np.median(self.positions, axis=0), axis=1)
        return np.sort(np.argsort(distances, kind="stable")[:count])

    @cached_property
    def _visits(self) -> Array:
        """The spectrum of a picture with a dot at each corner."""
        dots = np.zeros(self.shape, np.float32)
        np.add.at(dots, tuple(self.corners.T), 1)
        return scipy.fft.rfft2(dots, self._padded)

    @cached_property
    def _padded(self) -> tuple[int, ...]:
        return tuple(scipy.fft.next_fast_len(side, real=True) for side in self.shape)

    def coverage(self, spot: Array) -> Array:
        """A real `spot` added in at every window, to about 1e-6 of the greatest sum."""
        spectrum = scipy.fft.rfft2(spot.astype(np.float32), self._padded) * self._visits
        summed = scipy.fft.irfft2(spectrum, self._padded)[: self.shape[0], : self.shape[1]]
        return np.maximum(summed, 0)


class Propagator:
    """To the far field, F. To the near field, F⁻¹·exp(−iπ·fresnel·f²)·F.

    Both ways may overwrite their argument. `back` is the adjoint: `gain` times the inverse.
    A probe that was moved by `shifts` takes its near field along, so that is moved back.
    """

    def __init__(self, frame: tuple[int, ...], fresnel: float | None, dtype: np.dtype[Any]) -> None:
        self.gain = math.prod(frame) if fresnel is None else 1
        self._transfer = None
        if fresnel is not None:
            self._transfer = np.exp(-1j * np.pi * fresnel * squared_frequencies(frame)).astype(
                dtype
            )
            self._reverse = self._transfer.conj()

    def forward(self, fields: Array, shifts: Array | None = None) -> Array:
        fields = scipy.fft.fft2(fields, overwrite_x=True)
        if self._transfer is None:
            return fields
        fields *= self._transfer
        if shifts is not None:
            fields *= shifts.conj()
        return scipy.fft.ifft2(fields, overwrite_x=True)

    def back(self, fields: Array, shifts: Array | None = None) -> Array:
        if self._transfer is None:
            return scipy.fft.ifft2(fields, norm="forward", overwrite_x=True)
        fields = scipy.fft.fft2(fields, overwrite_x=True)
        fields *= self._reverse
        if shifts is not None:
            fields *= shifts
        return scipy.fft.ifft2(fields, overwrite_x=True)


def checked_fresnel(fresnel: Any) -> float | None:
    try:
        if fresnel is None or math.isfinite(fresnel):
            return None if fresnel is None else float(fresnel)
    except TypeError:
        pass
    raise InputError(f"fresnel must be a number, or None for the far field, not {quote(fresnel)}")


def squared_frequencies(frame: tuple[int, ...]) -> Array:
    """f², in cycles per pixel and in the FFT's order."""
    down, across = map(np.fft.fftfreq, frame)
    return down[:, None] ** 2 + across**2


def moved(probe: Array, shifts: Array) -> Array:
    """A copy of the probe for each of `Windows.shifts`."""
    return scipy.fft.ifft2(scipy.fft.fft2(probe) * shifts, overwrite_x=True)


def beam_diameter(probe: Array) -> float:
    """Of the disc that is as large as its brightest pixels, those with nearly all of its light."""
    light = np.sort(np.square(np.abs(probe), dtype=float), axis=None)[::-1].cumsum()
    count = 1 + np.searchsorted(light, _BEAM_SHARE * light[-1])
    return 2 * math.sqrt(count / _BEAM_SHARE / math.pi)


def regularity(windows: Windows) -> float:
    """The positions' strongest Bragg peak: 1 on a lattice, and less the more they stray."""
    places = windows.positions[windows.middle(_PLACES_FOR_PEAKS)]
    if len(places) < _FEWEST_FOR_PEAKS or windows.step <= _FINEST_GRID:
        return 0.0
    frequencies = np.linspace(-1.25, 1.25, _FREQUENCIES)  # in cycles per step
    down, across = (np.exp(2j * np.pi * np.outer(frequencies, x)) for x in places.T / windows.step)
    peaks = np.abs(down @ across.T) / len(places)
    return float(peaks[np.hypot(*np.meshgrid(frequencies, frequencies)) > 0.5].max())
