"""What `kernels.py` compiles, in plain NumPy: for a rule that cannot wait for a compiler."""

from collections.abc import Callable
from typing import Any

import numpy as np

from prcore.compiled import TINY
from prcore.numerics.arrays import Array
from prcore.solvers.flows.kernels import Now


def _amplitudes(u: Array, amplitudes: Array, unit: Any) -> tuple[Array, Array, Array]:
    """Fitted, measured, and where there is a measurement. Elsewhere the two are made equal."""
    a, psi = np.abs(u) * unit, amplitudes * unit
    known = psi >= 0
    return a, np.where(known, psi, a), known


@np.errstate(all="ignore")
def gap_of_arrays(measured: Array, amplitudes: Array, unit: float) -> float:
    a, psi, _ = _amplitudes(measured, amplitudes, unit)
    return float(np.abs((a - psi) * (a + psi)).sum(dtype=float))


@np.errstate(all="ignore")
def pull_arrays(
    rule: Callable[..., Any],
    slope: Callable[..., Any],
    u: Array,
    amplitudes: Array,
    norms: Array,
    unit: Any,
    at: Any,
    values: Any,
) -> float:
    """Turns u into r in place, and returns the sum of the squared misfits."""
    iteration, reach, mean_gap = at
    a, psi, known = _amplitudes(u, amplitudes, unit)
    weight, confidence = rule(a, psi, Now(iteration, reach * norms, mean_gap), *values)
    u *= np.where(known & (a > 0), weight * slope(a, confidence * psi) / (a + TINY), 0)
    return float(np.square(a - psi).sum(dtype=float))
