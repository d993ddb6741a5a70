"""Quadratic equations in the app."""

from collections.abc import Sequence

import numpy as np

from prcore.problems import QuadraticProblem
from prlab.kinds.kind import AppKind, ModelDefaults
from prlab.views.apparatus import Pictures, phase_colours


def matrix_and_values(tiles: Sequence[QuadraticProblem], _stride: int) -> Pictures:
    values = np.array([tile.values for tile in tiles[:144]])
    return {
        "A matrix": ("hue is phase", phase_colours(tiles[0].matrices[0])),
        "Measurements": ("by tile", phase_colours(values)),
    }


QUADRATIC = AppKind(
    ("quadratic-gd",),
    {"quadratic": ModelDefaults((1, 4, 0.5))},
    data="{count:,} equations",
    apparatus=matrix_and_values,
)
