"""What `auto` does with one pattern: several starts, and how well they agree."""

import itertools
import math
from collections.abc import Generator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from prcore.compiled import norm
from prcore.geometry.symmetry import asymmetry_is_noise
from prcore.instrument.offset import offset_under_lone_pattern
from prcore.numerics.arrays import Array, gaussian
from prcore.numerics.threads import each_block
from prcore.problems import FourierProblem
from prcore.solvers.base import Context, Steps
from prcore.solvers.projections.attempts import BURST, CLIFF, Outcome
from prcore.solvers.projections.binning import Binned
from prcore.solvers.projections.consensus import Consensus, steadied
from prcore.solvers.projections.corrections import corrected, lowered
from prcore.solvers.projections.cropping import QUICK_SIDE, Cropped
from prcore.solvers.projections.denoisers import find_denoiser
from prcore.solvers.projections.engine import Iterate, Moduli
from prcore.solvers.projections.polish import polish
from prcore.solvers.projections.recipes import AT_ONCE, Recipe, recipes
from prcore.solvers.projections.shrinkwrap import BRIGHT, DIM, misfit_for_area, smooth_start
from prcore.solvers.projections.transfer import resolution, transfer_function

_FAR_BEHIND = 3  # times the best cost so far; a recipe that ends there gets no more starts
_CLEAN = 0.03  # a residual so small that the data may be exact, and worth fitting unbinned
_ABOVE_NOISE = 3  # times the noise; a residual under that cannot be polished away
_BURSTS_IF_CROPPED = 10  # in an iteration, since each costs an FFT of the whole frame to show
_REAL_ENOUGH = 0.01  # a real object's residual that leaves no phase worth looking for
_REAL_ENOUGH_IF_BINNED = 0.07  # binning alone leaves up to 0.05, which a phase would help to fit
_MISFIT_PER_ASYMMETRY = 1.6  # half of the noise is symmetric, so a right answer leaves √2
_CLEARLY_BETTER = 0.7  # of a real object's cost; twice the unknowns gain up to 0.8 from noise alone
_AMPLY_SAMPLED = 8  # measured pixels for each of a complex object's: twice what it needs
BAD_FIT_IF_COMPLEX = 0.25  # a residual; such a pattern has no symmetry to show its noise by
_ADVICE = "A known support or its area, more light or a smaller beamstop would help most."
_ADVICE_FOR_AREA = "The area may be too small or too large. Try another, or leave it to be found."
_CHOSE_COMPLEX = " A complex object fits clearly better; if yours is known to be real, say so."
_RAMP = " A complex object's phase ramp is undetermined, unless the pattern's centre is known."


class _Found(NamedTuple):
    consensus: Consensus
    recipe: Recipe


_Searching: TypeAlias = Generator[tuple[Array, float], None, _Found]


def _is_clearly_complex(as_complex: Consensus, as_real: Consensus) -> bool:
    """Twice the unknowns can also fit what is wrong with the data, so it takes more evidence."""
    if as_complex.cost >= _CLEARLY_BETTER * as_real.cost:
        return False
    if as_real.problem.symmetry.is_broken:
        return True
    _, support, residual = as_complex.outcome
    overdetermined = as_complex.problem.m > _AMPLY_SAMPLED * np.count_nonzero(support)
    far_better = overdetermined and _FAR_BEHIND * as_complex.cost < as_real.cost
    return residual < BAD_FIT_IF_COMPLEX and (as_complex.trusted or bool(far_better))


def _leaves_only_noise(found: Consensus, is_binned: bool) -> bool:
    """If so, no other type of object could fit better."""
    if found.exact or not found.trusted:
        return found.exact
    problem, residual = found.problem, found.outcome.residual
    if residual < (_REAL_ENOUGH_IF_BINNED if is_binned else _REAL_ENOUGH):
        return True
    within_noise = residual < _MISFIT_PER_ASYMMETRY * Moduli(problem).floor
    return within_noise and asymmetry_is_noise(problem.amplitudes, problem.measured)


def _beats(new: Consensus, old: Consensus) -> bool:
    if new.problem.real == old.problem.real:
        return new.beats(old)
    if old.problem.real:
        return _is_clearly_complex(new, old)
    return not _is_clearly_complex(old, new)


