"""A heavily oversampled pattern on a coarser detector: the same object in a smaller frame."""

import numpy as np
import scipy.fft

from prcore.compiled import norm
from prcore.geometry.registration import window
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem

_OVERSAMPLING = 4.0  # along each axis, after binning; less would smear the fringes
_SMALLEST_SIDE = 48  # pixels; a smaller frame would save little time
_LEAST_FACTOR = 1.5  # binning by less is not worth its blur
_FRAME_PER_AREA = 4  # a frame must have this much room for a support of a given area
_ROUNDING = 1e-12  # the share of the autocorrelation that rounding alone may leave outside
_ENOUGH_OF_A_BIN = 0.7  # against the usual share of a bin that is measured


def _shares(coarse: int, fine: int) -> Array:
    """How much of each bin each pixel fills, with frequency zero in the middle of both."""
    width = fine / coarse
    apart = np.abs(
        (np.arange(fine) - width * np.arange(coarse)[:, None] + fine / 2) % fine - fine / 2
    )
    return np.clip((width + 1) / 2 - apart, 0, 1) / width


def _resampled(intensities: Array, shape: tuple[int, ...]) -> Array | None:
    """Free of the blur of binning. None unless the whole autocorrelation fits in `shape`."""
    whole = scipy.fft.ifftn(intensities)
    kept = whole[window([(-(side // 2), side) for side in shape], whole.shape)]
    if norm(kept) < (1 - _ROUNDING) * norm(whole):
        return None
    return np.maximum(scipy.fft.fftn(np.fft.ifftshift(kept)).real, 0)


def _binned(problem: FourierProblem, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Amplitudes of about size 1, and where they are valid."""
    valid = problem.measured
    if shape == problem.shape:
        return problem.amplitudes / problem.scale, valid
    sums, filled = np.square(problem.amplitudes / problem.scale, dtype=float), valid.astype(float)
    if valid.all() and (exact := _resampled(sums, shape)) is not None:
        return np.sqrt(exact), np.ones(shape, bool)
    for axis, side in enumerate(shape):
        shares = _shares(side, problem.shape[axis])
        sums, filled = (
            np.moveaxis(np.tensordot(shares, x, (1, axis)), 0, axis) for x in (sums, filled)
        )
    kept = filled > _ENOUGH_OF_A_BIN * np.median(filled)
    return np.sqrt(sums / np.where(kept, filled, np.inf)), kept


class Binned:
    """`problem` is the one to search on: binned if that gains much, and in single precision."""

    def __init__(
        self, problem: FourierProblem, support_pixels: float, smallest_side: int = 0
    ) -> None:
        self._whole, given = problem, problem.support
        roomy = round((_FRAME_PER_AREA * support_pixels) ** 0.5)
        least = max(_SMALLEST_SIDE, smallest_side, roomy)
        wanted = [max(least, round(_OVERSAMPLING * length)) for _, length in problem.object_box]
        shape = tuple(
            scipy.fft.next_fast_len(side, real=True) if _LEAST_FACTOR * side <= full else full
            for side, full in zip(wanted, problem.shape, strict=True)
        )
        amplitudes, valid = _binned(problem, shape)
        if not amplitudes.any():  # all the light was in bins that were dropped
            shape = problem.shape
            amplitudes, valid = _binned(problem, shape)
        self.factors = [full / side for side, full in zip(shape, problem.shape, strict=True)]
        self._window = problem.around_object(shape) if self.is_coarser else ...
        self.problem = FourierProblem(
            amplitudes.astype(np.float32),
            None if given is None else given[self._window],
            problem.real,
            valid=None if valid.all() else valid,
        )
        if problem.stated_centre:
            self.problem.stated_centre = tuple(np.divide(problem.stated_centre, self.factors))

    @property
    def is_coarser(self) -> bool:
        return max(self.factors) > 1

    def reduced(self, estimate: Array) -> Array:
        return estimate[self._window] / self._whole.scale

    def framed(self, values: Array) -> Array:
        whole = np.zeros(self._whole.shape, values.dtype)
        whole[self._window] = values
        return whole

    def restored(self, estimate: Array) -> Array:
        dtype = np.result_type(self._whole.amplitudes, estimate)
        return self.framed(estimate.astype(dtype) * self._whole.scale)
