"""Ptychography: one beam is moved across the object, and the beam is unknown too."""

import copy
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.geometry.centre import CLEAR_MIDDLE, middle_of
from prcore.geometry.distance import relative
from prcore.geometry.scan_registration import laid_on
from prcore.geometry.scanning import (
    Propagator,
    Windows,
    checked_fresnel,
    checked_positions,
    moved,
    squared_frequencies,
    usual_step,
)
from prcore.numerics.arrays import (
    Array,
    as_array,
    as_numbers,
    as_real_numbers,
    is_single,
    number_type,
    real_type,
)
from prcore.operators import Scan
from prcore.problems.base import Problem
from prcore.problems.magnitude import PhaseProblem
from prcore.problems.validity import without_missing

_AT_ONCE = 250_000  # measurements in one piece of work, so that no second copy of the data is made
_SCORED_PER_STEP = 0.75  # the radius that is scored around each position; it closes a grid's gaps
_LEAST_SCORED = 2.0  # pixels
_ABSURD_STEP, _USUAL_STEP = 3, 1 / 8  # between positions, in frames
_OBJECT_NUMBERS = 14  # numbers that a solve holds for each pixel of the object


class ScanProblem(Problem):
    """Find x and the probe from `amplitudes[j] = abs(fft2(probe * x[r:r + h, c:c + w]))`.

    Parameters
    ----------
    amplitudes : array_like, shape (frames, h, w)
        In the FFT's order, though "auto" finds any other centre. Single precision stays single.
    positions : array_like, shape (frames, 2)
        (r, c) in pixels, which may be fractional. Negative ones count from the least.
    probe : array_like, shape (h, w), optional
        Only a start. The one that was recovered is `result.details["probe"]`.
    truth : array_like, optional
        The object. The error is taken around the beam's middle at each position, up to a phase,
        a scale, a phase ramp and a shift.
    valid : array_like of bool, optional
        False where a pixel is missing, for one frame or for each.
    fresnel : float, optional
        Wavelength · distance / pixel², for the near field.

    Examples
    --------
    >>> scan = prcore.simulate("scan", n=32**2)
    >>> result = prcore.solve(prcore.ScanProblem(scan.amplitudes, scan.positions, scan.probe))
    >>> result.details["probe"].shape, result.verdict.worked
    ((32, 32), True)
    """

    kind = "scan"
    traits = frozenset({"scan", "complex"})
    is_picture = True

    def __init__(
        self,
        amplitudes: ArrayLike,
        positions: ArrayLike,
        probe: ArrayLike | None = None,
        truth: ArrayLike | None = None,
        *,
        valid: ArrayLike | None = None,
        fresnel: float | None = None,
    ) -> None:
        stored = as_array("amplitudes", amplitudes)
        if stored.ndim != 3:
            raise InputError(f"amplitudes must have shape (frames, h, w), not {stored.shape}")
        kept, flags = without_missing(stored, valid, stored.shape)
        values = as_real_numbers("amplitudes", kept)
        if values.min() < 0:
            raise InputError("some amplitudes are negative; clip them to zero")
        self.dtype = number_type(is_single(values.dtype), is_complex=True)
        self.amplitudes = np.ascontiguousarray(values, real_type(self.dtype))
        if flags is not None and (flags == flags[0]).all():
            flags = flags[:1].copy()
        self.flags: Array | None = flags  # `valid`, for one frame if it is the same for all
        self.fresnel, self.frame = checked_fresnel(fresnel), values.shape[1:]
        self.stated_positions = checked_positions(positions)
        step = usual_step(self.stated_positions)
        # Such positions are in another unit, and their object would not fit in any memory.
        is_absurd = step > _ABSURD_STEP * max(self.frame)
        self.shrunk_by = step / (_USUAL_STEP * min(self.frame)) if is_absurd else 1.0
        self._place(Windows.of(self.stated_positions / self.shrunk_by, self.frame))
        if len(self.windows) != len(values):
            raise InputError(f"there are {len(values)} frames but {len(self.windows)} positions")
        self.probe = None if probe is None else self._checked_probe(probe)
        self._take_stock()
        if truth is not None:
            self.truth = self._checked_truth(truth)

    @classmethod
    def with_known_probe(cls, problem: PhaseProblem) -> Self:
        """The same data as a problem whose operator is a `Scan`."""
        known = problem.operator
        assert isinstance(known, Scan)
        positions, fresnel = known.windows.positions, known.fresnel
        scan = cls(problem.amplitudes, positions, valid=problem.valid, fresnel=fresnel)
        return scan.under(known.probe, known.windows)

    def _place(self, windows: Windows) -> None:
        self.windows, self.shape = windows, windows.shape
        self.signal_norm = math.sqrt(math.prod(self.shape))  # the probe carries the data's scale

    def _checked_probe(self, probe: ArrayLike) -> Array:
        beam = as_numbers("probe", probe, ndim=2)
        if beam.shape != self.frame:
            raise InputError(f"the probe must have a frame's shape {self.frame}, not {beam.shape}")
        if not beam.any():
            raise InputError("the probe is all zeros; leave it out instead")
        return beam.astype(self.dtype)

    def _take_stock(self) -> None:
        """Of new frames. There is then no truth."""
        self._describe(self.amplitudes, 1.0, is_single(self.dtype), None)
        self._place(self.windows)
        self._mean_pattern: Array | None = None
        if self.valid is not None:
            count = max(int(np.count_nonzero(self.valid)), 1)
            self.m, self.scale = count, self.scale * math.sqrt(self.m / count)

    def _checked_truth(self, truth: ArrayLike) -> Array:
        """Only loosely, since the positions' axes, and even their unit, may be wrong."""
        values = as_numbers("truth", truth, ndim=2)
        if min(values.shape) < min(self.frame):
            raise InputError(f"truth must be the whole object, not of shape {values.shape}")
        return values

    @property
    def positions(self) -> Array:
        return self.windows.positions

    @property
    def valid(self) -> Array | None:
        return None if self.flags is None else np.broadcast_to(self.flags, self.amplitudes.shape)

    def part(self, chosen: Array) -> Self:
        """Only these frames, on the same object, and with no truth."""
        other = copy.copy(self)
        other.amplitudes = self.amplitudes[chosen]
        if self.flags is not None and len(self.flags) > 1:
            other.flags = self.flags[chosen]
        other.windows = Windows(self.positions[chosen], self.windows.frame, self.windows.shape)
        other._take_stock()
        return other

    def placed(self, positions: Array) -> Self:
        """The same frames at other positions, on an object that just holds them."""
        other = copy.copy(self)
        other._place(Windows.of(positions - np.floor(positions.min(axis=0)), self.frame))
        return other

    def centred_on(self, centre: Array) -> Self:
        """With the pixel (row, column) of each frame taken for frequency zero."""
        other = copy.copy(self)
        other.amplitudes = np.roll(self.amplitudes, -centre, (1, 2))
        other.flags = None if self.flags is None else np.roll(self.flags, -centre, (1, 2))
        other._mean_pattern = None
        return other

    def under(self, probe: Array, windows: Windows) -> Self:
        other = copy.copy(self)
        other.probe = probe
        other._place(windows)
        return other

    def as_found(self, details: Mapping[str, Any]) -> Self:
        if "probe" not in details:
            return self
        centred = self.centred_on(details["centre"]) if details["centre"].any() else self
        windows = Windows(details["positions"], self.windows.frame, details["light"].shape)
        return centred.under(details["probe"], windows)

    @property
    def mean_pattern(self) -> Array:
        """Of the intensities, in units of their mean."""
        if self._mean_pattern is None:
            total = np.zeros(self.frame)
            for chosen in self.pieces():
                frames = self.amplitudes[chosen] / (self.scale or 1)
                total += np.square(frames, dtype=float).sum(axis=0)
            counts = len(self.windows) if self.valid is None else self.valid.sum(axis=0)
            self._mean_pattern = self._filled(total / np.maximum(counts, 1), np.equal(counts, 0))
        return self._mean_pattern

    def _filled(self, pattern: Array, missing: Array) -> Array:
        """A missing pixel gets the value of the nearest, as they lie on the detector."""
        if not missing.any() or missing.all():
            return pattern
        to_middle = np.array(self.frame) // 2 if self.fresnel is None else np.zeros(2, int)
        pattern, missing = (np.roll(each, to_middle, (0, 1)) for each in (pattern, missing))
        _, nearest = ndimage.distance_transform_edt(missing, return_indices=True)
        return np.roll(pattern[tuple(nearest)], -to_middle, (0, 1))

    def pieces(self) -> Iterator[slice]:
        count = max(1, _AT_ONCE // math.prod(self.frame))
        return (slice(first, first + count) for first in range(0, len(self.windows), count))

    def first_probe(self, defocus: float = 0.0) -> Array:
        """The beam that would give the mean pattern with no object in its way.

        In the far field its spectrum gets the phase `defocus` · f², and it is put mid-frame.
        """
        field = np.sqrt(self.mean_pattern).astype(complex) * self.scale
        if self.fresnel is None:
            field *= np.exp(1j * defocus * squared_frequencies(self.frame))
        propagator = Propagator(self.frame, self.fresnel, field.dtype)
        probe = propagator.back(field) / propagator.gain
        return (np.fft.fftshift(probe) if self.fresnel is None else probe).astype(self.dtype)

    def fitted(self, estimate: Array, chosen: Any) -> Array:
        """The amplitudes that this object would give in those frames, under `probe`."""
        probe = self.first_probe() if self.probe is None else self.probe
        if (shifts := self.windows.shifts(chosen, self.dtype)) is not None:
            probe = moved(probe, shifts)
        indices = np.arange(len(self.windows))[chosen]
        fields = np.array([estimate[self.windows.at(j)] for j in indices], self.dtype)
        fields *= probe
        return np.abs(Propagator(self.frame, self.fresnel, self.dtype).forward(fields, shifts))

    def misfits(self, estimate: Array, chosen: Any) -> Array:
        """Fitted less measured, in units of the data's scale, and zero where there is no pixel."""
        gaps = (self.fitted(estimate, chosen) - self.amplitudes[chosen]) / (self.scale or 1)
        return gaps if self.valid is None else gaps * self.valid[chosen]

    def residual(self, estimate: Array) -> float:
        pieces = (norm(self.misfits(estimate, chosen)) for chosen in self.pieces())
        return math.hypot(*pieces) / math.sqrt(self.m)

    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
        kept = slice(None) if self.valid is None else self.valid.ravel()
        return self.amplitudes.ravel()[kept], self.fitted(estimate, slice(None)).ravel()[kept]

    @cached_property
    def _origin(self) -> Array:
        """Where the estimate begins on the truth, if that holds positions far from zero too."""
        assert self.truth is not None
        last = self.stated_positions.max(axis=0)
        left_out = np.rint(last - self.positions.max(axis=0)).astype(int)
        return np.where(np.rint(last) + self.frame <= self.truth.shape, np.maximum(left_out, 0), 0)

    @cached_property
    def _scored(self) -> Array:
        """Discs around the beam's middle, which get light whatever the probe turns out to be."""
        assert self.truth is not None
        middle = np.array(self.frame) // 2
        if self.probe is not None and self.fresnel is None:
            place, clarity = middle_of(np.abs(self.probe) ** 2)
            middle = np.rint(place).astype(int) % self.frame if clarity > CLEAR_MIDDLE else middle
        corners = self.windows.corners + self._origin
        if np.any(corners.max(axis=0) + self.frame > self.truth.shape):  # swapped, perhaps
            corners = corners[:, ::-1]
        centres = np.minimum(corners + middle, np.array(self.truth.shape) - 1)
        away = np.ones(self.truth.shape, bool)
        away[tuple(centres.T)] = False
        radius = min(max(_SCORED_PER_STEP * self.windows.step, _LEAST_SCORED), min(self.frame) / 2)
        return np.asarray(ndimage.distance_transform_edt(away) <= radius)

    def laid_on_truth(self, estimate: Array) -> Array:
        if self.truth is None:
            return estimate
        padded = np.pad(estimate, [(before, 0) for before in self._origin])
        return laid_on(padded, self.truth, self._scored)

    def _distance(self, estimate: Array, truth: Array) -> float:
        if estimate.ndim != 2:
            raise InputError(f"the estimate must have shape {self.shape}, not {estimate.shape}")
        gaps = (self.laid_on_truth(estimate) - truth)[self._scored]
        return relative(norm(gaps), norm(truth[self._scored]))

    @property
    def needed(self) -> int:
        return 2 * math.prod(self.frame)  # for the probe alone; the overlap decides the rest

    def footprint(self, runs: int = 1) -> int:
        return (
            self.amplitudes.nbytes
            + runs * _OBJECT_NUMBERS * math.prod(self.shape) * self.dtype.itemsize
        )
