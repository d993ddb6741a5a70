"""The best method for each problem, with second opinions when it does not fit the data."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from prcore import citations
from prcore.compiled import norm
from prcore.initializers import find_initializer
from prcore.numerics.arrays import Array
from prcore.parameters import resolve
from prcore.problems import Problem
from prcore.solvers.base import BACKGROUND, LIKELIHOOD, PRIOR, Algorithm, Context, Steps
from prcore.solvers.stopping import StoppingRule

ONWARD = "onward"  # in place of an initializer: carry on from the best estimate so far
_QUIET_STEPS = 100  # of a second opinion, which count as one iteration
_COLLAPSED = 0.9  # a residual that is hardly better than the zero signal's
_TINY = 200  # measurements; so few that two runs can agree on a wrong answer
_LARGE = 10_000  # measurements; so many that every start ends the same way


@dataclass(frozen=True)
class Plan:
    """`first` runs from `start`. If it does not fit, the `fallbacks` run in turn from theirs.

    `finish(problem, estimate, context)` may then go on from the best of them. Until then the data
    are taken as exact. A kind that can use a prior or a likelihood has a `first` that takes them.
    A `search(problem, start, context, prior)` of the kind's own replaces all of that.
    """

    first: Algorithm
    start: str
    fallbacks: Sequence[tuple[Algorithm, str]] = ()
    finish: Callable[[Any, Array, Context], Steps] | None = None
    remove_background: Callable[[Any, Context], Problem] | None = None
    search: Callable[[Any, Array, Context, Any], Steps] | None = None


_PLANS: dict[str, Plan] = {}
_STARTS: dict[str, str] = {}


def add_plan(kind: str, plan: Plan) -> None:
    _PLANS[kind], _STARTS[kind] = plan, plan.start


@dataclass
class _Fit:
    estimate: Array
    residual: float
    method: str
    settled: bool = False


def _begin(
    problem: Problem, algorithm: Algorithm, start: Array, context: Context, **given: Any
) -> Steps:
    if LIKELIHOOD in algorithm.parameters:
        given.setdefault("likelihood", "exact")
    values = resolve(algorithm.name, algorithm.parameters, given, problem.traits)
    return algorithm.run(problem, start, context, **values)


def _attempt(
    steps: Steps, patience: int, context: Context, limit: int, best: _Fit | None
) -> Generator[tuple[Array, float], None, _Fit]:
    """Run to the end, showing `best` instead for as long as it is the better fit."""
    stopping = StoppingRule(context.target, patience)
    found = None
    for estimate, residual in itertools.islice(steps, limit):
        ended = stopping.see(residual)
        if (
            found is None
            or residual < found.residual
            or (stopping.settled and residual < _COLLAPSED)
        ):
            found = _Fit(estimate, residual, context.method, stopping.settled)
        if best is not None and not residual < best.residual:
            yield best.estimate, best.residual
        else:
            yield (estimate, residual) if residual < 100 else (found.estimate, found.residual)
        if ended:
            break
    assert found
    return found


def _guess(problem: Problem, name: str, context: Context) -> Array:
    initializer = find_initializer(name, problem.traits)
    values = resolve(name, initializer.parameters, {}, problem.traits)
    *_, start = initializer.run(problem, context.rng, **values)
    return start


def _fallbacks(problem: Problem, first: _Fit) -> Iterator[tuple[Algorithm, str]]:
    plan = _PLANS[problem.kind].fallbacks
    if problem.m > _LARGE:
        return (each for each in plan if each[1] == ONWARD and not first.settled)
    return iter(plan if problem.m <= _TINY else plan[:7])


def _run(
    problem: Problem, start: Array, context: Context, prior: Any, likelihood: str, background: str
) -> Steps:
    if search := _PLANS[problem.kind].search:
        yield from search(problem, start, context, prior)
        return
    remove = _PLANS[problem.kind].remove_background
    if remove and background == "auto" and len(problem.channels) == 1:
        problem = remove(problem, context)
    if prior == "none" and likelihood in ("auto", "exact"):
        yield from _follow_plan(problem, start, context, finish=likelihood == "auto")
        return
    first = _PLANS[problem.kind].first
    context.method = f"{first.name} from the {context.start} start"
    for last in _begin(problem, first, start, context, prior=prior, likelihood=likelihood):
        yield last
    if likelihood in ("auto", "exact") and problem.needed < problem.m <= _LARGE:
        yield from _second_opinion(problem, start, context, last)


def _second_opinion(
    problem: Problem, start: Array, context: Context, shown: tuple[Array, float]
) -> Steps:
    """A prior must not cost an exact fit that the plan would have found without one."""
    estimates, others = [], Context(context.rng, context.target, context.start)
    for channel, guess in zip(problem.channels, problem.split(start), strict=True):
        for count, (estimate, residual) in enumerate(
            _follow_plan(channel, guess, others, False), 1
        ):
            if residual <= context.target:
                estimates.append(estimate)
                break
            if count % _QUIET_STEPS == 0:
                yield shown
        else:
            return
    context.method, context.prior = others.method, ""
    yield problem.join(estimates), problem.residual(problem.join(estimates))


def _follow_plan(problem: Problem, start: Array, context: Context, finish: bool) -> Steps:
    plan = _PLANS[problem.kind]
    algorithm = plan.first
    context.method = f"{algorithm.name} from the {context.start} start"
    if context.start == "amplitude" and start.any():  # its length is in the wrong units
        start = start * (problem.signal_norm / norm(start))
    steps = _begin(problem, algorithm, start, context)
    if context.target < 0:  # asked to run every iteration: there is never a stall to act on
        yield from steps
    patience = algorithm.patience_for(problem)
    best = first = yield from _attempt(steps, patience, context, algorithm.max_iterations, None)
    del steps  # and with them, their buffers

    for other, name in _fallbacks(problem, first):
        onward = name == ONWARD
        method = f"{other.name} from the {name} start, as the first try stalled"
        method = context.method = f"{best.method}, then {other.name}" if onward else method
        guess = best.estimate if onward else _guess(problem, name, context)
        limit = 300 if problem.m > _LARGE else 1000
        steps = _begin(problem, other, guess, context)
        fit = yield from _attempt(steps, other.patience_for(problem), context, limit, best)
        del steps
        # Under noise the lowest misfit overfits a little, so a newcomer must win clearly.
        margin = 0.8 if best.settled and problem.m > _TINY else 0.999
        same = fit.settled and math.isclose(fit.residual, best.residual, rel_tol=1e-3)
        if fit.residual < margin * best.residual:
            best = _Fit(fit.estimate, fit.residual, method, fit.settled)
        elif same and problem.m > _TINY:
            break  # reached twice: this is the noise floor

    context.method = best.method
    yield best.estimate, best.residual
    if finish and plan.finish:
        yield from plan.finish(problem, best.estimate, context)


AUTO = Algorithm(
    name="auto",
    written="Auto",
    label="Automatic",
    summary="Picks the best start and solver for the problem, and tries others if that one stalls.",
    formula=r"\text{the best method for the problem; on a stall, restarts and other methods}",
    source=citations.OURS,
    colour="#8C6BD6",
    starts=_STARTS,
    run=_run,
    parameters=(PRIOR, LIKELIHOOD, BACKGROUND),
    max_iterations=20_000,
    patience=10**9,  # it ends by itself
    whitens=True,
)
