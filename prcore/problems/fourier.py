"""One oversampled diffraction pattern, with no mask."""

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
    real : bool, default True
        Whether x is real, and so also non-negative.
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

    def __init__(
        self,
        amplitudes: ArrayLike,
        support: ArrayLike | None = None,
        real: bool = True,
        truth: ArrayLike | None = None,
        *,
        valid: ArrayLike | None = None,
    ) -> None:
        if real not in (True, False):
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
        self.dtype, self.is_picture = number_type(single, not real), len(self.shape) == 2
        self.traits = frozenset({self.kind, "real" if real else "complex"})
        self._describe(self.recorded(self.amplitudes), 1.0, single, truth)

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
        return Autocorrelation(self.amplitudes, self.valid, self.real)

    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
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

    @property
    def hidden_speckles(self) -> float:
        return self.autocorrelation.hidden * self.area / self.amplitudes.size

    @property
    def needed(self) -> int:
        return 2 * self.area  # twice the unknowns, or as many in point-symmetric pairs

    def footprint(self, runs: int = 1) -> int:
        return pattern_bytes(self.amplitudes.size, self.dtype.itemsize, runs)


def pattern_bytes(pixels: float, itemsize: int, runs: int) -> int:
    """Reading the autocorrelation and scoring take doubles; each run holds several starts."""
    return int(pixels * (100 + 40 * itemsize * runs))
