"""The plan that most kinds of problem use: one method, and others in turn if it does not fit."""

import itertools
import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any

from prcore.compiled import norm
from prcore.initializers import find_initializer
from prcore.numerics.arrays import Array
from prcore.parameters import resolve
from prcore.problems import Problem
from prcore.solvers.base import LIKELIHOOD, Algorithm, Context, Steps
from prcore.solvers.stopping import StoppingRule

ONWARD = "onward"  # in place of an initializer: carry on from the best estimate so far
LARGE = 10_000  # measurements; so many that every start ends the same way
_TINY = 200  # measurements; so few that two runs can agree on a wrong answer
_MOST_FALLBACKS = 7  # unless the problem is tiny, and so each is cheap
_ITERATIONS, _ITERATIONS_IF_LARGE = 1000, 300  # for each fallback
_COLLAPSED = 0.9  # a residual that is hardly better than the zero signal's
_BLOWN_UP = 100  # a residual that the driver must not see, or it would end the whole run
_CLEARLY_BETTER = 0.8  # under noise the lowest misfit overfits a little, so a newcomer needs this
_SAME_MISFIT = 1e-3  # the share by which two residuals differ at most, if they are the same


@dataclass
class _Fit:
    estimate: Array
    residual: float
    method: str
    settled: bool = False


@dataclass(frozen=True)
class InTurn:
    """Runs `first`, and then each of the `fallbacks` from its start. It ends on the best fit."""

    first: Algorithm
    fallbacks: Sequence[tuple[Algorithm, str]]

    def __call__(
        self, problem: Problem, start: Array, context: Context
    ) -> Generator[tuple[Array, float], None, Array]:
        first, tiny = self.first, problem.m <= _TINY
        context.method = f"{first.name} from the {context.start} start"
        if context.start == "amplitude" and start.any():  # its length is in the wrong units
            start = start * (problem.signal_norm / norm(start))
        if context.target < 0:  # asked to run every iteration: there is never a stall to act on
            yield from with_defaults(problem, first, start, context)
        best = yield from _attempt(problem, first, start, context, first.max_iterations, None)

        for other, name in self._worth_trying(problem, best):
            if name == ONWARD:
                method, guess = f"{best.method}, then {other.name}", best.estimate
            else:
                method = f"{other.name} from the {name} start, as the first try stalled"
                guess = _guess(problem, name, context)
            context.method = method
            limit = _ITERATIONS_IF_LARGE if problem.m > LARGE else _ITERATIONS
            fit = yield from _attempt(problem, other, guess, context, limit, best)
            margin = _CLEARLY_BETTER if best.settled and not tiny else 1 - _SAME_MISFIT
            same = fit.settled and math.isclose(fit.residual, best.residual, rel_tol=_SAME_MISFIT)
            if fit.residual < margin * best.residual:
                best = _Fit(fit.estimate, fit.residual, method, fit.settled)
            elif same and not tiny:
                break  # reached twice: this is the noise floor

        context.method = best.method
        yield best.estimate, best.residual
        return best.estimate

    def _worth_trying(self, problem: Problem, first: _Fit) -> Sequence[tuple[Algorithm, str]]:
        if problem.m > LARGE:
            return [each for each in self.fallbacks if each[1] == ONWARD and not first.settled]
        return self.fallbacks if problem.m <= _TINY else self.fallbacks[:_MOST_FALLBACKS]


def with_defaults(
    problem: Problem, algorithm: Algorithm, start: Array, context: Context, **given: Any
) -> Steps:
    """The algorithm's steps. Unless told otherwise, it takes the data to be exact."""
    if LIKELIHOOD in algorithm.parameters:
        given.setdefault("likelihood", "exact")
    values = resolve(algorithm.name, algorithm.parameters, given, problem.traits)
    return algorithm.run(problem, start, context, **values)


def _attempt(
    problem: Problem,
    algorithm: Algorithm,
    start: Array,
    context: Context,
    limit: int,
    best: _Fit | None,
) -> Generator[tuple[Array, float], None, _Fit]:
    """Run to the end, showing `best` instead for as long as it is the better fit."""
    stopping = StoppingRule(context.target, algorithm.patience_for(problem))
    steps = with_defaults(problem, algorithm, start, context)
    found = None
    for estimate, residual in itertools.islice(steps, limit):
        ended = stopping.see(residual)
        at_rest = stopping.settled and residual < _COLLAPSED
        if found is None or residual < found.residual or at_rest:
            found = _Fit(estimate, residual, context.method, stopping.settled)
        if best is not None and not residual < best.residual:
            yield best.estimate, best.residual
        elif residual < _BLOWN_UP:
            yield estimate, residual
        else:
            yield found.estimate, found.residual
        if ended:
            break
    assert found
    return found


def _guess(problem: Problem, name: str, context: Context) -> Array:
    initializer = find_initializer(name, problem.traits)
    values = resolve(name, initializer.parameters, {}, problem.traits)
    *_, start = initializer.run(problem, context.rng, **values)
    return start
