"""The posterior of u under noise, by Gauss–Legendre quadrature over a = abs(u).

Given u ~ CN(p, τ), a has the density a·i0e(κ)·exp(−(a − |p|)²/τ) with κ = 2a|p|/τ, and the mean of
sgn u is R(κ) sgn p. A real u has (1 + e^{−2κ})·exp(−(a − |p|)²/2τ) with κ = a|p|/τ, and R = tanh κ.
A kind of noise supplies where the posterior's peak is, and its log-likelihood relative to there.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from prcore.compiled import ONE, TINY, ZERO, formula, kernel, modulus, named_after
from prcore.numerics.arrays import Array
from prcore.solvers.vamp.kernels import one_minus_bessel_ratio

_NODES, _WEIGHTS = (each.astype(np.float32) for each in np.polynomial.legendre.leggauss(12))
_WIDTH = np.float32(4.5)  # standard deviations either side of the peak
_CHUNK = 256  # measurements at a time, so that the working rows stay in the cache
_HALF, _TWO, _FOUR = np.float32(0.5), np.float32(2), np.float32(4)
# i0e(κ)² ≈ P(κ)/Q(κ), with a relative error under 6e-4.
_P = tuple(np.array([1, 0.40553372, 0.23648382, 0.19504035], "f4"))
_Q = tuple(np.array([1, 2.38995193, 2.70807597, 1.14324866, 1.22547466], "f4"))
_TAYLOR = tuple(np.array([1 / 64, 1 / 2, 1 / 6, 1 / 24, 1 / 120], "f4"))
_PADE = tuple(np.array([735, 64, 1050, 225], "f4") / np.float32(945))
_MOST_EXPONENT = np.float32(60)  # e^60 is still well within single precision
_LARGE_KAPPA = np.float32(1e6)  # and so is this to the fourth power


class Sums(NamedTuple):
    """Over the measurements that were made, each weighed by its chance of being an inlier."""

    variance: float  # of u
    misfit: float  # of the posterior mean, in the units that the noise is added in
    spread: float  # the posterior variance in those units
    inliers: float
    pull: float  # Re⟨û − p, p⟩: how much the data ask p as a whole to grow
    stiffness: float  # the derivative of that by p's size, negated
    power: float  # abs(p)², outliers included


@formula
def _exp(x: Any) -> Any:
    """As (e^{x/64})^64, since the library's own does not vectorize."""
    t = min(max(x, -_MOST_EXPONENT), _MOST_EXPONENT) * _TAYLOR[0]
    y = ONE + t * (ONE + t * (_TAYLOR[1] + t * (_TAYLOR[2] + t * (_TAYLOR[3] + t * _TAYLOR[4]))))
    y = (y * y) * (y * y)
    y = (y * y) * (y * y)
    return (y * y) * (y * y)


@formula
def _log_ratio(step: Any, centre: Any) -> Any:
    """log(1 + step/centre) = 2 artanh w, by a Padé form that is close wherever there is weight."""
    w = step / (step + centre + centre)
    s = w * w
    return _TWO * w * (ONE - s * (_PADE[0] - s * _PADE[1])) / (ONE - s * (_PADE[2] - s * _PADE[3]))


@formula
def _density_and_doubt(like: Any, a: Any, kappa: Any) -> tuple[Any, Any]:
    """The density's factor beside its Gaussian, and 1 − R, for a u of the same type as `like`."""
    if isinstance(like, (np.complex64, np.complex128)):
        k = min(kappa, _LARGE_KAPPA)
        top = _P[0] + k * (_P[1] + k * (_P[2] + k * _P[3]))
        bottom = _Q[0] + k * (_Q[1] + k * (_Q[2] + k * (_Q[3] + k * _Q[4])))
        return a * np.sqrt(top / bottom), one_minus_bessel_ratio(kappa)
    else:
        odds = _exp(-(kappa + kappa))
        return ONE + odds, (odds + odds) / (ONE + odds)


@formula
def amplitude_peak(mean: Any, precision: Any, psi: Any, level: Any) -> tuple[Any, Any]:
    """The posterior's peak and precision, from the prior's and ψ = a + N(0, level)."""
    return mean + (psi - mean) / (ONE + precision * level), precision + ONE / level


@formula
def amplitude_log(step: Any, centre: Any, psi: Any, level: Any) -> Any:
    return step * (psi - centre - _HALF * step) / level


@formula
def intensity_peak(mean: Any, precision: Any, psi: Any, level: Any) -> tuple[Any, Any]:
    """ψ² = a² + N(0, level). Near zero the likelihood is flat, and so is taken as wide."""
    return amplitude_peak(mean, precision, psi, level / (_FOUR * max(psi * psi, np.sqrt(level))))


