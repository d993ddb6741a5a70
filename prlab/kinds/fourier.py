"""One pattern with no mask: how it and its object are pictured, and how its runs are judged."""

from collections.abc import Sequence

import numpy as np

from prcore.geometry.registration import middle_box, window
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem, Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.stopping import Status
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import Pictures
from prlab.views.drawing import HEAT_TABLE, picture, to_bytes
from prlab.views.estimates import EstimateView
from prlab.views.frame import Json

_LARGEST = 512  # pixels
_DECADES = 4  # of amplitude, at most


def _thinned(values: Array) -> Array:
    stride = 1 + max(values.shape) // (_LARGEST + 1)
    return np.atleast_2d(values)[::stride, ::stride]


def _lit_part(centred: Array) -> tuple[Array, ...]:
    """The middle, as far out as nearly all the pixels that saw any light."""
    places = np.argwhere(centred) / centred.shape if centred.any() else np.zeros((1, 1))
    share = min(1, 2.1 * np.quantile(np.abs(places - 0.5).max(axis=1), 0.97))
    lengths = [max(1, round(share * side)) for side in centred.shape]
    return window(middle_box(lengths, centred.shape), centred.shape)


def log_pattern(problems: Sequence[FourierProblem], _stride: int = 1) -> Pictures:
    problem = problems[0]
    lit_part = _lit_part(np.fft.fftshift(problem.amplitudes))
    seen = _thinned(np.fft.fftshift(problem.amplitudes)[lit_part])
    lit = seen[seen > 0] if seen.any() else np.ones(1)
    floor = max(float(np.quantile(lit, 0.2)), float(lit.max()) / 10**_DECADES)
    pixels = HEAT_TABLE[to_bytes(np.log1p(seen / floor) / np.log1p(lit.max() / floor))]
    if problem.valid is None:
        return {"Pattern": ("log scale", pixels)}
    pixels[~_thinned(np.fft.fftshift(problem.valid)[lit_part])] = 150
    return {"Pattern": ("log; grey = missing", pixels)}


class IsolatedObject(EstimateView):
    """The part of the frame that the object can reach."""

    note = "up to a shift and a half turn"

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem, FourierProblem)
        room = 2.0 if problem.support is None else 1.3
        side = round(room * max(length for _, length in problem.object_box))
        self._window = problem.around_object([min(side, full) for full in problem.shape])
        self.fixed = log_pattern([problem])
        if problem.truth is not None:
            self.fixed["The object"] = "", self.capture(problem, problem.truth)["pixels"]

    def cropped(self, values: Array) -> Array:
        inside = values[self._window]
        strayed = np.abs(inside).sum() < 0.5 * np.abs(values).sum()  # the data misled the window
        return _thinned(values if strayed else inside)

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        sizes = np.abs(self.cropped(estimate))
        return {"pixels": to_bytes(sizes / (sizes.max() or 1))}

    def draw(self, snapshot: Snapshot, colour: str) -> Json:
        return picture(snapshot["pixels"])


def pattern_verdict(recipe: Recipe, end: JointState, noise: float) -> tuple[str, str, str] | None:
    """A headline, a tone and advice, where the usual ones would not be true."""
    evidence, agreeing = end.message.partition(". ")[2], end.details.get("agreeing")
    advice = evidence if agreeing else ""
    if end.error is None:
        if agreeing is None:
            return None
        if agreeing > 1:
            return "The starts agree", "fair" if end.warnings else "good", evidence
        if end.status is Status.CONVERGED:
            return "Fits the data", "fair", evidence
        return "The starts disagree", "bad", evidence
    if end.error < 1e-4:
        return "Recovered", "good", advice
    if end.error < 0.02:
        return "Nearly exact", "good", advice
    if end.status is Status.CONVERGED:
        return "Fits, but wrong", "bad", "These data allow more than one object."
    name = recipe.algorithm.name
    if end.error < 0.2 and (name == "auto" or end.error < 4 * noise):
        return (
            "Close",
            "fair",
            advice or "Noise keeps it from settling. Auto averages several starts.",
        )
    if name == "er":
        return "Stagnated", "bad", "ER only goes downhill, and this valley does not fit the data."
    if name == "auto":
        return "Not found", "bad", f"{evidence} Try a tighter support or a smaller beamstop."
    headline = "Still searching" if end.status is Status.MAX_ITERATIONS else "Stagnated"
    return (
        headline,
        "fair" if end.error < 0.2 else "bad",
        "Try another seed, or Auto, which tries several starts.",
    )
