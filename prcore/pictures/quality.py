"""How like its original a recovered picture is."""

import math

import numpy as np

from prcore.numerics.arrays import Array

_SSIM_WINDOW = 7  # pixels a side, in scikit-image


def psnr(recovered: Array, original: Array) -> float:
    return decibels(np.square(np.abs(recovered - original)))


def decibels(squared_errors: Array) -> float:
    mean = float(np.mean(squared_errors, dtype=float))
    return -10 * math.log10(mean) if mean > 0 else math.inf


def ssim(recovered: Array, original: Array) -> float | None:
    """None for a picture too thin to hold the window. A complex one is judged by its modulus."""
    from skimage.metrics import structural_similarity

    if min(original.shape[:2]) < _SSIM_WINDOW:
        return None
    if np.iscomplexobj(original):
        recovered, original = np.abs(recovered), np.abs(original)
    axis = 2 if original.ndim == 3 else None
    return float(structural_similarity(recovered, original, data_range=1.0, channel_axis=axis))
