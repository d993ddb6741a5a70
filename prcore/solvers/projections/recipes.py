"""The two ways in which `auto` makes starts on one pattern, and how many it can afford."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from prcore.geometry.registration import middle_mask
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem
from prcore.solvers.projections.attempts import (
    Denoiser,
    in_fixed_support,
    in_given_area,
    in_least_area,
)
from prcore.solvers.projections.engine import Iterate, Moduli
from prcore.solvers.projections.shrinkwrap import roomy_support

AT_ONCE = 2  # starts
_ITERATIONS = 2000  # about what one start takes
# Pixels times iterations that a recipe may take, which is a few seconds.
_FIXED_WORK, _SHRINKING_WORK, _FALLBACK_WORK = 1.2e9, 5e8, 2e8
_FEWEST_FIXED, _MOST_FIXED, _MOST_SHRINKING = 4, 8, 24  # starts
_COMPLEX_COST = 2  # times the work of a real FFT
_NOISY = 0.04  # a residual; such noise hides where a soft-edged object's autocorrelation ends


@dataclass(frozen=True)
class Recipe:
    words: str
    support: Array  # to begin with
    attempt: Callable[[Iterate, int], Iterator[None]]  # the k-th of those that run at once
    starts: int  # at most
    limit: Array | None  # of where the object may lie
    shrinks: bool


def _affordable(problem: FourierProblem, work: float, fewest: int, most: int) -> int:
    each = (
        _ITERATIONS * problem.amplitudes.size * (1 if problem.has_paired_pixels else _COMPLEX_COST)
    )
    return int(np.clip(AT_ONCE * (work // (AT_ONCE * each)), fewest, most))


def _fixed(problem: FourierProblem, denoise: Denoiser | None, prior: str, first: bool) -> Recipe:
    given, seen = problem.support, problem.autocorrelation
    box = middle_mask(seen.box or seen.extent, problem.shape) if given is None else given
    within = "the autocorrelation's box" if given is None else "the given support"
    work, fewest = (_FIXED_WORK, _FEWEST_FIXED) if first else (_FALLBACK_WORK, AT_ONCE)
    return Recipe(
        f"{within} and the {prior}" if denoise else within,
        box,
        lambda iterate, _: in_fixed_support(iterate, denoise),
        _affordable(problem, work, fewest, _MOST_FIXED),
        box,
        shrinks=False,
    )


def _shrinking(problem: FourierProblem, pixels: float, first: bool) -> Recipe:
    def attempt(iterate: Iterate, k: int) -> Iterator[None]:
        if pixels:
            return in_given_area(iterate, problem.support, k == 0, pixels)
        return in_least_area(iterate, problem.support, k == 0)

    work = _SHRINKING_WORK if first else _FALLBACK_WORK
    return Recipe(
        "a support that shrinks",
        roomy_support(problem, pixels),
        attempt,
        _affordable(problem, work, AT_ONCE, _MOST_SHRINKING),
        problem.support,
        shrinks=True,
    )


def recipes(
    problem: FourierProblem, pixels: float, denoise: Denoiser | None, prior: str
) -> list[Recipe]:
    """The likelier first. `pixels` is the support's area, or 0, and `prior` names the denoiser."""
    if pixels:
        return [_shrinking(problem, pixels, first=True)]
    unknown = problem.support is None
    if unknown and (problem.autocorrelation.box is None or Moduli(problem).floor > _NOISY):
        return [_shrinking(problem, 0, first=True), _fixed(problem, denoise, prior, first=False)]
    return [_fixed(problem, denoise, prior, first=True), _shrinking(problem, 0, first=False)]