@formula
def intensity_log(step: Any, centre: Any, psi: Any, level: Any) -> Any:
    change = step * (step + centre + centre)
    return change * ((psi - centre) * (psi + centre) - _HALF * change) / level


@formula
def poisson_peak(mean: Any, precision: Any, psi: Any, level: Any) -> tuple[Any, Any]:
    """ψ²/level is a count of mean a²/level."""
    power, total = _TWO * psi * psi / level + _HALF, precision + _TWO / level
    half = _HALF * mean * (precision / total)
    centre = half + np.sqrt(half * half + power / total)
    return centre, total + _HALF * power / (centre * centre)


@formula
def poisson_log(step: Any, centre: Any, psi: Any, level: Any) -> Any:
    return (_TWO * psi * psi * _log_ratio(step, centre) - step * (step + centre + centre)) / level


@cache
def compile_posterior(
    peak: Callable[..., Any], log_likelihood: Callable[..., Any], on_intensities: bool
) -> Callable[..., tuple[float, ...]]:
    """The kernel writes each gain û/p, and returns the `Sums`.

    `parts` is 2 for a complex u. `odds` is the outliers' density over the inliers' share.
    """

    def posterior(p: Array, amplitudes: Array, settings: Any, gains: Array) -> tuple[float, ...]:
        unit, tau, parts, level, odds = settings
        precision = parts / tau
        # Nine rows in one array. Rows 0 to 2: abs(p), ψ and the peak. Rows 3 and 4: the middle and
        # half-width of the nodes. Rows 5 to 8: the integrals of 1, step, step² and a(1 − R).
        work = np.empty(9 * _CHUNK, gains.dtype)
        variance = misfit = spread = inliers = pull = stiffness = power = 0.0
        for first in range(0, p.size, _CHUNK):
            count = min(_CHUNK, p.size - first)
            chunk, measured, out = p[first:], amplitudes[first:], gains[first:]
            work.fill(0)
            for i in range(count):
                mean, psi = modulus(chunk[i], ONE), max(measured[i] * unit, ZERO)
                centre, sharpness = peak(mean, precision, psi, level)
                reach = _WIDTH / np.sqrt(sharpness)
                work[i], work[i + _CHUNK], work[i + 2 * _CHUNK] = mean, psi, centre
                work[i + 3 * _CHUNK] = _HALF * (reach - min(reach, centre))
                work[i + 4 * _CHUNK] = _HALF * (reach + min(reach, centre))
            like = chunk[0]
            for j in range(len(_NODES)):
                node, share = _NODES[j], _WEIGHTS[j]
                for i in range(count):
                    mean, psi, centre = work[i], work[i + _CHUNK], work[i + 2 * _CHUNK]
                    step = work[i + 3 * _CHUNK] + node * work[i + 4 * _CHUNK]
                    a = centre + step
                    weight, doubt = _density_and_doubt(like, a, precision * a * mean)
                    exponent = precision * step * (mean - centre - _HALF * step)
                    weight *= share * _exp(exponent + log_likelihood(step, centre, psi, level))
                    work[i + 5 * _CHUNK] += weight
                    work[i + 6 * _CHUNK] += weight * step
                    work[i + 7 * _CHUNK] += weight * step * step
                    work[i + 8 * _CHUNK] += weight * a * doubt
            for i in range(count):
                mean, psi, total = work[i], work[i + _CHUNK], work[i + 5 * _CHUNK] + TINY
                step, lost = work[i + 6 * _CHUNK] / total, work[i + 8 * _CHUNK] / total
                a = work[i + 2 * _CHUNK] + step
                radial = max(work[i + 7 * _CHUNK] / total - step * step, ZERO)
                move = a - lost - mean
                wide = tau / parts + level
                chance = odds * np.sqrt(wide) * _exp(_HALF * (psi - mean) * (psi - mean) / wide)
                known = ONE if measured[i] >= 0 else ZERO
                inlier = known / (ONE + chance)
                out[i] = ONE + inlier * move / (mean + TINY)
                own = radial + lost * (a + a - lost) + (ONE - inlier) * move * move
                variance += inlier * own + (known - inlier) * tau
                gap = (psi - a) * (psi + a) - radial if on_intensities else psi - a
                misfit += inlier * gap * gap
                spread += inlier * radial * (_FOUR * a * a if on_intensities else ONE)
                inliers += inlier
                pull += inlier * move * mean
                stiffness += inlier * (ONE - radial * precision) * mean * mean
                power += known * mean * mean
        return variance, misfit, spread, inliers, pull, stiffness, power

    return kernel(named_after(posterior, peak, log_likelihood))
