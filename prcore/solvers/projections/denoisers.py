"""Each prior as a plain `denoise(noisy, sigma)`, which is all that the projections can use."""

import threading
from contextlib import nullcontext
from typing import Any

import numpy as np

from prcore.denoising.sliding_dct import sliding_dct
from prcore.denoising.supplied import apply_denoiser
from prcore.numerics.arrays import Array
from prcore.solvers.projections.attempts import Denoiser

_SPARSE_THRESHOLD = 3  # standard deviations, which noise alone seldom reaches


def _picture(noisy: Array, sigma: float) -> Array:
    planes = (np.atleast_2d(noisy)[None] / sigma).astype(np.float32)
    return sliding_dct(planes).reshape(noisy.shape) * sigma


def _sparse(noisy: Array, sigma: float) -> Array:
    return np.where(np.abs(noisy) > _SPARSE_THRESHOLD * sigma, noisy, 0)


def find_denoiser(prior: Any, scale: float) -> tuple[Denoiser | None, str]:
    """For estimates in units of `scale`, with its name. A real object is positive already."""
    supplied = callable(prior)
    function = prior if supplied else {"picture": _picture, "sparse": _sparse}.get(prior)
    if function is None:
        return None, ""
    lock = threading.Lock() if supplied else nullcontext()  # starts run on several threads

    def denoise(noisy: Array, sigma: float) -> Array:
        with lock:
            each_part = sigma / 2**0.5 if np.iscomplexobj(noisy) else sigma
            return apply_denoiser(function, scale if supplied else 1, noisy, each_part)

    return denoise, "supplied prior" if supplied else f"{prior} prior"
