"""The picture that suits each kind of problem. The estimate is shown as the solver has it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array
from prcore.problems import MixtureProblem, Problem
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import (
    MUTED,
    RIGHT,
    WRONG,
    axis,
    dots,
    line,
    picture,
    plot,
    thinned,
    to_bytes,
)
from prlab.views.frame import Json


class EstimateView(ABC):
    title = "Estimate"
    note = ""
    fixed: Mapping[str, tuple[str, Array]] = {}  # pictures of the problem: title → note, pixels

    def cropped(self, values: Array) -> Array:
        """The part that is shown, of an array like the estimate."""
        return values

    @abstractmethod
    def capture(self, problem: Problem, estimate: Array) -> Snapshot: ...

    @abstractmethod
    def draw(self, snapshot: Snapshot, colour: str) -> Json: ...


def _spikes(*signals: Array | None) -> Array:
    """Where a sparse signal is not zero, which evenly spread points would miss."""
    sizes = [np.abs(signal).ravel() for signal in signals if signal is not None]
    found = (np.flatnonzero(each > max(8 * np.median(each), 0.01 * each.max())) for each in sizes)
    return np.concatenate([each[:200] for each in found])


class Waveform(EstimateView):
    note = "up to sign or phase"

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        indices = thinned(estimate.size, 400)
        if estimate.size > len(indices) and (spikes := _spikes(estimate, problem.truth)).size:
            around = np.clip(spikes[:, None] + [-1, 0, 1], 0, estimate.size - 1)
            indices = np.union1d(indices, around)
        snapshot = {"x": indices, "estimate": estimate.ravel()[indices]}
        if problem.truth is not None:
            snapshot["truth"] = aligned(problem.truth, estimate).ravel()[indices]
        return snapshot

    def draw(self, snapshot: Snapshot, colour: str) -> Json:
        x, estimate, truth = snapshot["x"], snapshot["estimate"], snapshot.get("truth")
        parts = {"": np.real} if np.isrealobj(estimate) else {"real": np.real, "imaginary": np.imag}
        traces, y = [], axis(zeroline=True)
        for index, (name, part) in enumerate(parts.items()):
            if truth is not None:
                wide: Json = {"opacity": 0.3, "uid": f"truth{index}", "legendgroup": "truth"}
                traces.append(
                    line("truth", x, part(truth), MUTED, width=7, showlegend=not index, **wide)
                )
                y["range"] = [sign * 1.5 * (float(np.abs(truth).max()) or 1) for sign in (-1, 1)]
            dash, mode = "dot" if index else "solid", "lines+markers" if len(x) < 30 else "lines"
            traces.append(line(name or "estimate", x, part(estimate), colour, dash, 1.8, mode=mode))
        return plot(traces, axis("entry"), y, showlegend=True)


class Magnitudes(EstimateView):
    note = "magnitude"

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        stride = 1 + max(estimate.shape) // 700
        sizes = np.abs(estimate[::stride, ::stride])
        return {"pixels": to_bytes(sizes / (sizes.max() or 1))}

    def draw(self, snapshot: Snapshot, colour: str) -> Json:
        return picture(snapshot["pixels"])


class Matrices(EstimateView):
    title = "UUᴴ beside XXᴴ"
    note = "real parts: estimate, then truth"

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        rows = thinned(len(estimate), 64)
        truth = {} if problem.truth is None else {"true_factor": problem.truth[rows]}
        return {"factor": estimate[rows], **truth}

    def draw(self, snapshot: Snapshot, colour: str) -> Json:
        factors = [snapshot[key] for key in ("factor", "true_factor") if key in snapshot]
        products = [(factor @ factor.conj().T).real for factor in factors]
        reach = float(np.quantile(np.abs(products[-1]), 0.98)) or 1
        gap = np.full((len(products[0]), 1 + len(products[0]) // 12), np.nan)
        trace = {
            "type": "heatmap",
            "z": np.hstack([products[0], *([gap, products[1]] if len(products) > 1 else [])]),
            "zmin": -reach,
            "zmax": reach,
            "colorscale": [[0, RIGHT], [0.5, "#f4f1ea"], [1, WRONG]],
            "showscale": False,
            "hoverinfo": "z",
        }
        return plot(
            [trace], axis(visible=False), axis(visible=False, scaleanchor="x", autorange="reversed")
        )


class TwoLines(EstimateView):
    title = "Responses"
    note = "coloured by the line they were given to"

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        assert isinstance(problem, MixtureProblem)
        first, second = problem.gaps(estimate)[:, thinned(problem.m, 400)]
        # In these coordinates the two fitted lines are the diagonals.
        return {"apart": (second - first) / 2, "off_middle": (first + second) / 2}

    def draw(self, snapshot: Snapshot, colour: str) -> Json:
        x, y = snapshot["apart"], snapshot["off_middle"]
        ends, first = np.array([x.min(), x.max()]), x * y >= 0
        traces = [
            line(f"fit {s}", ends, s * ends, MUTED, width=1, showlegend=False) for s in (1, -1)
        ]
        traces += [
            dots("line 1", x[first], y[first], RIGHT),
            dots("line 2", x[~first], y[~first], WRONG, symbol="diamond"),
        ]
        return plot(traces, axis("aᵀ(z₁ − z₂)/2"), axis("y − aᵀ(z₁ + z₂)/2"), showlegend=True)


def waveform_or_picture(problem: Problem) -> EstimateView:
    return Magnitudes() if len(problem.shape) == 2 and min(problem.shape) > 16 else Waveform()
