"""What `auto` does with one pattern: several starts, and how well they agree."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from prcore.compiled import norm
from prcore.geometry.registration import middle_mask, registered
from prcore.numerics.arrays import Array, gaussian
from prcore.numerics.threads import each_block
from prcore.problems import FourierProblem
from prcore.problems.fourier import MOST_HIDDEN
from prcore.solvers.base import Context, Steps
from prcore.solvers.projections.attempts import (
    BURST,
    Denoiser,
    in_fixed_support,
    in_shrinking_support,
)
from prcore.solvers.projections.binning import Binned
from prcore.solvers.projections.consensus import Consensus, Outcome
from prcore.solvers.projections.denoisers import find_denoiser
from prcore.solvers.projections.engine import Iterate, Moduli
from prcore.solvers.projections.offset import without_offset
from prcore.solvers.projections.polish import polish

_WORK = 1.2e9  # pixels times iterations, for one recipe
_NOISY = 0.04  # a residual
_CLEAN = 0.03  # a residual so small that the data may be exact


@dataclass(frozen=True)
class _Recipe:
    words: str
    supports: tuple[Array, Array]  # to begin with, for the two starts that run at once
    attempt: Callable[[Iterate, int], Iterator[None]]
    starts: int  # at most
    limit: Array | None  # of where the object may lie


def _recipes(problem: FourierProblem, denoise: Denoiser | None, words: str) -> list[_Recipe]:
    """The likelier first. `words` name the denoiser."""
    given, seen = problem.support, problem.autocorrelation
    box = middle_mask(seen.box or seen.extent, problem.shape) if given is None else given
    # More starts cannot make up for what a large beamstop hides.
    affordable = _WORK / problem.amplitudes.size * (problem.hidden_speckles < 1.5 * MOST_HIDDEN)
    fixed = _Recipe(
        ("the autocorrelation's box" if given is None else "the given support")
        + f" and the {words}" * bool(denoise),
        (box, box),
        lambda iterate, _: in_fixed_support(iterate, denoise),
        int(np.clip(affordable / 2000, 4, 8)),
        box,
    )
    shrinking = _Recipe(
        "a support that shrinks",
        (seen.outline if given is None else given, box),
        lambda iterate, k: in_shrinking_support(iterate, given, roaming=k == 0),
        int(np.clip(affordable / 1000, 4, 24)),
        given,
    )
    # Noise hides where the autocorrelation of a soft-edged object ends.
    doubtful = given is None and (seen.box is None or Moduli(problem).floor > _NOISY)
    return [shrinking, fixed] if doubtful else [fixed, shrinking]


class _Search:
    def __init__(self, problem: FourierProblem, start: Array, context: Context) -> None:
        self.binned, self._context = Binned(problem), context
        self._problem = self.binned.problem
        self._moduli = Moduli(self._problem)
        self._given = [self.binned.cropped(start)] if context.start == "given" else []
        self._shown: Array | None = None
        self.best: Consensus | None = None

    def show(self, outcome: Outcome) -> tuple[Array, float]:
        self._shown = outcome.estimate
        counts = {"starts": self.best.starts, "agreeing": self.best.agreeing} if self.best else {}
        self._context.details = {"support": self.binned.framed(outcome.support), **counts}
        return self.binned.restored(outcome.estimate), outcome.residual

    def fits_badly(self, outcome: Outcome) -> bool:
        """Only a real object's pattern shows its noise, by its asymmetry."""
        allowed = np.clip(3.5 * self._moduli.floor, 0.12, 0.5) if self._problem.real else 0.25
        return bool(outcome.residual >= allowed)

    def _start(self, support: Array) -> Iterate:
        shape, dtype = self._problem.shape, self._problem.dtype
        if self._given:
            return Iterate(self._problem, self._moduli, self._given.pop(), support)
        noise = gaussian(self._context.rng, shape, dtype)
        return Iterate(self._problem, self._moduli, self._moduli(noise / norm(noise)), support)

    def _round(self, recipe: _Recipe) -> Generator[tuple[Array, float], None, list[Outcome]]:
        """Only the very first start is shown at work. After it, the best so far stays in view."""
        iterates = [self._start(support) for support in recipe.supports]
        runs = [recipe.attempt(each, k) for k, each in enumerate(iterates)]
        first, work = iterates[0], BURST * self._problem.amplitudes.size
        resting = self.show(self.best.outcome) if self.best else None
        while not all(each_block(lambda k: next(runs[k], True), len(runs), work)):
            now = Outcome(first.estimate, first.support, first.residual)
            yield resting or self.show(now.steadied(self._shown, recipe.limit))
        return [
            Outcome(x.estimate, x.support, self._problem.residual(x.estimate)) for x in iterates
        ]

    def try_recipe(self, recipe: _Recipe) -> Generator[tuple[Array, float], None, Consensus]:
        factors = "×".join(f"{each:.1f}".removesuffix(".0") for each in self.binned.factors)
        method = (
            f"hio and er, {BURST} steps an iteration, with {recipe.words}"
            + f", binned {factors}" * bool(self.binned)
        )
        outcomes: list[Outcome] = []
        rival = self.best
        earlier = self._context.method = self._context.method if rival else method
        while True:
            outcomes += yield from self._round(recipe)
            found = Consensus(self._problem, outcomes)
            found.outcome = found.outcome.steadied(self._shown, recipe.limit)
            losing = rival is not None and not found.beats(rival)
            self.best = rival if rival and losing else found
            self._context.method = earlier if losing else method
            self._context.evidence = self.best.in_words()
            beaten = losing and (
                self.best.trusted or found.outcome.cost > 3 * self.best.outcome.cost
            )
            if found.conclusive or beaten or len(outcomes) >= recipe.starts:
                return self.best


def _is_autocorrelation(estimate: Array) -> bool:
    """Whether its spectrum has one phase throughout, once it is centred."""
    unphased = scipy.fft.ifftn(np.abs(scipy.fft.fftn(estimate)))
    return norm(registered(unphased, estimate) - estimate) < 0.03 * norm(estimate)


def search(problem: FourierProblem, start: Array, context: Context, prior: Any) -> Steps:
    finder = _Search(problem, start, context)
    first, second = _recipes(finder.binned.problem, *find_denoiser(prior, problem.scale))
    context.method = "hio and er"
    context.details = {"support": finder.binned.framed(first.supports[0])}
    yield start, problem.residual(start)
    best = yield from finder.try_recipe(first)
    # A fixed support may be loose, while one that has shrunk freely is tight.
    if not (best.exact or (best.trusted and first.limit is None)):
        best = yield from finder.try_recipe(second)
    # One bright point also raises the whole pattern, so the data get their chance as they are.
    if not best.trusted and (lowered := without_offset(problem, context)) is not problem:
        yield from search(lowered, start, context, prior)
        return
    if best.agreeing > 1 and finder.fits_badly(best.outcome):
        context.notes.append(
            "The starts agree, but on a picture that fits the data badly, so do not trust it. "
            "Check the support, and that the beamstop and any saturated pixels are marked."
        )
    elif not best.trusted:
        context.notes.append(best.warning())
    elif _is_autocorrelation(best.outcome.estimate):
        context.notes.append(
            "The object looks like an autocorrelation, which is what intensities give when they "
            "are taken for amplitudes. Check which the values are."
        )
    estimate, residual = finder.show(best.outcome)
    yield estimate, residual
    moduli = Moduli(problem)
    if 3 * moduli.floor < problem.residual(estimate) < _CLEAN:
        yield from polish(Iterate(problem, moduli, estimate, context.details["support"]), problem)
