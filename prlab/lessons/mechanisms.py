"""For a lesson on a paper, the picture of why its idea works."""

from collections.abc import Callable

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import LowRankProblem, Problem, QuadraticProblem
from prlab.live.race.scene import View
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import INK, MUTED, RIGHT, WRONG, axis, dots, line, log_axis, plot
from prlab.views.frame import Json, Panel

_RATIOS = np.linspace(0, 2.5, 11)  # the edges of the bins of fitted over measured amplitude
_FEWEST_IN_A_BIN = 8
_SINGULAR_VALUES = 25


def _ratios(seen: Snapshot) -> Array:
    return np.asarray(seen["fitted"] / seen["measured"])


def _evidence(seen: Snapshot) -> Json:
    """By how much the right signs outnumber the wrong ones, at each ratio."""
    ratios = _ratios(seen)
    bins = np.digitize(ratios, _RATIOS)
    filled = [k for k in range(1, len(_RATIOS)) if np.sum(bins == k) >= _FEWEST_IN_A_BIN]
    middles = [np.median(ratios[bins == k]) for k in filled]
    lead = [2 * seen["right"][bins == k].mean() - 1 for k in filled]
    return line("right − wrong signs", np.array(middles), np.array(lead), INK, "dot")


def trust_in_signs(_problem: Problem) -> Callable[[View], Panel]:
    """The say that each measurement gets at the start, beside how often such a sign is right."""

    def panel(view: View) -> Panel:
        starts = [(each.lane, (each.lane.shown(0) or each)) for each in view.lanes]

        def draw() -> Json:
            traces = [
                dots(
                    lane.title, _ratios(x.snapshot), x.snapshot["weights"], lane.colour, opacity=0.6
                )
                for lane, x in starts
            ]
            traces.append(_evidence(starts[0][1].snapshot))
            x = axis("fitted / measured", range=[0, _RATIOS[-1]])
            return plot(traces, x, axis("trust", range=[-0.2, 1.08]), showlegend=True)

        key = tuple(start.key for _, start in starts)
        return Panel("mechanism", "Trust in each sign", key, draw, 1.25, "at the start")

    return panel


def curvatures_of_losses(problem: Problem) -> Callable[[View], Panel]:
    """The eigenvalues of each loss's Hessian at the truth. Their spread sets a descent's pace."""
    assert isinstance(problem, LowRankProblem) and problem.truth is not None
    rows, truth = problem.operator.matrix, problem.truth
    measured = rows @ truth
    psi = np.linalg.norm(measured, axis=1)
    # How each amplitude changes with the real and the imaginary part of each entry.
    directions = measured.conj() / psi[:, None]
    slopes = np.einsum("mn,mr->mnr", rows, directions).reshape(len(psi), -1)
    slopes = np.hstack([slopes.real, -slopes.imag])
    count = slopes.shape[1] - truth.shape[1] ** 2  # the rest only rotate the columns
    traces, spreads = [], []
    for name, sizes, colour in (("intensity", psi, WRONG), ("amplitude", np.ones_like(psi), RIGHT)):
        values = np.linalg.svd(slopes * sizes[:, None], compute_uv=False)[:count] ** 2
        traces.append(line(f"{name} loss", np.arange(1, count + 1), values / values[0], colour))
        spreads.append(f"{values[0] / values[-1]:,.0f}")

    def draw() -> Json:
        y = log_axis("over the steepest", minorloglabels="none")
        return plot(traces, axis("directions, from the steepest"), y, showlegend=True)

    note = f"steepest over flattest: {' and '.join(spreads)}"
    return lambda _: Panel("mechanism", "Curvature", note, draw, 1.25, note)


def spectral_gap(problem: Problem) -> Callable[[View], Panel]:
    """The matrices, weighted by the data, add up to x xᴴ and a bulk of noise."""
    assert isinstance(problem, QuadraticProblem) and problem.truth is not None
    combined = problem.combined(problem.values.conj())
    vectors, values, _ = np.linalg.svd(combined)
    values = values[:_SINGULAR_VALUES] / values[1]
    order = np.arange(1, len(values) + 1)
    cosine = abs(np.vdot(vectors[:, 0], problem.truth)) / np.linalg.norm(problem.truth)

    def draw() -> Json:
        traces = [
            dots("the start", order[:1], values[:1], WRONG, 13),
            dots("the bulk", order[1:], values[1:], MUTED, 7),
        ]
        y = axis("over the second", range=[0, 1.15 * max(float(values[0]), 1.5)])
        return plot(traces, axis("singular values of Σ yᵢ* Aᵢ"), y, showlegend=True)

    note = (
        f"{values[0]:.2f} times the next, and {np.degrees(np.arccos(min(cosine, 1))):.0f}° from x"
    )
    return lambda _: Panel("mechanism", "The top direction", note, draw, 1.25, note)


def folded_lines(_problem: Problem) -> Callable[[View], Panel]:
    """Measured from the line midway between the two, only a sign tells them apart."""

    def panel(view: View) -> Panel:
        focus = view.focus
        x, y = focus.snapshot["apart"], np.abs(focus.snapshot["off_middle"])

        def draw() -> Json:
            ends = np.array([x.min(), 0, x.max()])
            traces = [
                line("|aᵀd|", ends, np.abs(ends), MUTED, width=1),
                dots("points, with no labels", x, y, focus.lane.colour, opacity=0.7),
            ]
            return plot(traces, axis("aᵀd"), axis("|y − aᵀc|"), showlegend=True)

        return Panel("mechanism", "Folded at the middle", focus.key, draw, note="magnitudes")

    return panel
