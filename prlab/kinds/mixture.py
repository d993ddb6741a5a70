"""Mixed regression in the app."""

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import MixtureProblem, Problem
from prlab.kinds.kind import AppKind, ModelDefaults
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import MUTED, RIGHT, WRONG, axis, dots, line, plot, thinned
from prlab.views.estimates import EstimateView
from prlab.views.frame import Json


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


MIXTURE = AppKind(
    ("mixture-twf",),
    {"mixture": ModelDefaults((3, 10, 1))},
    data="{count:,} equations",
    view=lambda _: TwoLines(),
)
