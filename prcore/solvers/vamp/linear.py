"""The linear step: joins what the likelihood says about u = Az with what the prior says about z.

It works on Q, where Az = Qc and QᴴQ = m·I, in units where the mean intensity is 1.
"""

import math
from collections.abc import Callable

import numpy as np

from prcore.numerics.arrays import Array, spread_sample
from prcore.problems import PhaseProblem
from prcore.solvers.vamp import kernels
from prcore.solvers.vamp.priors import Message
from prcore.solvers.vamp.stabilizers import PRIOR_DAMPING, WARM, Misfit, relative_gains

_SAMPLE = 8000  # measurements, which are enough to correlate two channels' noise
_NEARLY_ALL = 0.999  # the most for a share s, where a message is divided by 1 − s
_LEAST_VARIANCE = 0.3  # of the power; a start is never believed to be nearly flat
_COLD_START = 0.7, 0.5  # p/u and τ: a start is believed to hold half of the signal's power


class LinearStep:
    def __init__(self, problem: PhaseProblem) -> None:
        self._problem, self._whitened = problem, problem.whitened
        self._basis, self._gains = self._whitened.operator, relative_gains(problem)
        self._number = problem.amplitudes.dtype.type
        self._unit = self._number(1 / problem.scale)
        self._even = self._whitened.gains.ndim == 0
        self._from_prior: Message | None = None
        self.p, self.q = self._basis.buffer(), self._basis.buffer()

    def begin(self, start: Array) -> tuple[Misfit, float]:
        """The first p and τ."""
        self._coordinates = self._whitened.from_signal(start) * self._unit
        belief, tau = _COLD_START
        cold = self._misfit(
            self._basis.forward_into(self._coordinates, self.p, self._mix(belief, 0))
        )
        if cold.of_estimate >= WARM:
            return cold, tau
        warm = self._misfit(self._basis.each(self._mix(1 / belief, 0)))
        return warm._replace(of_estimate=cold.of_estimate), 0.0

    def estimate(self, write_q: Callable[[int], None], tau_q: float) -> Array:
        """z = (AᴴA + sI)⁻¹ Aᴴ q, for a prior that knows only the signal's power."""
        problem, basis = self._problem, self._basis
        shrink = self._shrink = self._gains / (self._gains + (problem.share * tau_q + 1e-300))
        if shrink.ndim == 0:
            found = basis.adjoint_from(self.p, write_q, problem.real, float(shrink) / basis.m)
        else:
            found = basis.adjoint_from(self.p, write_q, problem.real, 1 / basis.m)
            found = found * shrink.astype(self._number)
        self._coordinates = found
        return self._whitened.to_signal(found * problem.scale)

    def to_prior(self, write_q: Callable[[int], None], tau_q: float) -> Message:
        """What q says about the signal, as the signal plus white noise."""
        problem, basis, whitened = self._problem, self._basis, self._whitened
        some = spread_sample(basis.m, _SAMPLE)
        predicted = self.p.ravel()[some].copy()
        observed = basis.adjoint_from(self.p, write_q, problem.real, 1 / basis.m)
        noise = self.q.ravel()[some] - predicted
        self._noise = problem.share * tau_q / basis.m
        if self._even:
            return Message(whitened.to_signal(observed), self._noise / float(whitened.gains), noise)
        self._observed, prior = observed, self._from_prior or self._flat_message()
        shrink, change = self._combined(prior)
        share = float(shrink.sum()) / problem.operator.n
        mean = prior.mean + whitened.to_signal(change) / share
        self._to_prior = Message(mean, prior.variance * max(1 - share, 1e-12) / share, noise)
        return self._to_prior

    def from_prior(self, estimate: Array, divergence: float) -> bool:
        """Takes the prior's estimate, less the share of `to_prior`'s message that is still in it.

        Returns whether z is that estimate itself, as it is when AᴴA is a multiple of I.
        """
        if self._even:
            self._coordinates = self._whitened.from_signal(estimate)
            self._shrink = np.array(divergence)
            return True
        sent, d = self._to_prior, min(divergence, _NEARLY_ALL)
        mean, spread = (estimate - d * sent.mean) / (1 - d), math.sqrt(sent.variance * d / (1 - d))
        if last := self._from_prior:
            mean += PRIOR_DAMPING * (last.mean - mean)
            spread += PRIOR_DAMPING * (math.sqrt(last.variance) - spread)
        self._from_prior = Message(mean, spread**2)
        self._shrink, change = self._combined(self._from_prior)
        self._coordinates = self._whitened.from_signal(mean) + change
        return False

    def variances(self, estimate: Array) -> tuple[float, float]:
        """After `from_prior`: the mean squared error of its estimate's entries, and that of Az."""
        gains, shrink = self._whitened.gains, self._shrink
        # Once settled, both steps have the same estimate. Until then their gap is error too.
        gaps = np.abs(self._coordinates - self._whitened.from_signal(estimate)) ** 2
        coordinates = shrink * self._noise + gaps
        entries = np.where(gains > 0, coordinates / (gains + 1e-300), 0)
        if self._from_prior:  # where nothing is measured, the prior's word is all that there is
            entries = np.where(gains > 0, entries, self._from_prior.variance)
        return float(entries.mean()), float(np.sum(coordinates * (gains > 0)))

    def _flat_message(self) -> Message:
        """Until the prior has spoken: the mean of z everywhere, and the rest of its power."""
        signal = self._whitened.to_signal(self._coordinates)
        power = 1 / float(np.mean(self._whitened.gains)) / self._basis.n
        mean = signal.mean()
        return Message(
            np.full_like(signal, mean), max(power - float(abs(mean)) ** 2, _LEAST_VARIANCE * power)
        )

    def _combined(self, prior: Message) -> tuple[Array, Array]:
        """Each coordinate's weight on q, and how far that moves it from the prior's mean."""
        signal = self._whitened.gains * prior.variance
        shrink = signal / (signal + self._noise + 1e-300)
        gap = self._observed - self._whitened.from_signal(prior.mean)
        return shrink, gap * shrink.astype(self._number)

    def extrinsic(self, tau_q: float) -> tuple[Misfit, float]:
        """p = (Az − bq)/(1 − b), which leaves out what q itself put into z; and its variance τ."""
        basis = self._basis
        kept = float(self._shrink.sum()) / self._shrink.size
        b = min(self._problem.share * kept * basis.n / basis.m, _NEARLY_ALL)
        sums = basis.forward_into(self._coordinates, self.p, self._mix(1 / (1 - b), b / (1 - b)))
        return self._misfit(sums), tau_q * b / (1 - b)

    def _mix(self, u_weight: float, q_weight: float) -> Callable[[int], tuple[float, ...]]:
        psi, weights = (
            self._problem.blocked_amplitudes,
            (self._number(u_weight), self._number(q_weight)),
        )
        return lambda k: kernels.extrinsic(self.p[k], self.q[k], psi[k], self._unit, *weights)

    def _misfit(self, sums: list[tuple[float, ...]]) -> Misfit:
        return Misfit(*[sum(each) / self._problem.m for each in zip(*sums, strict=True)])
