"""The prior step: the signal's estimate from the signal plus white noise, and its divergence."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from prcore.denoising.supplied import apply_denoiser
from prcore.geometry.distance import upright_phase
from prcore.numerics.arrays import Array, gaussian
from prcore.problems import PhaseProblem

PROBE_STEP = 0.1  # of the noise's standard deviation
_PROBED = 4096  # entries that a divergence is averaged over, at least
_MOST_PROBES = 16  # each costs a call of the denoiser
_LEAST_GAIN = 0.02  # with none, the estimate would be flat and forget the message
_MOST_VALUE = 1e30  # beyond it the run has blown up, which is not a supplied denoiser's fault


class Settling(NamedTuple):
    """A run has settled when its uncertainty varies by under `spread` over so many `steps`."""

    steps: int
    spread: float


class Message(NamedTuple):
    mean: Array
    variance: float  # the mean of abs(error)²
    noise: Array | None = None  # some of its noise, as measured: to correlate with other channels'


class Denoised(NamedTuple):
    estimate: Array
    divergence: float  # the mean of ∂estimate_i/∂r_i


class Posterior(NamedTuple):
    """Mean squared errors, where the mean intensity is 1."""

    of_entries: float
    of_measurements: float  # of Az, in which each entry counts by the light that it gets
    by_pixel: Array | None  # in proportion to each pixel's


class Prior(ABC):
    """Works on every channel of a picture at once. Any other problem is one channel."""

    words: str
    damping = 0.0  # the least that it needs
    invisible_uncertainty = 0.0  # under which nobody could tell the estimate from the signal
    settling = Settling(steps=6, spread=0.005)

    @abstractmethod
    def denoise(self, messages: Sequence[Message]) -> list[Denoised]: ...

    def local_divergence(self, channel: int) -> Array | None:
        """Each entry's share of the last divergence, if the prior can tell."""
        return None

    def try_harder(self) -> bool:
        """Change to a slower and better denoiser, if there is one."""
        return False

    def polish(self, messages: Sequence[Message]) -> list[Array] | None:
        """A better estimate from the messages last denoised, if one is too slow for every step."""
        return None


def probes(rng: np.random.Generator, like: Array) -> list[Array]:
    """Random directions of mean square 1. A small signal needs several for a steady mean."""
    count = min(math.ceil(_PROBED / like.size), _MOST_PROBES)
    return [gaussian(rng, like.shape, like.dtype) for _ in range(count)]


class Positive(Prior):
    """Real and non-negative, up to the global phase: shrinks toward the mean, and clips at zero."""

    words = "positive prior"

    def denoise(self, messages: Sequence[Message]) -> list[Denoised]:
        ((r, variance, _),) = messages
        turn, parts = upright_phase(r), 2 if np.iscomplexobj(r) else 1
        values = (r * turn).real
        mean = float(values.mean())
        gain = max(1 - variance / parts / (float(values.var()) + 1e-300), _LEAST_GAIN)
        clipped = np.maximum(mean + gain * (values - mean), 0)
        divergence = (gain * np.count_nonzero(clipped) + (1 - gain)) / r.size / parts
        return [Denoised((clipped / turn).astype(r.dtype), divergence)]


class Sparse(Prior):
    """Bernoulli–Gaussian. The share of non-zeros is learned from each message."""

    words = "sparse prior"
    damping = 0.4

    def __init__(self, problem: PhaseProblem) -> None:
        n, ratio = problem.operator.unknowns, problem.m / problem.needed
        self._power = (problem.signal_norm / problem.scale) ** 2 / n  # the mean of abs(x)²
        # From too few measurements a denser signal cannot be found, and to suppose one misleads.
        self._most_share = 0.999 if ratio > 1 else ratio * (0.15 + 0.35 * ratio)
        self._share = min(0.05 * ratio, 0.5)  # of non-zeros: a first guess, on the sparse side

    def denoise(self, messages: Sequence[Message]) -> list[Denoised]:
        ((r, variance, _),) = messages
        half = 1.0 if np.iscomplexobj(r) else 0.5
        squares = np.square(np.abs(r), dtype=float) / variance
        power = self._power / self._share / variance  # of a non-zero, over the noise's
        gain = power / (power + 1)
        odds = math.log(self._share / (1 - self._share)) - half * math.log1p(power)
        active = expit(odds + half * gain * squares)
        self._share = min(max(float(active.sum()), 0.5) / r.size, self._most_share)
        divergence = gain * float(np.mean(active * (1 + (1 - active) * gain * squares)))
        return [Denoised((r * (gain * active)).astype(r.dtype), divergence)]


class Supplied(Prior):
    """The caller's `denoise(noisy, sigma)`."""

    words = "supplied prior"

    def __init__(
        self, denoise: Callable[..., Array], scale: float, rng: np.random.Generator
    ) -> None:
        self._apply, self._scale, self._rng = partial(apply_denoiser, denoise, scale), scale, rng
        self._probes: list[Array] = []

    def denoise(self, messages: Sequence[Message]) -> list[Denoised]:
        ((r, variance, _),) = messages
        if not (float(np.abs(r).max()) * self._scale < _MOST_VALUE and variance < _MOST_VALUE):
            return [Denoised(r, 1.0)]
        turn, parts = upright_phase(r), 2 if np.iscomplexobj(r) else 1
        noisy, sigma = r * turn, math.sqrt(variance / parts)
        self._probes = self._probes or probes(self._rng, r)
        estimate, step = self._apply(noisy, sigma), PROBE_STEP * math.sqrt(variance)
        changes = (
            np.vdot(e, self._apply(noisy + step * e, sigma) - estimate) for e in self._probes
        )
        divergence = float(sum(changes).real) / (step * r.size * len(self._probes))
        return [Denoised(estimate / turn, divergence)]
