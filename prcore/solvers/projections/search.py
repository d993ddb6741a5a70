"""What `auto` does with one pattern: several starts, and how well they agree."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from prcore.compiled import norm
from prcore.geometry.registration import middle_mask
from prcore.instrument.offset import offset_under_lone_pattern
from prcore.instrument.read_noise import without_negatives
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
from prcore.solvers.projections.polish import polish

_WORK = 1.2e9  # pixels times iterations that one recipe may take: a few seconds
_FIXED_ITERATIONS, _SHRINKING_ITERATIONS = 2000, 1000  # about what one start takes
_FEWEST_STARTS, _MOST_FIXED, _MOST_SHRINKING = 4, 8, 24
_HOPELESS = 1.5 * MOST_HIDDEN  # speckles behind the beamstop, which more starts cannot make up for
_NOISY = 0.04  # a residual; such noise hides where a soft-edged object's autocorrelation ends
_FAR_BEHIND = 3  # times the best cost so far; a recipe that ends there gets no more starts
_CLEAN = 0.03  # a residual so small that the data may be exact, and worth fitting unbinned
_ABOVE_NOISE = 3  # times the noise; a residual under that cannot be polished away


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
    iterations = _WORK / problem.amplitudes.size if problem.hidden_speckles < _HOPELESS else 0
    within = "the autocorrelation's box" if given is None else "the given support"
    fixed = _Recipe(
        f"{within} and the {words}" if denoise else within,
        (box, box),
        lambda iterate, _: in_fixed_support(iterate, denoise),
        int(np.clip(iterations / _FIXED_ITERATIONS, _FEWEST_STARTS, _MOST_FIXED)),
        box,
    )
    shrinking = _Recipe(
        "a support that shrinks",
        (seen.outline if given is None else given, box),
        lambda iterate, k: in_shrinking_support(iterate, given, roaming=k == 0),
        int(np.clip(iterations / _SHRINKING_ITERATIONS, _FEWEST_STARTS, _MOST_SHRINKING)),
        given,
    )
    doubtful = given is None and (seen.box is None or Moduli(problem).floor > _NOISY)
    return [shrinking, fixed] if doubtful else [fixed, shrinking]


class _Search:
    def __init__(self, problem: FourierProblem, start: Array, context: Context) -> None:
        self.binned, self._context = Binned(problem), context
        self._problem = self.binned.problem
        self.moduli = Moduli(self._problem)
        self._given = [self.binned.cropped(start)] if context.start == "given" else []
        self._shown: Array | None = None
        self.best: Consensus | None = None

    def show(self, outcome: Outcome) -> tuple[Array, float]:
        self._shown = outcome.estimate
        counts = {"starts": self.best.starts, "agreeing": self.best.agreeing} if self.best else {}
        self._context.details = {"support": self.binned.framed(outcome.support), **counts}
        return self.binned.restored(outcome.estimate), outcome.residual

    def _start(self, support: Array) -> Iterate:
        shape, dtype = self._problem.shape, self._problem.dtype
        if self._given:
            return Iterate(self._problem, self.moduli, self._given.pop(), support)
        noise = gaussian(self._context.rng, shape, dtype)
        return Iterate(self._problem, self.moduli, self.moduli(noise / norm(noise)), support)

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
        method = f"hio and er, {BURST} steps an iteration, with {recipe.words}"
        if self.binned.is_coarser:
            method += f", binned {factors}"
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
                self.best.trusted or found.outcome.cost > _FAR_BEHIND * self.best.outcome.cost
            )
            if found.conclusive or beaten or len(outcomes) >= recipe.starts:
                return self.best


def _without_offset(problem: FourierProblem, context: Context) -> FourierProblem | None:
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    level = offset_under_lone_pattern(y, problem.measured)
    if not level or "background" in context.facts:
        return None
    context.facts["background"] = level
    amplitudes = np.sqrt(without_negatives((y - level) * problem.measured)) * problem.scale
    amplitudes = amplitudes.astype(problem.amplitudes.dtype)
    return FourierProblem(amplitudes, problem.support, problem.real, valid=problem.valid)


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
    if not best.trusted and (lowered := _without_offset(problem, context)):
        yield from search(lowered, start, context, prior)
        return
    context.facts |= {"consensus": best, "noise": finder.moduli.floor}
    estimate, residual = finder.show(best.outcome)
    yield estimate, residual
    moduli = Moduli(problem)
    if _ABOVE_NOISE * moduli.floor < problem.residual(estimate) < _CLEAN:
        yield from polish(Iterate(problem, moduli, estimate, context.details["support"]), problem)
