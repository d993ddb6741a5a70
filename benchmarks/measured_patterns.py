"""A plain baseline for one measured pattern: HIO and ER, in a support that shrinks by area."""

import numpy as np
from scipy import ndimage

from prcore.numerics.arrays import Array

_ROUNDS, _SHRINKING_ROUNDS = 20, 14
_HIO_STEPS, _ER_STEPS, _BETA = 80, 20, 0.9  # in each round
_REDRAW_EVERY = 20  # steps
_FIRST_AREA = 0.1  # of the frame
_BLURS = 3, 0.7  # pixels, first and last


def _brightest(values: Array, share: float) -> Array:
    return np.asarray(values >= np.quantile(values, 1 - share))


def baseline(amplitudes: Array, valid: Array, area: float, real: bool) -> Array:
    """From amplitudes in the FFT's order. `area` is the share of the frame that is kept."""
    autocorrelation = np.fft.fftshift(np.fft.ifft2(np.where(valid, amplitudes, 0) ** 2))
    support = _brightest(np.abs(autocorrelation), _FIRST_AREA)
    x = np.random.default_rng(0).random(amplitudes.shape) * support
    each_round = _HIO_STEPS + _ER_STEPS
    for step in range(_ROUNDS * each_round):
        spectrum = np.fft.fft2(x)
        imposed = np.where(valid, amplitudes * np.exp(1j * np.angle(spectrum)), spectrum)
        y: Array = np.fft.ifft2(imposed)
        y = y.real if real else y
        if step and step % _REDRAW_EVERY == 0:
            progress = min(1, step / (_SHRINKING_ROUNDS * each_round))
            blurred = ndimage.gaussian_filter(np.abs(y), np.interp(progress, (0, 1), _BLURS))
            support = _brightest(blurred, _FIRST_AREA * (area / _FIRST_AREA) ** progress)
        allowed = support & (y >= 0) if real else support
        x = np.where(allowed, y, x - _BETA * y if step % each_round < _HIO_STEPS else 0)
    return x
