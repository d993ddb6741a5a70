"""The recursion. In u = Az, p is what the rest says about u, and q what its measurement adds."""

import math
from collections.abc import Callable

import numpy as np

from prcore.instrument.noise_models import EXACT, Noise
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem, Problem
from prcore.solvers.vamp.likelihoods import likelihood_for
from prcore.solvers.vamp.linear import LinearStep
from prcore.solvers.vamp.priors import Denoised, Message, Prior
from prcore.solvers.vamp.stabilizers import (
    LEAST_DIVERGENCE,
    LEAST_ONSAGER,
    MOST_TAU,
    Damping,
    VarianceFloor,
)

_NOISY = 1.25  # an excess misfit over this is taken for noise; exact data keep it near 1


class Recursion:
    """Without a prior, each channel knows only its signal's power."""

    def __init__(self, problem: Problem, start: Array, damping: float) -> None:
        self._problem = problem
        starts = problem.split(start)
        self.channels = [
            Channel(*each, damping) for each in zip(problem.channels, starts, strict=True)
        ]
        self.messages: list[Message] = []
        self.noises = [EXACT] * len(self.channels)
        self.is_exact = True
        self._scale = math.hypot(*(each.scale for each in problem.channels))

    def step(self, prior: Prior | None, strength: float = 1.0) -> None:
        if prior is None:
            for channel in self.channels:
                channel.step_alone()
            return
        sent = (channel.to_prior(prior) for channel in self.channels)
        self.messages = [each._replace(variance=each.variance * strength**2) for each in sent]
        for channel, denoised in zip(self.channels, prior.denoise(self.messages), strict=True):
            channel.from_prior(denoised)

    def assume(self, noises: list[Noise]) -> None:
        for channel, noise in zip(self.channels, noises, strict=True):
            channel.assume(noise)
        self.noises, self.is_exact = noises, all(noise.kind == "exact" for noise in noises)

    @property
    def seems_noisy(self) -> bool:
        return sum(each.excess_misfit for each in self.channels) > _NOISY * len(self.channels)

    @property
    def state(self) -> tuple[Array, float]:
        return self.estimate, self.residual

    @property
    def estimate(self) -> Array:
        return self._problem.join([channel.estimate for channel in self.channels])

    @property
    def residual(self) -> float:
        misfits = [each.residual * each.problem.scale for each in self.channels]
        return math.hypot(*misfits) / self._scale

    @property
    def prediction_misfit(self) -> float:
        """Unlike the residual it cannot be overfitted, since p never sees its own measurement."""
        return sum(each.misfit.of_prediction for each in self.channels) / len(self.channels)

    @property
    def uncertainty(self) -> float:
        """The variance τ_q of what the measurements say, which sets the noise in the estimate."""
        return sum(channel.tau_q for channel in self.channels) / len(self.channels)


class Channel:
    """One problem's side of the recursion. The channels of a picture meet only in the prior."""

    def __init__(self, problem: PhaseProblem, start: Array, damping: float) -> None:
        self.problem, self.estimate = problem, start
        self.linear, self.likelihood = LinearStep(problem), likelihood_for(problem, EXACT)
        self.misfit, self._tau = self.linear.begin(start)
        self.residual, self.tau_q = math.sqrt(self.misfit.of_estimate), 0.0
        self._floor, self._damping = VarianceFloor(problem), Damping(damping)

    def assume(self, noise: Noise) -> None:
        self.likelihood = likelihood_for(self.problem, noise)
        self._tau = self._tau or self.misfit.of_prediction + 1e-30  # a warm start had none

    def step_alone(self) -> None:
        self.estimate = self.linear.estimate(self._likelihood_step(None), self.tau_q)
        self.misfit, self._tau = self.linear.extrinsic(self.tau_q)
        self.residual = math.sqrt(self.misfit.of_estimate)

    def to_prior(self, prior: Prior) -> Message:
        message = self.linear.to_prior(self._likelihood_step(prior), self.tau_q)
        # A detector's noise is each channel's own, and swamps what they have in common.
        return message if self.likelihood.noise.kind == "exact" else message._replace(noise=None)

    def from_prior(self, denoised: Denoised) -> None:
        divergence = min(max(denoised.divergence, LEAST_DIVERGENCE), 1)
        same = self.linear.from_prior(denoised.estimate, divergence)
        self.misfit, self._tau = self.linear.extrinsic(self.tau_q)
        self.estimate = denoised.estimate * self.problem.scale
        fit = math.sqrt(self.misfit.of_estimate)
        self.residual = fit if same else self.problem.residual(self.estimate)

    def _likelihood_step(self, prior: Prior | None) -> Callable[[int], None]:
        p, q, likelihood, misfit = self.linear.p, self.linear.q, self.likelihood, self.misfit
        noisy = likelihood.noise.kind != "exact"
        plain = not (noisy or prior)
        # Under noise the misfit says little about τ.
        tau = self._tau if noisy else self._floor.apply(self._tau, misfit, deflate=plain)
        tau = tau if plain else min(tau, MOST_TAU)
        alpha = max(likelihood.onsager(p, tau), 0 if plain else LEAST_ONSAGER)
        undamped = plain and self._damping.lift_if_converging(misfit)
        overshoot = likelihood.overshoot(misfit) if noisy or undamped else 0
        weights, self.tau_q = self._damping.apply(
            alpha, tau, overshoot, prior.damping if prior else 0
        )
        return likelihood.extrinsic(p, q, tau, weights)

    @property
    def excess_misfit(self) -> float:
        """p's misfit over what its variance τ explains. It is about 1 if the data are exact."""
        parts = 2 if self.problem.operator.is_complex else 1
        return parts * self.misfit.of_prediction / (self._tau + 1e-300)

    @property
    def predicted(self) -> Array:
        """Each measurement's amplitude, as predicted without its own help."""
        return self.problem.recorded(np.abs(self.linear.p)) * self.problem.scale
