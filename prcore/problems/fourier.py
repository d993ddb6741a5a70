"""One oversampled diffraction pattern, with no mask."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.geometry.autocorrelation import Autocorrelation
from prcore.geometry.distance import relative
from prcore.geometry.registration import (
    bounding_box,
    middle_box,
    register,
    registered,
    window,
)
from prcore.geometry.symmetry import Symmetry, find_symmetry
from prcore.numerics.arrays import Array, as_array, as_real_numbers, is_single, number_type
from prcore.problems.base import Problem
from prcore.problems.validity import as_flags, without_missing

_TWIN = "It came back as its twin, turned by 180°, which gives the same pattern."
MOST_HIDDEN = 13  # speckles; the central one of a disc counts as about 4


class FourierProblem(Problem):
    """Find x from `amplitudes = abs(numpy.fft.fft2(x))`, in that order. x has the same shape.

    Parameters
    ----------
    amplitudes : array_like of shape (H, W)
    support : array_like of bool, optional
        x is zero where this is False. Without one, x is only known to be compact.
    real : bool, optional
        Whether x is real, and so also non-negative. If it is left out, x is taken as real, unless
        `auto` finds that a complex x fits clearly better.
    truth : array_like, optional
        Used only to report the error, which is up to a shift, the twin and a global phase.
    valid : array_like of bool, optional
        False where a pixel is missing, as behind a beamstop.

    Examples
    --------
    >>> x = np.pad(np.random.default_rng(0).random((10, 12)), 11)
    >>> problem = prcore.FourierProblem(abs(np.fft.fft2(x)), x > 0, truth=x)
    >>> prcore.solve(problem).error < 0.01
    True
    """

    kind = "fourier"
    stated_centre: tuple[float, ...] | None = None  # a fraction of a pixel, in place of that found

    def __init__(
        self,
        amplitudes: ArrayLike,
        support: ArrayLike | None = None,
        real: bool | None = None,
        truth: ArrayLike | None = None,
        *,
        valid: ArrayLike | None = None,
    ) -> None:
        if real not in (True, False, None):
            raise InputError(f"real must be True or False, not {real!r}")
        amplitudes = as_array("amplitudes", amplitudes)
        self.shape = amplitudes.shape
        if len(self.shape) not in (1, 2):
            raise InputError(
                f"amplitudes must be one pattern, (H, W), not {len(self.shape)}-D, {self.shape}"
            )
        amplitudes, self.valid = without_missing(amplitudes, valid, self.shape)
        self.amplitudes = as_real_numbers("amplitudes", amplitudes)
        if negative := np.count_nonzero(self.amplitudes < 0):
            raise InputError(f"{negative} amplitudes are negative; clip them to zero")
        self.support = None if support is None else as_flags("support", support)
        if self.support is not None and self.support.shape != self.shape:
            raise InputError(
                f"support has shape {self.support.shape}, but it must cover the whole frame, "
                f"{self.shape}"
            )
        if self.support is not None and not self.support.any():
            raise InputError("support is False everywhere, which leaves no room for an object")
        single = is_single(self.amplitudes.dtype)
        self.is_picture = len(self.shape) == 2
        self.may_be_complex = real is None  # though it is taken as real
        self._set_type(real is None or bool(real))
        self._describe(self.recorded(self.amplitudes), 1.0, single, truth)

    def _set_type(self, real: bool) -> None:
        self.dtype = number_type(is_single(self.amplitudes.dtype), not real)
        self.traits = frozenset({self.kind, "real" if real else "complex"})

    def as_complex(self) -> "FourierProblem":
        """The same data, for an object that is known to be complex."""
        other = copy.copy(self)
        other.may_be_complex = False
        other._set_type(real=False)
        for name in ("autocorrelation", "ramp"):  # these were worked out for a real object
            vars(other).pop(name, None)
        return other

    def suited_to(self, estimate: Array) -> "FourierProblem":
        """Complex if that was left open and the estimate is."""
        return self.as_complex() if self.may_be_complex and np.iscomplexobj(estimate) else self

    def as_estimate(self, name: str, values: ArrayLike) -> Array:
        array = self._shaped(name, values)
        return Problem.as_estimate(self.suited_to(array) if array.imag.any() else self, name, array)

    def recorded(self, values: Array) -> Array:
        return values.ravel() if self.valid is None else values[self.valid]

    @property
    def measured(self) -> Array:
        """`valid`, as an array even where nothing is missing."""
        return np.ones(self.shape, bool) if self.valid is None else self.valid

    @property
    def object_box(self) -> list[tuple[int, int]]:
        """The support's bounding box, or else the rough extent in the middle of the frame."""
        if self.support is None:
            return middle_box(self.autocorrelation.extent, self.shape)
        return bounding_box(self.support)

    def around_object(self, sides: Sequence[int]) -> tuple[Array, ...]:
        """The index of a window of this size, centred on the `object_box`."""
        pairs = zip(self.object_box, sides, strict=True)
        return window([(at + k // 2 - side // 2, side) for (at, k), side in pairs], self.shape)

    @cached_property
    def autocorrelation(self) -> Autocorrelation:
        return Autocorrelation(self.amplitudes, self.valid, self.has_paired_pixels)

    @cached_property
    def symmetry(self) -> Symmetry:
        return find_symmetry(self.amplitudes, self.measured)

    @cached_property
    def ramp(self) -> Array | None:
        """If a real object's pattern is centred between pixels, it is that of the object × this."""
        if not self.real:
            return None
        centre = self.stated_centre or self.symmetry.centre
        if centre is None or not any(centre):
            return None
        # The ramp does not join up around the frame, so its seam goes far from the object.
        seams = [0] * len(self.shape)
        if self.support is not None:
            pairs = zip(bounding_box(self.support), self.shape, strict=True)
            seams = [first - (side - length) // 2 for (first, length), side in pairs]
        down, across = (
            np.exp(2j * np.pi * offset * ((np.arange(side) - seam) % side) / side)
            for offset, seam, side in zip(centre, seams, self.shape, strict=True)
        )
        return np.outer(down, across).astype(number_type(is_single(self.dtype), True))

    @property
    def has_paired_pixels(self) -> bool:
        """Whether each pixel should equal the one that faces it across frequency zero."""
        return self.real and self.ramp is None

    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
        if np.isrealobj(estimate) and self.ramp is not None:
            estimate = estimate * self.ramp
        return self.recorded(self.amplitudes), self.recorded(np.abs(scipy.fft.fftn(estimate)))

    def residual(self, estimate: Array) -> float:
        measured, fitted = self.measured_and_fitted(estimate)
        return relative(norm(fitted - measured), self.scale * math.sqrt(self.m))

    def laid_on_truth(self, estimate: Array) -> Array:
        return estimate if self.truth is None else registered(estimate, self.truth)

    def how_laid_on_truth(self, estimate: Array) -> str:
        return _TWIN if self.truth is not None and register(estimate, self.truth).twin else ""

    def _distance(self, estimate: Array, truth: Array) -> float:
        if estimate.shape != truth.shape:
            raise InputError(f"the estimate must have shape {truth.shape}, not {estimate.shape}")
        return relative(norm(registered(estimate, truth) - truth), norm(truth))

    @property
    def area(self) -> int:
        """Of the object, in pixels. Without a support, that of an ellipse of its rough extent."""
        if self.support is not None:
            return int(np.count_nonzero(self.support))
        return math.ceil(math.pi / 4 * math.prod(self.autocorrelation.extent))

    def hidden_speckles(self, area: float) -> float:
        """Behind the beamstop, for an object of so many pixels."""
        return self.autocorrelation.hidden * area / self.amplitudes.size

    @property
    def needed(self) -> int:
        return 2 * self.area  # twice the unknowns, or as many in point-symmetric pairs

    def footprint(self, runs: int = 1) -> int:
        return pattern_bytes(self.amplitudes.size, self.dtype.itemsize, runs)


def pattern_bytes(pixels: float, itemsize: int, runs: int) -> int:
    """Reading the autocorrelation and scoring take doubles; each run holds several starts."""
    return int(pixels * (100 + 40 * itemsize * runs))
