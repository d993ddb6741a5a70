"""A finished run in plain words. Unlike the solver, this may use the truth to tell cases apart."""

import math
from collections.abc import Sequence

from prcore.instrument.noise_models import as_counts
from prcore.problems import PhaseProblem, Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.base import PRIOR
from prcore.solvers.stopping import Status
from prlab.kinds import APP_KINDS
from prlab.kinds.kind import Words
from prlab.record.lane import RECOVERED, Verdict
from prlab.wording import as_control

NOISELESS = 1e-5  # a noise level under this is only rounding, even in single precision
_HOPELESS_NOISE = 0.3  # beyond this level the noise, and not the run, is blamed for a failure
_NEARLY_RIGHT = 0.05  # an error at which the estimate still looks like the truth
_RIGHT_VALLEY = 0.5  # an error well under a random guess's, which is √2
# At the noise floor the fit is about as good as the truth's own, and the noise explains the error.
_FLOOR_RESIDUAL_PER_NOISE, _FLOOR_ERROR_PER_NOISE, _FLOOR_ERROR = 1.3, 6, 0.7
# The square root of a count varies by about a half, whatever its mean; this leaves some room.
_COUNT_SPREAD = 0.7
_LOOSEST_FIT = 0.15  # with few photons, a wrong signal is within their noise too


def noise_level(problems: Sequence[Problem]) -> float:
    """The residual of the truth itself."""
    misfits = (p.residual(p.truth) * p.scale for p in problems if p.truth is not None and p.scale)
    return math.hypot(*misfits) / (math.hypot(*(p.scale for p in problems)) or 1)


def _within_photon_noise(problem: Problem, residual: float) -> bool:
    counts = as_counts(problem) if isinstance(problem, PhaseProblem) else None
    if counts is None:
        return False
    return residual < min(_COUNT_SPREAD * math.sqrt(counts.level), _LOOSEST_FIT)


def _words(problems: Sequence[Problem], recipe: Recipe, end: JointState) -> Words:
    assert end.status and end.residual is not None
    step = recipe.values.get("step")
    smaller = f"a step under {step:.3g}" if step else "another algorithm"
    if end.status is Status.DIVERGED:
        return "Diverged", "bad", f"The steps overshoot. Try {smaller}, or more measurements."
    own = APP_KINDS[problems[0].kind].verdict
    if own and (words := own(recipe, end, noise_level(problems))):
        return words
    if end.error is None:
        if end.status is Status.STALLED and _within_photon_noise(problems[0], end.residual):
            return "At the noise floor", "good", "What is left is the size of the photon noise."
        advice = end.ending.message(as_control)
        if end.status is Status.CONVERGED:
            return "Fits the data", "good", advice
        return "Stalled" if end.status is Status.STALLED else "Out of iterations", "fair", advice
    if end.error < RECOVERED:
        return "Recovered", "good", ""
    unaided = PRIOR.applies_to(problems[0].traits) and recipe.values.get("prior", "none") == "none"
    or_prior = ", or a prior if the signal has structure" if unaided else ""
    if end.status is Status.CONVERGED:
        headline = "Fits, nearly right" if end.error < _NEARLY_RIGHT else "Fits, but wrong"
        advice = f"These data allow more than one signal. Add measurements{or_prior}."
        return headline, "bad", advice
    noise = noise_level(problems)
    fits = end.residual < _FLOOR_RESIDUAL_PER_NOISE * noise
    if noise > NOISELESS and fits and end.error < min(_FLOOR_ERROR, _FLOOR_ERROR_PER_NOISE * noise):
        advice = f"Less noise or more measurements would help{or_prior}."
        return "At the noise floor", "fair", advice
    if end.status is Status.MAX_ITERATIONS:
        return "Out of iterations", "fair", "Allow more iterations, or add measurements."
    if step and end.error < _RIGHT_VALLEY and end.residual > end.error:
        return "Oscillating", "bad", f"The steps overshoot. Try {smaller}."
    if problems[0].m <= problems[0].needed:
        return "Too few measurements", "bad", f"Add measurements{or_prior}."
    if noise > _HOPELESS_NOISE:
        return "Lost in the noise", "bad", "Try less noise, or more measurements."
    return "Stuck", "bad", "It rests at a wrong signal. Try more measurements, or a better start."


def judge(problems: Sequence[Problem], recipe: Recipe, end: JointState) -> Verdict:
    assert end.status
    return Verdict(*_words(problems, recipe, end), end.ending.warnings(as_control))
