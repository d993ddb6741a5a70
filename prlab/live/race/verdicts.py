"""A finished run in plain words: the library's verdict, and what only a truth can add to it."""

import math
from collections.abc import Sequence

from prcore.judging import verdicts as library
from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.stopping import Status
from prlab.kinds import APP_KINDS
from prlab.kinds.kind import Words
from prlab.record.lane import RECOVERED, Score, Verdict
from prlab.wording import as_control

NOISELESS = 1e-5  # a noise level under this is only rounding, even in single precision
_NEARLY_RIGHT = 0.05  # an error at which the estimate still looks like the truth
_MISFIT_PER_NOISE = 2  # a good run fits about as well as the truth does
_INVISIBLE = 2e-3  # under half a grey level of 8 bits, so no verdict is mistaken about it
_MISTAKEN = 4  # times the expected error, which is meant to hold within a factor of two


def noise_level(problems: Sequence[Problem]) -> float:
    """The residual of the truth itself."""
    misfits = (p.residual(p.truth) * p.scale for p in problems if p.truth is not None and p.scale)
    return math.hypot(*misfits) / (math.hypot(*(p.scale for p in problems)) or 1)


def _without_truth(end: JointState) -> Words:
    ending = end.ending
    headline, advice = ending.headline.removesuffix("."), ending.help(as_control)
    if end.verdict is library.Verdict.EXACT:
        return "Recovered", "good", advice
    if end.verdict is library.Verdict.NOISE_LIMITED:
        return headline, "good", advice
    tone = "bad" if end.verdict is library.Verdict.LOST else "fair"
    return headline, tone, f"{ending.summary} {advice}".strip()


def _is_stuck(end: JointState, noise: float) -> bool:
    """Whether it rests at a wrong signal, whose misfit may have passed for noise."""
    assert end.error is not None and end.residual is not None
    wrong = end.error >= library.GOOD_ERROR and end.residual > _MISFIT_PER_NOISE * noise
    return wrong and end.status is Status.STALLED


def _with_truth(problems: Sequence[Problem], recipe: Recipe, end: JointState) -> Words:
    assert end.verdict and end.error is not None
    headline, tone, advice = _without_truth(end)
    if end.status is Status.DIVERGED:
        return headline, tone, advice
    if end.error < RECOVERED:
        return "Recovered", "good", "" if end.verdict.worked else "Only the truth shows that."
    own, noise = APP_KINDS[problems[0].kind].verdict, noise_level(problems)
    if not own and end.verdict is not library.Verdict.LOST and _is_stuck(end, noise):
        why = f"The truth fits far better, though the run itself says “{headline}”."
        return "Stuck", "bad", f"{why} {end.ending.help(as_control) or 'Try another start.'}"
    if end.verdict.worked and end.expected_error is not None:
        if end.error < min(max(_MISTAKEN * end.expected_error, _INVISIBLE), library.LOST_ERROR):
            return headline, tone, advice
        if end.status is not Status.CONVERGED:
            tone = "fair" if end.error < library.GOOD_ERROR else "bad"
            return "Worse than it seems", tone, f"The verdict, “{headline}”, is mistaken."
    if own and (words := own(recipe, end, noise)):
        return words
    if end.status is Status.CONVERGED:
        headline = "Fits, nearly right" if end.error < _NEARLY_RIGHT else "Fits, but wrong"
        advice = end.ending.help(as_control) or "More measurements would help most."
        return headline, "bad", f"These data allow more than one signal. {advice}"
    if end.verdict is library.Verdict.LOST and end.error < library.GOOD_ERROR:
        return "Better than it seems", "fair", f"The verdict, “{headline}”, is mistaken. {advice}"
    return headline, "bad" if end.error >= library.LOST_ERROR else tone, advice


def judge(problems: Sequence[Problem], recipe: Recipe, end: JointState) -> Verdict:
    words = _without_truth(end) if end.error is None else _with_truth(problems, recipe, end)
    return Verdict(*words, end.ending.warnings(as_control), Score.of(end))
