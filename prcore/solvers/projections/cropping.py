"""A pattern without its empty outskirts: the same object, in fewer and larger pixels."""

import numpy as np
import scipy.fft
from scipy import ndimage

from prcore.geometry.registration import window
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem

QUICK_SIDE = 160  # pixels; a frame of this side is searched in a few seconds as it is
_WORTH_BLURRING_SUPPORT = 512**2  # pixels; larger pixels also blur a given support's edge
_BLOCK = 16  # pixels a side, over which noise correlates by about 1/16
_SPECKLED = 0.3  # between neighbours; speckle that is oversampled twice has 0.4, and finer has more
_LEAST_LIT = 0.1  # of a block's pixels; two stray photons side by side would correlate
_MARGIN = 1.25  # times the signal's reach, for what is too faint to tell from noise
_LEAST_FACTOR = 1.5  # cropping by less saves little


def _speckled_blocks(intensities: Array, valid: Array) -> Array:
    """Neighbouring pixels of an oversampled pattern are alike, and those of noise are not."""
    rows, columns = (side // _BLOCK for side in valid.shape)
    values, known = (
        x[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2)
        for x in (intensities, valid)
    )
    within = (2, 3)
    counts = np.maximum(known.sum(within, keepdims=True), 1)
    varying = (values - values.sum(within, keepdims=True) / counts) * known
    down = (varying[..., 1:, :] * varying[..., :-1, :]).sum(within)
    across = (varying[..., 1:] * varying[..., :-1]).sum(within)
    alike = np.maximum(down, across) > _SPECKLED * np.square(varying).sum(within)
    return alike & ((values > 0).mean(within) > _LEAST_LIT)


def _share_with_signal(problem: FourierProblem) -> list[float]:
    """Of each side, about frequency zero, that holds the brightest patch of speckle."""
    intensities = np.fft.fftshift(np.square(problem.amplitudes, dtype=float))
    speckled = _speckled_blocks(intensities, np.fft.fftshift(problem.measured))
    if not speckled.any():
        return [1.0, 1.0]
    # Patches join across a block or two, which a gap or a dark fringe may take.
    patches, _ = ndimage.label(ndimage.binary_dilation(speckled), np.ones((3, 3)))
    labels = np.kron(patches * speckled, np.ones((_BLOCK, _BLOCK), int))
    light = np.bincount(labels.ravel(), intensities[: len(labels), : labels.shape[1]].ravel())
    signal = np.nonzero(labels == 1 + light[1:].argmax())
    shares = []
    for side, places, lit in zip(problem.shape, signal, np.nonzero(intensities), strict=True):
        reach, last_lit = (np.abs(each - side // 2).max() for each in (places, lit))
        shares.append(2 * min(_MARGIN * reach, last_lit) / side)
    return shares


def _cropped_side(side: int, share: float) -> int:
    wanted = int(scipy.fft.next_fast_len(max(_BLOCK, round(share * side))))
    return wanted if _LEAST_FACTOR * wanted <= side else side


def _low_frequencies(few: tuple[int, ...], shape: tuple[int, ...]) -> tuple[Array, ...]:
    """Where each frequency of a smaller spectrum lies in a larger one."""
    return tuple(map(np.fft.ifftshift, window([(-(side // 2), side) for side in few], shape)))


def _nearest(values: Array, shape: tuple[int, ...]) -> Array:
    pairs = zip(values.shape, shape, strict=True)
    return values[
        np.ix_(*(np.rint(np.arange(new) * old / new).astype(int) % old for old, new in pairs))
    ]


class Cropped:
    """`problem` is cropped to where there is signal, if that gains much.

    The signal is looked for in the `binned` pattern, where faint fringes stand out of the noise.
    """

    def __init__(self, problem: FourierProblem, binned: FourierProblem) -> None:
        self._whole = self.problem = problem
        given = problem.support
        large = QUICK_SIDE**2 if given is None else _WORTH_BLURRING_SUPPORT
        if binned.amplitudes.size <= large or min(np.atleast_2d(binned.measured).shape) < _BLOCK:
            return
        shape = tuple(map(_cropped_side, problem.shape, _share_with_signal(binned)))
        if shape == problem.shape:
            return
        self._kept = _low_frequencies(shape, problem.shape)
        if given is not None:
            widths = [2 * -(-old // new) + 1 for old, new in zip(problem.shape, shape, strict=True)]
            given = _nearest(ndimage.maximum_filter(given, widths, mode="wrap"), shape)
        valid = problem.measured[self._kept]
        self.problem = FourierProblem(
            problem.amplitudes[self._kept],
            given,
            problem.real,
            valid=None if valid.all() else valid,
        )
        self.problem.stated_centre = problem.stated_centre

    @property
    def share(self) -> float:
        """Of the pixels that are kept."""
        return float(self.problem.amplitudes.size / self._whole.amplitudes.size)

    def reduced(self, estimate: Array) -> Array:
        if self.share == 1:
            return estimate
        fewer = scipy.fft.ifftn(scipy.fft.fftn(estimate)[self._kept])
        return fewer.real if np.isrealobj(estimate) else fewer

    def framed(self, support: Array) -> Array:
        if self.share == 1:
            return support
        finer, given = _nearest(support, self._whole.shape), self._whole.support
        return finer if given is None else finer & given

    def restored(self, estimate: Array) -> Array:
        """Interpolated, by a spectrum that is zero where the pattern was empty."""
        if self.share == 1:
            return estimate
        spectrum = np.zeros(self._whole.shape, np.result_type(estimate, np.complex64))
        spectrum[self._kept] = scipy.fft.fftn(estimate)
        finer, given = scipy.fft.ifftn(spectrum, overwrite_x=True), self._whole.support
        if np.isrealobj(estimate):
            finer = np.maximum(finer.real, 0)
        return finer if given is None else finer * given