class _Search:
    """It works on a cropped and binned `problem`, and shows its estimates in the whole frame."""

    def __init__(
        self, whole: FourierProblem, start: Array, context: Context, prior: Any, area: float
    ) -> None:
        self._whole, self._context = whole, context
        self._binned = Binned(whole, area * start.size)
        self.cropped = Cropped(whole, self._binned.problem)
        self._pixels = area * self.cropped.problem.amplitudes.size
        if self.cropped.share < 1:  # binning blurs, so what is left is binned no more than it must
            self._binned = Binned(self.cropped.problem, self._pixels, QUICK_SIDE)
        self.problem, self.is_binned = self._binned.problem, self._binned.is_coarser
        self._bursts = 1 if self.cropped.share == 1 else _BURSTS_IF_CROPPED
        self._denoiser = find_denoiser(prior, self.cropped.problem.scale * self.cropped.share)
        self._given: list[Array] = []
        if context.start == "given":
            self._given.append(self._binned.reduced(self.cropped.reduced(start)))
        self._shown: Array | None = None
        self.best: _Found | None = None

    def recipes(self, problem: FourierProblem) -> list[Recipe]:
        return recipes(problem, self._pixels, *self._denoiser)

    def framed(self, support: Array) -> Array:
        return self.cropped.framed(self._binned.framed(support))

    def show(self, outcome: Outcome) -> tuple[Array, float]:
        self._shown, support = outcome.estimate, self.framed(outcome.support)
        details: dict[str, Any] = {"support": support, "area": float(support.mean())}
        details["misfit_for_area"] = misfit_for_area(outcome.residual, details["area"])
        if self.best:
            consensus = self.best.consensus
            details |= {"starts": consensus.starts, "agreeing": consensus.agreeing}
        self._context.details, self._context.facts["support"] = details, support
        return self.cropped.restored(self._binned.restored(outcome.estimate)), outcome.residual

    def report_resolution(self, found: Consensus) -> None:
        """One start agrees with itself at every frequency, so it takes two."""
        if found.agreeing < 2:
            return
        kept = np.divide(self.cropped.problem.shape, self._whole.shape).tolist()
        transfer = transfer_function(found.problem, found.alike, kept)
        pixels, words = resolution(transfer, min(kept) / 2)
        self._context.details = {**self._context.details, "prtf": transfer, "resolution": pixels}
        self._context.evidence += f" {words}"

    def _describe(self, problem: FourierProblem, recipe: Recipe, support: Array | None) -> None:
        method = f"hio and er, {BURST * self._bursts} steps an iteration, with {recipe.words}"
        if recipe.shrinks and support is not None:
            method += f" to {100 * self.framed(support).mean():.3g}% of the frame"
        if self.cropped.share < 1:
            method += f", cropped to {'×'.join(map(str, self.cropped.problem.shape))}"
        if self.is_binned:
            factors = (f"{each:.1f}".removesuffix(".0") for each in self._binned.factors)
            method += f", binned {'×'.join(factors)}"
        if self._whole.may_be_complex:
            method += f", for a {'real' if problem.real else 'complex'} object"
        if problem.ramp is not None:
            method += ", centred between pixels"
        self._context.method = method

    def _start(self, problem: FourierProblem, moduli: Moduli, recipe: Recipe, turn: int) -> Iterate:
        rng = self._context.rng
        if self._given:
            start = self._given.pop()
        elif recipe.shrinks:
            start = moduli(smooth_start(problem, recipe.support, rng, DIM if turn % 2 else BRIGHT))
        else:
            noise = gaussian(rng, problem.shape, problem.dtype)
            start = moduli(noise / norm(noise))
        return Iterate(problem, moduli, start, recipe.support)

    def _round(
        self, problem: FourierProblem, recipe: Recipe, turn: int
    ) -> Generator[tuple[Array, float], None, list[Outcome]]:
        """Only the very first start is shown at work. After it, the best so far stays in view."""
        moduli = Moduli(problem)
        iterates = [self._start(problem, moduli, recipe, turn) for _ in range(AT_ONCE)]
        runs = [recipe.attempt(each, k) for k, each in enumerate(iterates)]
        first, work = iterates[0], BURST * problem.amplitudes.size
        in_view = self.show(self.best.consensus.outcome) if self.best else None
        least = math.inf
        for burst in itertools.count():
            if all(each_block(lambda k: next(runs[k], True), len(runs), work)):
                break
            if burst % self._bursts:
                continue
            least = min(least, first.residual)
            crushed = recipe.shrinks and first.residual > math.hypot(least, CLIFF)
            if in_view is None or not (self.best or crushed):
                now = Outcome(first.estimate, first.support, first.residual)
                in_view = self.show(steadied(now, self._shown, recipe.limit))
            yield in_view
        return [Outcome(x.estimate, x.support, problem.residual(x.estimate)) for x in iterates]

    def _try_recipe(self, problem: FourierProblem, recipe: Recipe) -> _Searching:
        """Returns what this recipe found. `best` becomes that, unless it was better already."""
        outcomes: list[Outcome] = []
        rival = self.best
        if rival is None:
            self._describe(problem, recipe, None)
        while True:
            outcomes += yield from self._round(problem, recipe, len(outcomes) // AT_ONCE)
            found = Consensus(problem, outcomes)
            found.outcome = steadied(found.outcome, self._shown, recipe.limit)
            losing = rival is not None and not _beats(found, rival.consensus)
            self.best = rival if rival and losing else _Found(found, recipe)
            best = self.best.consensus
            self._describe(best.problem, self.best.recipe, best.outcome.support)
            self._context.evidence = best.in_words()
            if not best.problem.real:
                self._context.evidence += (
                    _CHOSE_COMPLEX + _RAMP if self._whole.may_be_complex else _RAMP
                )
            # A complex object that already fits clearly better only lacks a start that agrees.
            promising = not problem.real and found.cost < _CLEARLY_BETTER * best.cost
            far_behind = found.cost > _FAR_BEHIND * best.cost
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
        """Its recipes, as far as the one that did best. A real object gets one round of each."""
        assert self.best
        best, winner = self.best
        other = self.problem.as_complex() if best.problem.real else self.problem
        for recipe in self.recipes(other):
            starts = AT_ONCE if other.real else recipe.starts
            found, _ = yield from self._try_recipe(other, replace(recipe, starts=starts))
            if found.exact or recipe.shrinks == winner.shrinks:
                return


def _without_offset(problem: FourierProblem, context: Context) -> FourierProblem | None:
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    level = offset_under_lone_pattern(y, problem.measured)
    if not level:
        return None
    rest = lowered(problem, level)
    context.facts |= {"background": level, "as_fitted": rest}
    return rest


def search(
    problem: FourierProblem,
    start: Array,
    context: Context,
    prior: Any,
    area: float,
    offset: float,
    centre_row: float,
    centre_column: float,
) -> Steps:
    problem = corrected(problem.suited_to(start), context, offset, (centre_row, centre_column))
    return _search(problem, start, context, prior, area, seeks_offset=not offset)


def _search(
    problem: FourierProblem,
    start: Array,
    context: Context,
    prior: Any,
    area: float,
    seeks_offset: bool,
) -> Steps:
    finder = _Search(problem, start, context, prior, area)
    likelier = finder.problem
    if problem.may_be_complex and likelier.symmetry.is_broken:
        likelier = likelier.as_complex()
    context.method = "hio and er"
    context.facts["advice"] = _ADVICE_FOR_AREA if area else _ADVICE
    context.details = {"support": finder.framed(finder.recipes(likelier)[0].support)}
    yield start, problem.residual(start)
    yield from finder.try_all(likelier)
    assert finder.best
    best = finder.best.consensus
    # One bright point also raises the whole pattern, so the data get their chance as they are.
    if seeks_offset and not best.trusted and (rest := _without_offset(problem, context)):
        yield from _search(rest, start, context, prior, area, seeks_offset=False)
        return
    if problem.may_be_complex and not _leaves_only_noise(best, finder.is_binned):
        yield from finder.try_other_type()
        best = finder.best.consensus
    estimate, residual = finder.show(best.outcome)
    finder.report_resolution(best)
    support = context.details["support"]
    context.facts |= {"consensus": best, "noise": Moduli(best.problem).floor}
    if best.trusted:
        context.facts["area"] = np.count_nonzero(support)
    yield estimate, residual
    if finder.cropped.share == 1:  # else what was cropped away is noise, and cannot be fitted
        problem = problem.suited_to(estimate)
        moduli = Moduli(problem)
        if _ABOVE_NOISE * moduli.floor < problem.residual(estimate) < _CLEAN:
            context.facts["polished"] = True
            yield from polish(Iterate(problem, moduli, estimate, support), problem)
