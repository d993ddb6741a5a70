"""Distance between signals that the measurements cannot tell apart by a global phase."""

import math
from collections.abc import Sequence

import numpy as np

from prcore.compiled import kernel
from prcore.errors import InputError
from prcore.numerics.arrays import Array


@kernel
def _compare(estimate: Array, truth: Array) -> tuple[float, float, complex]:
    """The distance at the best global phase, the norm of `truth`, and that phase."""
    re = im = size = 0.0
    for i in range(truth.size):
        z_re, z_im = np.float64(estimate[i].real), np.float64(estimate[i].imag)
        x_re, x_im = np.float64(truth[i].real), np.float64(truth[i].imag)
        re += z_re * x_re + z_im * x_im
        im += z_re * x_im - z_im * x_re
        size += x_re * x_re + x_im * x_im
    length = math.hypot(re, im)
    re, im = (re / length, im / length) if length > 1e-300 else (1.0, 0.0)
    # Subtract first: the expanded form ‖z‖² + ‖x‖² − 2|⟨z,x⟩| cannot see below 1e-8.
    gap = 0.0
    for i in range(truth.size):
        z_re, z_im = np.float64(estimate[i].real), np.float64(estimate[i].imag)
        gap += (z_re * re - z_im * im - truth[i].real) ** 2
        gap += (z_re * im + z_im * re - truth[i].imag) ** 2
    return math.sqrt(gap), math.sqrt(size), complex(re, im)


def relative(gap: float, size: float) -> float:
    """gap/size; against a zero signal, the gap itself."""
    return float(gap / size if size > 0 else gap)


def pooled(values: Sequence[float | None], sizes: Sequence[float]) -> float | None:
    """The relative error or residual of a whole, from those of its parts and their sizes."""
    if None in values:
        return None
    gaps = [value * size for value, size in zip(values, sizes, strict=True) if value]
    return math.hypot(*gaps) / (math.hypot(*sizes) or 1)


def phase_distance(estimate: Array, truth: Array) -> float:
    """min over φ of ‖z e^{jφ} − x‖ / ‖x‖."""
    if estimate.size != truth.size:
        raise InputError(f"the estimate must have shape {truth.shape}, not {estimate.shape}")
    gap, size, _ = _compare(estimate.ravel(), truth.ravel())
    return relative(gap, size)


def aligned(estimate: Array, reference: Array) -> Array:
    """`estimate`, turned by the global phase that brings it closest to `reference`."""
    turn = _compare(estimate.ravel(), reference.ravel())[2]
    return estimate * (turn if turn.imag else turn.real)


def upright_phase(signal: Array) -> complex:
    """The global phase, or sign, that makes a non-negative signal real and positive."""
    total = complex(np.sum(signal * np.abs(signal), dtype=complex))
    turn = total.conjugate() / abs(total) if total else 1
    return turn if np.iscomplexobj(signal) else turn.real
