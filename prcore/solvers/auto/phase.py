"""What `auto` does for phase retrieval: message passing, then other methods, then the noise."""

from dataclasses import replace
from typing import Any

from prcore.instrument.noise_models import EXACT, from_fit, has_spare_measurements
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem, Problem
from prcore.solvers.auto.in_turn import LARGE, ONWARD, InTurn, with_defaults
from prcore.solvers.auto.refine import refine, refinement_for
from prcore.solvers.auto.trial_fit import LEAST_SQUARES
from prcore.solvers.base import Context, Steps
from prcore.solvers.classic.altmin import ALTMIN
from prcore.solvers.flows.raf import RAF
from prcore.solvers.flows.taf import TAF
from prcore.solvers.flows.tanh import TANH_L
from prcore.solvers.flows.twf import TWF
from prcore.solvers.vamp import VAMP
from prcore.solvers.vamp.stages import refit

_QUIET_STEPS = 100  # of a second opinion, which count as one iteration
_UNDER_RANDOM_ROWS = InTurn(
    VAMP,
    [(VAMP, "random"), (TANH_L, ONWARD), (RAF, "weighted"), (VAMP, "random")]
    + [(TANH_L, "tanh"), (TAF, "orthogonal"), (TWF, "truncated")]
    + [(VAMP, "random"), (ALTMIN, "random")] * 8,
)
_IMPATIENT_VAMP = replace(VAMP, patience=20)
_UNDER_SMOOTH_MASKS = InTurn(
    LEAST_SQUARES, [(_IMPATIENT_VAMP, ONWARD), (_IMPATIENT_VAMP, "optimal"), (VAMP, "random")]
)


def _as_if_exact(problem: Problem) -> InTurn:
    return _UNDER_SMOOTH_MASKS if "smooth" in problem.traits else _UNDER_RANDOM_ROWS


def fit_phase(
    problem: Any, start: Array, context: Context, prior: Any, strength: float, likelihood: str
) -> Steps:
    may_be_exact = likelihood in ("auto", "exact")
    if prior == "none" and may_be_exact:
        estimate = yield from _as_if_exact(problem)(problem, start, context)
        if likelihood == "auto" and has_spare_measurements(problem):
            yield from _refit_for_noise(problem, estimate, context)
        return
    context.method = f"{VAMP.name} from the {context.start} start"
    choices = {"prior": prior, "strength": strength, "likelihood": likelihood}
    for last in with_defaults(problem, VAMP, start, context, **choices):
        yield last
    if may_be_exact and problem.needed < problem.m <= LARGE:
        yield from _second_opinion(problem, start, context, last)


def _refit_for_noise(problem: PhaseProblem, estimate: Array, context: Context) -> Steps:
    noise = from_fit(problem, estimate)
    context.facts["imperfect_model"] = noise.imperfect
    if noise is EXACT or (noise.imperfect and "smooth" in problem.traits):
        return  # least squares is what it has done already
    context.method = context.method.replace(f", with {EXACT.words}", "")
    if refinement := refinement_for(noise):
        context.method += f", {refinement.description}"
        yield from refine(problem, estimate, refinement)
    else:
        yield from refit(problem, estimate, context, noise)


def _second_opinion(
    problem: Problem, start: Array, context: Context, shown: tuple[Array, float]
) -> Steps:
    """A prior must not cost an exact fit that would have been found without one."""
    estimates, aside = [], Context(context.rng, context.target, context.start)
    for channel, guess in zip(problem.channels, problem.split(start), strict=True):
        for count, (estimate, residual) in enumerate(
            _as_if_exact(problem)(channel, guess, aside), 1
        ):
            if residual <= context.target:
                estimates.append(estimate)
                break
            if count % _QUIET_STEPS == 0:
                yield shown
        else:
            return
    context.method, context.prior = aside.method, ""
    yield problem.join(estimates), problem.residual(problem.join(estimates))
