"""What `auto` does with one pattern: several starts, and how well they agree."""

import itertools
from collections.abc import Generator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from prcore.compiled import norm
from prcore.instrument.offset import offset_under_lone_pattern
from prcore.instrument.read_noise import without_negatives
from prcore.numerics.arrays import Array, gaussian
from prcore.numerics.threads import each_block
from prcore.problems import FourierProblem
from prcore.solvers.base import Context, Steps
from prcore.solvers.projections.attempts import BURST, Outcome
from prcore.solvers.projections.binning import Binned
from prcore.solvers.projections.consensus import Consensus, steadied
from prcore.solvers.projections.cropping import Cropped
from prcore.solvers.projections.denoisers import find_denoiser
from prcore.solvers.projections.engine import Iterate, Moduli
from prcore.solvers.projections.polish import polish
from prcore.solvers.projections.recipes import AT_ONCE, Recipe, recipes

_FAR_BEHIND = 3  # times the best cost so far; a recipe that ends there gets no more starts
_CLEAN = 0.03  # a residual so small that the data may be exact, and worth fitting unbinned
_ABOVE_NOISE = 3  # times the noise; a residual under that cannot be polished away
_BURSTS_IF_CROPPED = 10  # in an iteration, since each costs an FFT of the whole frame to show
_REAL_ENOUGH = 0.01  # a real object's residual that leaves no phase worth looking for
_CLEARLY_BETTER = 0.7  # of a real object's cost; twice the unknowns gain up to 0.8 from noise alone
BAD_FIT_IF_COMPLEX = 0.25  # a residual; such a pattern has no symmetry to show its noise by
_RAMP = " A complex object's phase ramp is undetermined, unless the pattern's centre is known."


class _Found(NamedTuple):
    consensus: Consensus
    recipe: Recipe


_Searching: TypeAlias = Generator[tuple[Array, float], None, _Found]


def _is_clearly_complex(as_complex: Consensus, as_real: Consensus) -> bool:
    """Twice the unknowns can also fit what is wrong with the data, so a better fit is not enough."""
    if as_complex.outcome.cost >= _CLEARLY_BETTER * as_real.outcome.cost:
        return False
    convincing = as_complex.trusted and as_complex.outcome.residual < BAD_FIT_IF_COMPLEX
    return convincing or as_real.problem.symmetry.is_broken


def _beats(new: Consensus, old: Consensus) -> bool:
    if new.problem.real == old.problem.real:
        return new.beats(old)
    if old.problem.real:
        return _is_clearly_complex(new, old)
    return not _is_clearly_complex(old, new)


