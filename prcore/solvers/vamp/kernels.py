"""The element-wise passes of VAMP. `unit` brings amplitudes to a root mean square of 1.

A negative amplitude marks a missing measurement, whose posterior is its prior: û = p and v = τ.
"""

from typing import Any

import numpy as np

from prcore.compiled import ONE, TINY, ZERO, formula, kernel, modulus, times
from prcore.numerics.arrays import Array

# κ(I₀/I₁ − 1) ≈ P(κ)/Q(κ), a minimax fit with relative error under 7e-5, exact at 0 and ∞.
_P = tuple(np.array([2, 0.19363522, 0.21166643, 0.06437201, 0.0059941759, 0.0069216067], "f4"))
_Q = tuple(np.array([1, 0.59830589, 0.26907387, 0.11908145, 0.0015841926, 0.013843213], "f4"))
_FLAT_BEYOND = np.float32(1e5)  # P/Q has reached its limit, and κ⁵ must not overflow


@formula
def _polynomial(c: Any, x: Any) -> Any:
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * c[5]))))


@formula
def one_minus_bessel_ratio(kappa: Any) -> Any:
    """1 − I₁(κ)/I₀(κ), computed directly: in single precision the ratio itself rounds to 1."""
    x = np.minimum(kappa, _FLAT_BEYOND)
    top = _polynomial(_P, x)
    return top / (kappa * _polynomial(_Q, x) + top)


@formula
def one_minus_tanh(kappa: Any) -> Any:
    """1 − tanh κ."""
    odds = np.exp(-(kappa + kappa))
    return (odds + odds) / (ONE + odds)


@formula
def _one_minus_r(p: Any, kappa: Any) -> Any:
    if isinstance(p, (np.complex64, np.complex128)):
        return one_minus_bessel_ratio(kappa)
    else:
        return one_minus_tanh(kappa)


@kernel
def extrinsic(
    u: Array, q: Array, amplitudes: Array, unit: Any, u_weight: Any, q_weight: Any
) -> tuple[float, float, float]:
    """u ← p = u_weight·u − q_weight·q. Returns the sums that make a `Misfit`."""
    fitted = predicted = excess = 0.0
    for i in range(u.size):
        psi = amplitudes[i] * unit
        p = times(u[i], u_weight) - times(q[i], q_weight)
        before, after = modulus(u[i], ONE) - psi, modulus(p, ONE) - psi
        if psi < 0:
            before = after = ZERO
        fitted += before * before
        predicted += after * after
        excess += after * (after + psi)
        u[i] = p
    return fitted, predicted, excess


@kernel
def posterior_variance(p: Array, amplitudes: Array, unit: Any, precision: Any) -> float:
    """Σ y (1 − R²) over the measurements that were made."""
    total = 0.0
    for i in range(p.size):
        psi = max(amplitudes[i] * unit, ZERO)
        one_minus_r = _one_minus_r(p[i], precision * modulus(p[i], ONE) * psi)
        total += psi * psi * one_minus_r * (ONE + ONE - one_minus_r)
    return total


@kernel
def message(
    p: Array, q: Array, amplitudes: Array, unit: Any, precision: Any, weights: tuple[Any, ...]
) -> None:
    """q ← mean_weight·ψ R sgn p − p_weight·p + q_weight·q, and a copy in p for the adjoint."""
    mean_weight, p_weight, q_weight = weights
    for i in range(p.size):
        a, psi = modulus(p[i], ONE), amplitudes[i] * unit
        mean = psi * (ONE - _one_minus_r(p[i], precision * a * abs(psi)))
        gain = mean / (a + TINY) if psi >= 0 else ONE
        p[i] = q[i] = times(p[i], mean_weight * gain - p_weight) + times(q[i], q_weight)


@kernel
def message_from_gains(p: Array, q: Array, gains: Array, weights: tuple[Any, ...]) -> None:
    """The same, for û = gain·p."""
    mean_weight, p_weight, q_weight = weights
    for i in range(p.size):
        p[i] = q[i] = times(p[i], mean_weight * gains[i] - p_weight) + times(q[i], q_weight)
