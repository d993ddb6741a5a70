"""Low-rank matrices in the app."""

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import Problem
from prlab.kinds.kind import AppKind, ModelDefaults
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import RIGHT, WRONG, axis, plot, thinned
from prlab.views.estimates import EstimateView
from prlab.views.frame import Json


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


LOW_RANK = AppKind(
    ("intensity-gd", "altmin", "amplitude-gd", "sgd"),
    {"low-rank": ModelDefaults((1.5, 4, 0.5))},
    view=lambda _: Matrices(),
)
