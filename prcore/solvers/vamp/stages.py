"""Which likelihood and prior the recursion runs with, in what order, and when each has settled.

Data that may suffice first get the chance to: if they are exact, no prior is ever consulted.
"""

import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

from prcore.errors import InputError
from prcore.initializers.plain import flat_start, resembles_flat
from prcore.instrument import noise_models
from prcore.instrument.noise_models import EXACT, Noise, has_spare_measurements
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem, Problem
from prcore.solvers.base import Context, Steps
from prcore.solvers.stopping import StoppingRule
from prcore.solvers.vamp.loop import Recursion
from prcore.solvers.vamp.picture_prior import Picture
from prcore.solvers.vamp.priors import Positive, Posterior, Prior, Settling, Sparse, Supplied
from prcore.solvers.vamp.sparse_starts import sparse_starts
from prcore.solvers.vamp.stabilizers import DAMPING

PriorChoice: TypeAlias = str | Callable[..., Array]

_PATIENCE = 25  # steps without a new least uncertainty
_NEW_LEAST = 0.99  # of the last one; a smaller fall is no progress
_SETTLING = Settling(steps=3, spread=1e-3)  # without a prior
_PROGRESS = 0.995  # of the residual in three steps; data that do no better need the prior
_PROGRESS_IF_NOISY = 0.9  # noisy data will need it anyway, so they get less time
_OVERFITTED_RESIDUAL = 0.1  # what was fitted without a prior is then mostly noise
_FAINT_LIKENESS = 0.02  # to grey; a prior builds more on it than on a noisy eigenvector
# Misfits of the prediction, where predicting zero has a misfit of 1.
_FOUND = 0.1  # it has found the signal
_LOST = 2.0  # it is clearly worse than none
_SLOWER_IF_UNEVEN = 4  # dim pixels go on improving after the bright ones have settled
_BLOWN_UP = 100.0  # it will not recover
# The prediction's misfit after a change, over that before it.
_PRIOR_CONTRADICTED = 1.2  # the prior is dropped
_NOISE_CONFIRMED = 0.97  # the noise's likelihood is kept
_RUN_SPOILED = 1.5  # the run goes back to its estimate from before the change


def run(
    problem: Problem,
    start: Array,
    context: Context,
    damping: float,
    prior: PriorChoice,
    strength: float,
    likelihood: str,
) -> Steps:
    stages = _Stages(problem, start, context, damping, likelihood)
    yield stages.recursion.state
    yield from stages.without_prior() if prior == "none" else stages.with_prior(prior, strength)


def refit(problem: PhaseProblem, estimate: Array, context: Context, noise: Noise) -> Steps:
    """From a fit that took the data to be exact."""
    stages = _Stages(problem, estimate, context, DAMPING, "exact")
    stages.recursion.assume([noise])
    yield from stages.until_settled()


