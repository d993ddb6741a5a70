"""Quadratic equations in the app."""

from collections.abc import Sequence

import numpy as np

from prcore.problems import QuadraticProblem
from prlab.kinds.kind import AppKind, ModelDefaults
from prlab.views.apparatus import Pictures, phase_picture
from prlab.views.pictures import DETECTOR


def matrix_and_values(tiles: Sequence[QuadraticProblem]) -> Pictures:
    values = np.array([tile.values for tile in tiles])
    return {
        "First matrix": ("its phase", phase_picture(tiles[0].matrices[0], space="matrix")),
        "The data": ("a row for each tile", phase_picture(values, space=DETECTOR)),
    }


QUADRATIC = AppKind(
    ("quadratic-gd",),
    {"quadratic": ModelDefaults((1, 4, 0.5))},
    data="{count:,} equations",
    draft_cost=10,  # each measurement has a matrix of its own
    apparatus=matrix_and_values,
)
