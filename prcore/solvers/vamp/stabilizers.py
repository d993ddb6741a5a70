"""What the theory does not ask for, and finite problems need. docs/methods.md gives the reasons."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem, Problem

DAMPING = 0.25  # the default share of the previous message that is kept
MOST_ONSAGER = 0.95  # q is divided by 1 − α
MOST_TAU = 1.0  # no prediction is less certain than u = 0
LEAST_ONSAGER = 1e-3  # with fewer measurements than unknowns, τ_q = 0 would make b = 1
LEAST_DIVERGENCE = 1e-4  # a prior that is certain would never listen again
PRIOR_DAMPING = 0.25  # of the prior's message, where the linear step does not cancel it
WARM = 0.01  # a start that fits better than this is believed in full
_LINEAR_REGIME = 0.05  # under this misfit the run is in its final, linear approach
_ILL_CONDITIONED = 300  # a condition number beyond which x cannot be taken as white
_NEAR_LIMIT = 1.5  # times the measurements needed; below it, real signs freeze into wrong patterns
_DEFLATIONS = 0.9, 0.75  # spells of a τ that is too small by these factors free them
_SPELL = 50  # iterations
_RADIAL_MISFIT = 0.02  # under this, abs(p) shows only the radial half of a complex p's error
_MOST_SETBACKS = 2  # rises of the misfit in the final approach, after which damping stays on


class Misfit(NamedTuple):
    """Mean squares against the amplitudes, of abs(Az) and of abs(p); and p's excess size."""

    of_estimate: float
    of_prediction: float
    excess: float


class Weights(NamedTuple):
    """The damped extrinsic message is q ← mean·û − prediction·p + previous·q."""

    mean: float
    prediction: float
    previous: float


def near_limit(problem: Problem) -> bool:
    return "real" in problem.traits and problem.m < _NEAR_LIMIT * problem.needed


def relative_gains(problem: PhaseProblem) -> Array:
    """λρ/P for each coordinate.

    The recursion takes x to be white, so that an uneven A is a source of information. On a badly
    conditioned or sharply uneven matrix that fails, and Q is treated as the operator instead.
    """
    whitened = problem.whitened
    gains = whitened.gains
    if "cdp" not in problem.traits and (
        whitened.condition > _ILL_CONDITIONED or not problem.operator.is_isotropic(problem.real)
    ):
        gains = np.ones_like(gains)
    return gains * (problem.m / whitened.operator.n / gains.mean())


class VarianceFloor:
    """τ may not fall below p's actual misfit, or it collapses ahead of the error."""

    def __init__(self, problem: PhaseProblem) -> None:
        self._parts = 2 if problem.operator.is_complex else 1
        spells = _DEFLATIONS if near_limit(problem) else (1.0,)
        self._deflation = itertools.cycle([factor for factor in spells for _ in range(_SPELL)])

    def apply(self, tau: float, misfit: Misfit, deflate: bool) -> float:
        e = misfit.of_prediction
        floor = e * (self._parts if e < _RADIAL_MISFIT else 1)
        return max(tau, floor, 1e-30) * (next(self._deflation) if deflate else 1)


class Damping:
    """Mixes q and √τ_q with their previous values, until the final approach.

    There only p's overall size oscillates. Correcting that directly makes damping needless, which
    saves a quarter of the iterations.
    """

    def __init__(self, damping: float) -> None:
        self._damping, self._begun, self._lifted = damping, False, False
        self._root_tau_q, self._last_misfit, self._setbacks = 0.0, math.inf, 0

    def apply(
        self, alpha: float, tau: float, overshoot: float, least: float
    ) -> tuple[Weights, float]:
        """The weights of q = (û − αp)/(1 − α) − overshoot·p, and τ_q = τα/(1 − α), both damped."""
        fresh = 1.0 if self._lifted or not self._begun else 1 - max(self._damping, least)
        self._root_tau_q += fresh * (math.sqrt(tau * alpha / (1 - alpha)) - self._root_tau_q)
        self._begun, self._lifted, mean = True, False, fresh / (1 - alpha)
        return Weights(mean, mean * alpha + fresh * overshoot, 1 - fresh), self._root_tau_q**2

    def lift_if_converging(self, misfit: Misfit) -> bool:
        """For the next step only. It is for exact data, without a prior."""
        e, last = misfit.of_prediction, self._last_misfit
        if last <= e < _LINEAR_REGIME:
            self._setbacks += 1
        self._lifted = e < min(_LINEAR_REGIME, last) and self._setbacks < _MOST_SETBACKS
        self._last_misfit = e
        return self._lifted
