"""The likelihood step: what each measurement says about its u, given that u ~ CN(p, τ).

Levels are in units where the mean intensity is 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from prcore.instrument.noise_models import Noise
from prcore.numerics.arrays import Array
from prcore.numerics.threads import each_slice
from prcore.problems import PhaseProblem
from prcore.solvers.vamp import kernels, quadrature
from prcore.solvers.vamp.stabilizers import MOST_ONSAGER, Misfit, Weights

_AMPLITUDE = quadrature.amplitude_peak, quadrature.amplitude_log, False
_RULES: dict[str, tuple[Any, Any, bool]] = {
    "amplitude": _AMPLITUDE,
    "intensity": (quadrature.intensity_peak, quadrature.intensity_log, True),
    "poisson": (quadrature.poisson_peak, quadrature.poisson_log, False),
}
_LEAST_NOISE = 30  # times the rounding error, as a standard deviation
_OUTLIER_RANGE = 10  # outliers are taken as uniform up to the largest amplitude, or up to this
_OUTLIER_SHARES = 1e-5, 0.45  # they may never be ruled out, nor outnumber the rest
_LEVEL_RISE, _LEVEL_FALL = 2, 10  # the most in one step, so that a bad step cannot derail it
_LEAST_FREE = 1e-3  # the share of measurements always left to speak of the noise


class Likelihood(ABC):
    def __init__(self, problem: PhaseProblem, noise: Noise) -> None:
        self.noise = noise
        self._operator, self._psi, self._m = problem.operator, problem.blocked_amplitudes, problem.m
        self._kept = self._m / self._psi.size
        self._number = self._psi.dtype.type
        self._unit = self._number(1 / problem.scale)
        self._parts = 2 if problem.operator.is_complex else 1

    def onsager(self, p: Array, tau: float) -> float:
        """α = mean(v)/τ. A missing measurement has v = τ."""
        self._alpha = self._variance_ratio(p, tau)
        return (1 - self._kept) + self._kept * self._alpha

    @abstractmethod
    def overshoot(self, misfit: Misfit) -> float:
        """After `onsager`: the multiple of p by which q overcorrects p's overall size."""

    @abstractmethod
    def _variance_ratio(self, p: Array, tau: float) -> float: ...

    @abstractmethod
    def extrinsic(self, p: Array, q: Array, tau: float, weights: Weights) -> Callable[[int], None]:
        """After `onsager`: writes block k of q, when the linear step is about to use it."""


class Exact(Likelihood):
    """abs(u) = ψ, so only the phase is uncertain: û = ψ R sgn p, and v = ψ²(1 − R²)."""

    def _variance_ratio(self, p: Array, tau: float) -> float:
        psi, unit, precision = self._psi, self._unit, self._number(self._parts / tau)
        sums = self._operator.each(
            lambda k: kernels.posterior_variance(p[k], psi[k], unit, precision)
        )
        return min(sum(sums) / self._m / tau, MOST_ONSAGER)

    def overshoot(self, misfit: Misfit) -> float:
        return -misfit.excess * self._alpha / (1 - self._alpha)

    def extrinsic(self, p: Array, q: Array, tau: float, weights: Weights) -> Callable[[int], None]:
        psi, unit, precision = self._psi, self._unit, self._number(self._parts / tau)
        mix = tuple(map(self._number, weights))
        return lambda k: kernels.message(p[k], q[k], psi[k], unit, precision, mix)


class Noisy(Likelihood):
    """Learns the noise level and the share of outliers as it goes."""

    def __init__(self, problem: PhaseProblem, noise: Noise) -> None:
        super().__init__(problem, noise)
        self._posterior = quadrature.compile_posterior(*_RULES[noise.kind])
        self._gains = np.empty_like(self._psi)
        self._least = (_LEAST_NOISE * float(np.finfo(self._psi.dtype).eps)) ** 2
        self.level = max(noise.level, self._least)
        self._outliers = noise.outliers
        self._range = min(float(self._psi.max() * self._unit), _OUTLIER_RANGE)

    def _variance_ratio(self, p: Array, tau: float) -> float:
        odds = math.sqrt(2 * math.pi) * self._outliers / ((1 - self._outliers) * self._range)
        settings = tuple(map(self._number, (self._unit, tau, self._parts, self.level, odds)))
        flat, psi, gains = p.ravel(), self._psi.ravel(), self._gains.ravel()
        blocks = each_slice(lambda i: self._posterior(flat[i], psi[i], settings, gains[i]), p.size)
        sums = self._sums = quadrature.Sums(*np.sum(blocks, axis=0))
        if not self.noise.known:
            # MacKay's form of expectation–maximization, which needs far fewer steps.
            ratio = 4 if self.noise.kind == "poisson" else 1  # √count has a variance of about ¼
            free = max(sums.inliers - sums.spread * ratio / self.level, _LEAST_FREE * self._m)
            learned = min(ratio * sums.misfit / free, _LEVEL_RISE * self.level)
            self.level = max(learned, self.level / _LEVEL_FALL, self._least)
        if self._outliers:
            self._outliers = float(np.clip(1 - sums.inliers / self._m, *_OUTLIER_SHARES))
        return min(sums.variance / self._m / tau, 0.999)  # q is divided by 1 − α

    def overshoot(self, misfit: Misfit) -> float:
        sums = self._sums
        taken = (1 - self._alpha) * sums.power
        return sums.pull * (1 / taken - 1 / sums.stiffness) if sums.stiffness > taken > 0 else 0.0

    def extrinsic(self, p: Array, q: Array, tau: float, weights: Weights) -> Callable[[int], None]:
        mix = tuple(map(self._number, weights))
        return lambda k: kernels.message_from_gains(p[k], q[k], self._gains[k], mix)


def likelihood_for(problem: PhaseProblem, noise: Noise) -> Likelihood:
    return (Exact if noise.kind == "exact" else Noisy)(problem, noise)
