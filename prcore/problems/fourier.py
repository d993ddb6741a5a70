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
    mirrored,
    register,
    registered,
    window,
)
from prcore.numerics.arrays import Array, as_real_numbers, is_single, number_type
from prcore.problems.base import Problem
from prcore.problems.validity import as_flags, without_missing

_TWIN = "It came back as its twin, turned by 180°, which gives the same pattern."
_LEAST_OVERSAMPLING = 2.5  # measured pixels for each of the object's; under 2, none can succeed
_BRIGHTEST, _LOPSIDED = 60, 0.1  # pixels, and their asymmetry
MOST_HIDDEN = 13  # speckles; the central one of a disc counts as about 4


class FourierProblem(Problem):
    """Find x from `amplitudes = abs(numpy.fft.fft2(x))`, in that order. x has the same shape.

    x is zero where `support` is False; without one, it is only known to be compact. `real` also
    means non-negative. `valid` and `truth` are as for a `PhaseProblem`.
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
        try:
            self.shape = np.shape(amplitudes)
        except ValueError:
            raise InputError("amplitudes is not a regular array of numbers") from None
        if len(self.shape) not in (1, 2):
            raise InputError(f"amplitudes must be one pattern, (H, W), not of shape {self.shape}")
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
        self.dtype = number_type(single, is_complex=not real)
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

    @property
    def looks_centred(self) -> bool:
        """Whether the light is in the middle, though the FFT's order puts it in the corners."""
        middle = tuple(slice(side // 4, side - side // 4) for side in self.shape)
        inner, outer = (
            norm(x[middle]) for x in (self.amplitudes, np.fft.fftshift(self.amplitudes))
        )
        # Behind a large beamstop the corners are dark too.
        return inner > 2 * outer and not self.autocorrelation.hidden

    @property
    def _lopsidedness(self) -> float:
        """Between the brightest pixels and their partners across the centre."""
        paired = self.measured & mirrored(self.measured)
        paired.flat[0] = False
        ours, theirs = self.amplitudes[paired], mirrored(self.amplitudes)[paired]
        bright = np.argsort(ours + theirs)[-_BRIGHTEST:]
        return relative(norm(ours[bright] - theirs[bright]), norm(ours[bright] + theirs[bright]))

    def cautions(self, fitted: bool, prior: str = "") -> list[str]:
        if not self.scale:
            return []
        if self.looks_centred:
            return [
                "The pattern looks centred, which gives a wrong picture. Pass it through "
                "numpy.fft.ifftshift; load_problem does that for a file."
            ]
        if sum(side > 1 for side in self.shape) < 2:
            return [
                "A 1-D signal is not determined by its Fourier magnitudes, however finely they are "
                "sampled: many fit them, so a good fit does not prove recovery."
            ]
        found = []
        unseen = self.support is None and self.autocorrelation.aliased
        if unseen or self.m < _LEAST_OVERSAMPLING * self.area:
            found.append(_too_little_oversampling(None if unseen else self.m / self.area))
        if self.real and self._lopsidedness > _LOPSIDED:
            found.append(
                "Even where it is brightest, the pattern lacks a real object's point symmetry. "
                "Either the object is complex, or the centre is off, or the light is very faint."
            )
        if (speckles := self.hidden_speckles) > MOST_HIDDEN:
            found.append(
                f"The beamstop hides too much: about {speckles:.0f} speckles. The data leave the "
                "object's broad shading open, and perhaps its outline."
            )
        return found


def _too_little_oversampling(ratio: float | None) -> str:
    how = (
        "the object seems to take over half of the frame's width"
        if ratio is None
        else f"{ratio:.1f} measured pixels for each of the object's, where 4 is usual"
    )
    return f"Too little oversampling: {how}. A good fit does not prove recovery."


def pattern_bytes(pixels: float, itemsize: int, runs: int) -> int:
    """Reading the autocorrelation and scoring take doubles; each run holds several starts."""
    return int(pixels * (100 + 40 * itemsize * runs))