class _Search:
    """It works on a binned and cropped `problem`, and shows its estimates in the whole frame."""

    def __init__(
        self, whole: FourierProblem, start: Array, context: Context, prior: Any, area: float
    ) -> None:
        self._whole, self._context = whole, context
        self._binned = Binned(whole, area * start.size)
        self.cropped = Cropped(self._binned.problem)
        self.problem = self.cropped.problem
        self._pixels = area * start.size * self.cropped.share
        self._bursts = 1 if self.cropped.share == 1 else _BURSTS_IF_CROPPED
        self._denoiser = find_denoiser(prior, whole.scale * self.cropped.share)
        self._given: list[Array] = []
        if context.start == "given":
            self._given.append(self.cropped.reduced(self._binned.reduced(start)))
        self._shown: Array | None = None
        self.best: _Found | None = None

    def recipes(self, problem: FourierProblem) -> list[Recipe]:
        return recipes(problem, self._pixels, *self._denoiser)

    def framed(self, support: Array) -> Array:
        return self._binned.framed(self.cropped.framed(support))

    def show(self, outcome: Outcome) -> tuple[Array, float]:
        self._shown, support = outcome.estimate, self.framed(outcome.support)
        details: dict[str, Any] = {"support": support, "area": float(support.mean())}
        if self.best:
            consensus = self.best.consensus
            details |= {"starts": consensus.starts, "agreeing": consensus.agreeing}
        self._context.details = details
        return self._binned.restored(self.cropped.restored(outcome.estimate)), outcome.residual

    def _describe(self, problem: FourierProblem, recipe: Recipe, support: Array | None) -> None:
        method = f"hio and er, {BURST * self._bursts} steps an iteration, with {recipe.words}"
        if recipe.shrinks and support is not None:
            method += f" to {100 * self.framed(support).mean():.3g}% of the frame"
        if self._binned.is_coarser:
            factors = (f"{each:.1f}".removesuffix(".0") for each in self._binned.factors)
            method += f", binned {'×'.join(factors)}"
        if self.cropped.share < 1:
            method += f", cropped to {'×'.join(map(str, problem.shape))}"
        if self._whole.may_be_complex:
            method += f", for a {'real' if problem.real else 'complex'} object"
        if problem.real and self._whole.ramp is not None:
            method += ", centred between pixels"
        self._context.method = method

    def _start(self, problem: FourierProblem, moduli: Moduli, support: Array) -> Iterate:
        if self._given:
            return Iterate(problem, moduli, self._given.pop(), support)
        noise = gaussian(self._context.rng, problem.shape, problem.dtype)
        return Iterate(problem, moduli, moduli(noise / norm(noise)), support)

    def _round(
        self, problem: FourierProblem, recipe: Recipe
    ) -> Generator[tuple[Array, float], None, list[Outcome]]:
        """Only the very first start is shown at work. After it, the best so far stays in view."""
        moduli = Moduli(problem)
        iterates = [self._start(problem, moduli, recipe.support) for _ in range(AT_ONCE)]
        runs = [recipe.attempt(each, k) for k, each in enumerate(iterates)]
        first, work = iterates[0], BURST * problem.amplitudes.size
        resting = self.show(self.best.consensus.outcome) if self.best else None
        for burst in itertools.count():
            if all(each_block(lambda k: next(runs[k], True), len(runs), work)):
                break
            if burst % self._bursts == 0:
                now = Outcome(first.estimate, first.support, first.residual)
                yield resting or self.show(steadied(now, self._shown, recipe.limit))
        return [Outcome(x.estimate, x.support, problem.residual(x.estimate)) for x in iterates]

    def _try_recipe(self, problem: FourierProblem, recipe: Recipe) -> _Searching:
        """Returns what this recipe found. `best` becomes that, unless it was better already."""
        outcomes: list[Outcome] = []
        rival = self.best
        if rival is None:
            self._describe(problem, recipe, None)
        while True:
            outcomes += yield from self._round(problem, recipe)
            found = Consensus(problem, outcomes)
            found.outcome = steadied(found.outcome, self._shown, recipe.limit)
            losing = rival is not None and not _beats(found, rival.consensus)
            self.best = rival if rival and losing else _Found(found, recipe)
            best = self.best.consensus
            self._describe(best.problem, self.best.recipe, best.outcome.support)
            self._context.evidence = best.in_words() + ("" if best.problem.real else _RAMP)
            # A complex object that already fits clearly better only lacks a start that agrees.
            promising = not problem.real and found.outcome.cost < _CLEARLY_BETTER * best.outcome.cost
            far_behind = found.outcome.cost > _FAR_BEHIND * best.outcome.cost
            beaten = losing and not promising and (best.trusted or far_behind)
            if found.conclusive or beaten or len(outcomes) >= recipe.starts:
                return _Found(found, recipe)

    def try_all(self, problem: FourierProblem) -> Steps:
        for recipe in self.recipes(problem):
            found, _ = yield from self._try_recipe(problem, recipe)
            # A fixed support may be loose, while one that has shrunk freely is tight.
            if found.exact or (found.trusted and recipe.limit is None):
                return

    def try_other_type(self) -> Steps:
        """By the recipe that did best, as a real object if the search was for a complex one."""
        assert self.best
        best, recipe = self.best
        other = self.problem.as_complex() if best.problem.real else self.problem
        same = next(each for each in self.recipes(other) if each.shrinks == recipe.shrinks)
        yield from self._try_recipe(other, replace(same, starts=AT_ONCE) if other.real else same)


def _without_offset(problem: FourierProblem, context: Context) -> FourierProblem | None:
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    level = offset_under_lone_pattern(y, problem.measured)
    if not level or "background" in context.facts:
        return None
    context.facts["background"] = level
    amplitudes = np.sqrt(without_negatives((y - level) * problem.measured)) * problem.scale
    amplitudes = amplitudes.astype(problem.amplitudes.dtype)
    real = None if problem.may_be_complex else problem.real
    return FourierProblem(amplitudes, problem.support, real, valid=problem.valid)


def search(
    problem: FourierProblem, start: Array, context: Context, prior: Any, area: float
) -> Steps:
    problem = problem.suited_to(start)
    finder = _Search(problem, start, context, prior, area)
    likelier = finder.problem
    if problem.may_be_complex and likelier.symmetry.is_broken:
        likelier = likelier.as_complex()
    context.method = "hio and er"
    context.details = {"support": finder.framed(finder.recipes(likelier)[0].support)}
    yield start, problem.residual(start)
    yield from finder.try_all(likelier)
    assert finder.best
    best = finder.best.consensus
    # One bright point also raises the whole pattern, so the data get their chance as they are.
    if not best.trusted and (lowered := _without_offset(problem, context)):
        yield from search(lowered, start, context, prior, area)
        return
    settled = best.exact or (best.trusted and best.outcome.residual < _REAL_ENOUGH)
    if problem.may_be_complex and not settled:
        yield from finder.try_other_type()
        best = finder.best.consensus
    estimate, residual = finder.show(best.outcome)
    support = context.details["support"]
    context.facts |= {"consensus": best, "noise": Moduli(best.problem).floor}
    if best.trusted:
        context.facts["area"] = np.count_nonzero(support)
    yield estimate, residual
    if finder.cropped.share == 1:  # else what was cropped away is noise, and cannot be fitted
        problem = problem.suited_to(estimate)
        moduli = Moduli(problem)
        if _ABOVE_NOISE * moduli.floor < problem.residual(estimate) < _CLEAN:
            yield from polish(Iterate(problem, moduli, estimate, support), problem)
