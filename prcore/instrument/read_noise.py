"""Intensities that read noise has taken below zero."""

import numpy as np
import scipy.ndimage

from prcore.numerics.arrays import Array

_WINDOW = 5  # pixels a side: enough to average the noise, and few enough to stay local


def without_negatives(intensities: Array) -> Array:
    """Clipping alone would add light to every dark pixel, so their neighbours give it back."""
    clipped = np.maximum(intensities, 0)
    signed, gained = (
        scipy.ndimage.uniform_filter(x, _WINDOW, float, mode="wrap")
        for x in (intensities, clipped - intensities)
    )
    kept = np.maximum(signed, 0)
    share = np.divide(kept, kept + gained, out=np.zeros_like(kept), where=kept + gained > 0)
    touched = scipy.ndimage.minimum_filter(intensities, _WINDOW, mode="wrap") < 0
    return np.where(touched, clipped * np.minimum(share, 1), clipped).astype(intensities.dtype)