class _Stages:
    def __init__(
        self, problem: Problem, start: Array, context: Context, damping: float, likelihood: str
    ) -> None:
        self._problem, self._start, self._damping = problem, start, damping
        self._context, self._method = context, context.method
        self._recognising, self._first = likelihood == "auto", problem.channels[0]
        self._prior: Prior | None = None
        self._strength = 1.0
        self.recursion = Recursion(problem, start, damping)
        if likelihood == "poisson":
            counts = map(noise_models.as_counts, problem.channels)
            self.recursion.assume([found or Noise("poisson") for found in counts])
        elif likelihood == "amplitude":
            self.recursion.assume([Noise("amplitude")] * len(problem.channels))

    def without_prior(self) -> Steps:
        if self._recognising and has_spare_measurements(self._first):
            stopping = StoppingRule(target=-1, patience=2 * _PATIENCE)
            while not stopping.see(self.recursion.residual):
                yield self._step()
            self._recognise_from_fit()
        if not self.recursion.is_exact:
            yield from self.until_settled()
        while self.recursion.is_exact or self._context.target < 0:
            yield self._step()

    def with_prior(self, choice: PriorChoice, strength: float) -> Steps:
        self._strength = strength
        if (
            "linear" in self._first.traits
            and self._first.m < self._first.operator.n * self._first.share
        ):
            raise InputError("with fewer measurements than unknowns, a prior needs Dense or CDP")
        self._context.ends_itself = True
        unaided = math.inf
        if self.recursion.is_exact and self._first.m > self._first.needed:
            yield from self._while_converging()
            unaided = self.recursion.prediction_misfit
        if self._recognising and has_spare_measurements(self._first):
            self._recognise_from_fit()
        elif self._recognising:
            self.recursion.assume(list(map(noise_models.before_any_fit, self._problem.channels)))

        self._prior = self._make(choice)
        self._context.prior, self._context.facts["posterior"] = self._prior.words, self.posterior
        if choice == "sparse":
            yield from self._search_supports()
        else:
            if self.recursion.residual > _OVERFITTED_RESIDUAL:
                self._begin_again(self._picture_start())
            yield from self.until_settled()

        contradicted = self.recursion.prediction_misfit > _PRIOR_CONTRADICTED * unaided
        if contradicted and has_spare_measurements(self._first):
            yield from self._drop_prior()
        elif self._recognising and self.recursion.is_exact and self.recursion.seems_noisy:
            yield from self._try_noise()
        yield from self._finish()

    def _step(self) -> tuple[Array, float]:
        if not self._prior or self.recursion.prediction_misfit < _BLOWN_UP:
            self.recursion.step(self._prior, self._strength)
        words = [f"the {self._prior.words}"] if self._prior else []
        words += dict.fromkeys(noise.words for noise in self.recursion.noises)
        self._context.method = f"{self._method}, with {' and '.join(words)}"
        # One attempt's blow-up must not end the whole run as diverged.
        if self._prior and not self.recursion.residual < _BLOWN_UP:
            return self._start, self._problem.residual(self._start)
        return self.recursion.state

    def posterior(self, channel: int) -> Posterior | None:
        """What the last step with the prior left uncertain."""
        if not (self._prior and self.recursion.messages):
            return None
        own = self.recursion.channels[channel]
        of_entries, of_measurements = own.linear.variances(own.estimate / own.problem.scale)
        if self.recursion.is_exact:  # then nothing but error explains the held-out misfit
            of_measurements = max(of_measurements, own.misfit.of_prediction)
        trust = max(self._strength, 1) ** 2  # smoothing harder lowers the variance, not the error
        return Posterior(
            of_entries * trust, of_measurements * trust, self._prior.local_divergence(channel)
        )

    def _make(self, choice: PriorChoice) -> Prior:
        if callable(choice):
            return Supplied(choice, self._first.scale, self._context.rng)
        if choice == "sparse":
            return Sparse(self._first)
        return Picture(self._context.rng) if choice == "picture" else Positive()

    def _begin_again(self, start: Array) -> None:
        noises = self.recursion.noises
        del self.recursion  # and its buffers, before there are new ones
        self.recursion = Recursion(self._problem, start, self._damping)
        self.recursion.assume(noises)

    def _picture_start(self) -> Array:
        channels = self._problem.channels
        spectral = self._context.start == "optimal"
        if spectral and all(resembles_flat(each, _FAINT_LIKENESS) for each in channels):
            return self._problem.join([flat_start(each) for each in channels])
        return self._start

    def _while_converging(self) -> Steps:
        """Until three steps gain little, or next to nothing if the misfit is not that of noise."""
        residuals = [math.inf] * 3
        while True:
            yield self._step()
            residuals.append(self.recursion.residual)
            progress = _PROGRESS_IF_NOISY if self.recursion.seems_noisy else _PROGRESS
            if not residuals[-1] < progress * residuals[-4]:
                return

    def until_settled(self) -> Steps:
        window, tolerance = self._prior.settling if self._prior else _SETTLING
        if self._prior and "uneven" in self._first.traits:
            window *= _SLOWER_IF_UNEVEN
        invisible = self._prior.invisible_uncertainty if self._prior else 0
        history: list[float] = []
        least, waited = math.inf, 0
        while waited <= _PATIENCE:
            yield self._step()
            recursion = self.recursion
            history.append(recursion.uncertainty)
            waited += 1
            if history[-1] < _NEW_LEAST * least:
                least, waited = history[-1], 0
            # Where the prior has to do the rest, it would creep on long after anyone could tell.
            creeping = history[-1] < invisible and self._first.m <= self._first.needed
            recent = history[-window:]
            spread = max(recent) / (min(recent) or 1) - 1 if len(recent) == window else math.inf
            if (
                spread < (1 if creeping else tolerance)
                or not recursion.prediction_misfit < _BLOWN_UP
            ):
                return

    def _recognise_from_fit(self) -> None:
        if self.recursion.seems_noisy:
            channels = self.recursion.channels
            self.recursion.assume([noise_models.from_fit(c.problem, c.estimate) for c in channels])

    def _try_noise(self) -> Steps:
        """Too few data show their noise only once the prior is at work, and a poor prior looks
        much the same. So the noise's likelihood has to earn its place by predicting better."""
        before, estimate = self.recursion.prediction_misfit, self.recursion.estimate
        for _ in range(2):  # a closer prediction can show the kind of noise more clearly
            channels = self.recursion.channels
            found = [
                noise_models.from_misfits(each.problem, each.predicted, spare=2)
                for each in channels
            ]
            if [noise.words for noise in found] != [noise.words for noise in self.recursion.noises]:
                self.recursion.assume(found)
                yield from self.until_settled()
        if not self.recursion.prediction_misfit < _NOISE_CONFIRMED * before:
            self.recursion.assume([EXACT] * len(found))
            if not self.recursion.prediction_misfit < _RUN_SPOILED * before:
                self._begin_again(estimate)
            yield from self.until_settled()

    def _drop_prior(self) -> Steps:
        assert self._prior
        self._method += f", without the {self._prior.words}, which the data contradict"
        self._prior, self._context.prior = None, ""
        self._begin_again(self._start)
        yield from self.until_settled()

    def _search_supports(self) -> Steps:
        """Tries starts in turn, and keeps the run that predicts best."""
        first = self._first
        starts = sparse_starts(first, self._start, self._context.rng)
        as_it_is = [None] if self._context.start == "given" or first.m > first.needed else []
        best, least = (self.recursion, self._prior), math.inf
        for start in itertools.chain(as_it_is, starts):
            if start is not None:
                self._begin_again(start)
                self._prior = Sparse(first)
            yield from self.until_settled()
            misfit = self.recursion.prediction_misfit
            if misfit < least:
                best, least = (self.recursion, self._prior), misfit
            # Under masks, a shifted copy predicts nearly as well, so only a fit ends the search.
            found = misfit < _FOUND and "dense" in first.traits
            if found or (has_spare_measurements(first) and not self.recursion.is_exact):
                break
        self.recursion, self._prior = best
        yield self._step()

    def _finish(self) -> Steps:
        """A better denoiser pays at every step with exact data; under noise, only at the last."""
        recursion, prior, problem = self.recursion, self._prior, self._problem
        visible = prior is not None and recursion.uncertainty > prior.invisible_uncertainty
        if prior and recursion.is_exact and visible and prior.try_harder():
            yield from self.until_settled()
        while self._context.target < 0:
            yield self._step()
        self._context.details = {
            **self._context.details,
            "held_out_misfit": math.sqrt(recursion.prediction_misfit),
        }
        if not recursion.prediction_misfit < _LOST:
            self._context.method += "; it lost its way, so this is the start"
            del self._context.facts["posterior"]
            yield self._start, problem.residual(self._start)
        elif prior and not recursion.is_exact and (polished := prior.polish(recursion.messages)):
            scaled = [x * each.scale for x, each in zip(polished, problem.channels, strict=True)]
            yield (estimate := problem.join(scaled)), problem.residual(estimate)
