"""A finished run in plain words. Unlike the solver, this may use the truth to tell cases apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from prcore.instrument.noise_models import as_counts
from prcore.problems import PhaseProblem, Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.base import PRIOR
from prcore.solvers.stopping import Status
from prlab.kinds import DEFAULTS

RECOVERED = 1e-4


@dataclass(frozen=True)
class Verdict:
    headline: str
    tone: str
    advice: str
    cautions: tuple[str, ...]


def noise_level(problems: Sequence[Problem]) -> float:
    """The residual of the truth itself."""
    misfits = (p.residual(p.truth) * p.scale for p in problems if p.truth is not None and p.scale)
    return math.hypot(*misfits) / (math.hypot(*(p.scale for p in problems)) or 1)


def _within_photon_noise(problem: Problem, residual: float) -> bool:
    """The square root of a count varies by about a half, whatever its mean."""
    counts = as_counts(problem) if isinstance(problem, PhaseProblem) else None
    return counts is not None and residual < min(0.7 * math.sqrt(counts.level), 0.15)


def _words(problems: Sequence[Problem], recipe: Recipe, end: JointState) -> tuple[str, str, str]:
    assert end.status and end.residual is not None
    step = recipe.values.get("step")
    smaller = f"a step under {step:.3g}" if step else "another algorithm"
    if end.status is Status.DIVERGED:
        return "Diverged", "bad", f"The steps overshoot. Try {smaller}, or more measurements."
    own = DEFAULTS[problems[0].kind].verdict
    if own and (words := own(recipe, end, noise_level(problems))):
        return words
    if end.error is None:
        if end.status is Status.STALLED and _within_photon_noise(problems[0], end.residual):
            return "At the noise floor", "good", "What is left is the size of the photon noise."
        headline = {Status.CONVERGED: "Fits the data", Status.STALLED: "Stalled"}.get(end.status)
        advice = end.message
        return (
            headline or "Out of iterations",
            "good" if end.status is Status.CONVERGED else "fair",
            advice,
        )
    if end.error < RECOVERED:
        return "Recovered", "good", ""
    unaided = PRIOR.applies_to(problems[0].traits) and recipe.values.get("prior", "none") == "none"
    or_prior = ", or a prior if the signal has structure" if unaided else ""
    if end.status is Status.CONVERGED:
        headline = "Fits, nearly right" if end.error < 0.05 else "Fits, but wrong"
        return (
            headline,
            "bad",
            f"These data allow more than one signal. Add measurements{or_prior}.",
        )
    noise = noise_level(problems)
    if noise > 1e-5 and end.residual < 1.3 * noise and end.error < min(0.7, 6 * noise):
        return (
            "At the noise floor",
            "fair",
            f"Less noise or more measurements would help{or_prior}.",
        )
    if end.status is Status.MAX_ITERATIONS:
        return "Out of iterations", "fair", "Allow more iterations, or add measurements."
    if step and end.error < 0.5 and end.residual > end.error:
        return "Oscillating", "bad", f"The steps overshoot. Try {smaller}."
    if problems[0].m <= problems[0].needed:
        return "Too few measurements", "bad", f"Add measurements{or_prior}."
    if noise > 0.3:
        return "Lost in the noise", "bad", "Try less noise, or more measurements."
    return "Stuck", "bad", "It rests at a wrong signal. Try more measurements, or a better start."


def judge(problems: Sequence[Problem], recipe: Recipe, end: JointState) -> Verdict:
    assert end.status
    return Verdict(*_words(problems, recipe, end), end.warnings)
