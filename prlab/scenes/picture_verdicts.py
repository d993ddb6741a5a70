"""A recovered picture has its verdict, and the truth adds how it looks to a viewer."""

from collections.abc import Sequence
from dataclasses import replace

from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.base import PRIOR
from prcore.solvers.stopping import Status
from prlab.kinds import APP_KINDS
from prlab.live.race.verdicts import NOISELESS, judge, noise_level
from prlab.record.lane import RECOVERED, Verdict

_EXACT_PSNR = 50  # dB: closer than 8 bits can show
_SAME_PSNR, _SAME_SSIM = 36, 0.95  # a difference that one has to look for
_CLEAR_ERROR, _CLEAR_SSIM = 0.25, 0.75  # a flaw that is plain to see, but hides little
_LOST = 0.6  # a relative error at which little of the picture is left


def _looks(psnr: float, ssim: float, error: float, smoothed: bool) -> tuple[str, str]:
    if psnr >= _EXACT_PSNR:
        return "Recovered", "good"
    if psnr >= _SAME_PSNR and ssim >= _SAME_SSIM:
        return "Looks the same", "good"
    if error < _CLEAR_ERROR and ssim >= _CLEAR_SSIM:
        return "Clear, a little soft" if smoothed else "Clear, with some grain", "good"
    if error < _LOST:
        return "Recognisable, but soft" if smoothed else "Recognisable, but grainy", "fair"
    return "Lost", "bad"


def judge_picture(
    problems: Sequence[Problem], recipe: Recipe, end: JointState, psnr: float, ssim: float | None
) -> Verdict:
    plain, first = judge(problems, recipe, end), problems[0]
    assert end.error is not None
    own_words = APP_KINDS[first.kind].verdict is not None
    smoothed = recipe.values.get("prior", "none") != "none"
    ssim = 1 if ssim is None else ssim  # the picture is too small to have one
    headline, tone = _looks(psnr, ssim, end.error, smoothed and not own_words)
    if own_words:
        moved = first.how_laid_on_truth(end.estimate[0]) if plain.tone != "bad" else ""
        plain = replace(plain, advice=f"{plain.advice} {moved}".strip())
        better = tone == "good" and plain.tone == "fair"
        return replace(plain, headline=headline, tone=tone) if better else plain
    if end.error < RECOVERED or end.status is Status.DIVERGED:
        return plain
    noisy, too_few = noise_level(problems) > NOISELESS, first.m <= first.needed
    if not (noisy or too_few):  # the data would do, so any fault is the run's, and `judge` names it
        better = tone == "good" and plain.tone != "good"
        return replace(plain, headline=headline, tone=tone) if better else plain

    more = "more light or more masks" if noisy else "more masks or more working pixels"
    if psnr >= _EXACT_PSNR:
        advice = ""
    elif end.status is Status.MAX_ITERATIONS and (smoothed or not too_few):
        advice = "It ran out of iterations, so allow more."
    elif smoothed or not PRIOR.applies_to(first.traits):
        advice = f"For finer detail it needs {more}." if tone != "bad" else f"It needs {more}."
    else:
        how = "" if recipe.algorithm.takes(PRIOR, first.traits) else ", which auto and vamp have"
        advice = f"Try the picture prior{how}, or {more}."
    if tone == "good" and plain.tone != "good":
        return replace(plain, headline=headline, tone=tone, advice=advice)
    looks = f"{headline}. " if psnr < _EXACT_PSNR and tone != "bad" else ""
    return replace(plain, advice=f"{looks}{advice}".strip())
