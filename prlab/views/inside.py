"""Inside the algorithm: each measurement, the say it gets, and whether its phase is right."""

import numpy as np

from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array
from prcore.problems import (
    PhaseProblem,
    Problem,
)
from prcore.running.recipe import Recipe
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import MUTED, RIGHT, WRONG, axis, dots, line, plot, thinned
from prlab.views.frame import Json, Panel

_POINTS = 400
_FITS = 1e-3  # a residual at which every measurement is matched, as far as a plot can show
_TICKS = (0, 0.03, 0.1, 0.25, 0.5, 1)


def capture_inside(problem: Problem, estimate: Array, iteration: int, recipe: Recipe) -> Snapshot:
    chosen, unit = thinned(problem.m, _POINTS), problem.scale or 1
    with np.errstate(all="ignore"):
        measured, fitted = problem.measured_and_fitted(estimate)
        snapshot: Json = {"measured": measured[chosen] / unit, "fitted": fitted[chosen] / unit}
        if recipe.algorithm.trust and problem.scale:
            trust = recipe.algorithm.trust(problem.blind(), estimate, iteration, **recipe.values)
            weights = np.maximum(np.nan_to_num(trust[chosen]), 0)
            snapshot["weights"] = weights / max(1, weights.max())  # a typed one can be any size
        if isinstance(problem, PhaseProblem) and problem.truth is not None:
            true = problem.recorded(problem.measure(aligned(problem.truth, estimate)))[chosen]
            turn = np.angle(problem.recorded(problem.measure(estimate))[chosen] * true.conj())
            snapshot["right"] = np.abs(turn) < np.pi / 4
            snapshot["word"] = "phase" if problem.operator.is_complex else "sign"
    return snapshot


def inside_panel(shown: Shown) -> Panel:
    lane, when = shown.lane, ""
    # A run that fits has nothing left to doubt, so it rests on its start.
    fits = shown.ended and lane.points[-1].residual < _FITS
    if fits and "weights" in shown.snapshot and (start := lane.shown(0)):
        shown, when = start, ", at the start"
    snapshot = shown.snapshot
    x, weights, right = snapshot["measured"], snapshot.get("weights"), snapshot.get("right")
    word = snapshot.get("word", "")

    def draw() -> Json:
        y = snapshot["fitted"] if weights is None else np.sqrt(weights)
        if right is None:
            traces = [dots("measurements", x, y, shown.lane.colour, opacity=0.7)]
        else:
            within = " (within 45°)" if word == "phase" else ""
            traces = [
                dots(f"{word} right{within}", x[right], y[right], RIGHT, opacity=0.65),
                dots(f"{word} wrong", x[~right], y[~right], WRONG, 7, "x"),
            ]
        if weights is None:
            ends = np.array([x.min(), x.max()])
            traces.insert(0, line("perfect fit", ends, ends, MUTED, width=1))
            vertical = axis("fitted value")
        else:  # a square-root scale, since the interesting weights are small
            ticks = {"tickvals": [t**0.5 for t in _TICKS], "ticktext": [f"{t:g}" for t in _TICKS]}
            vertical = axis("weight", range=[-0.06, 1.06], **ticks)
        return plot(traces, axis("measured value (typical = 1)"), vertical, showlegend=True)

    note = ""
    if right is not None:
        note = f"{1 - right.mean():.0%} wrong"
        if weights is not None and weights.any() and not right.all():
            note += f", with {weights[~right].sum() / weights.sum():.0%} of the weight"
    return Panel("inside", f"Inside {lane.title}{when}", shown.key, draw, 1.25, note)
