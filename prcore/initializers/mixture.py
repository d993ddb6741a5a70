"""The start for mixed regression: find the plane of the two lines, then search it."""

from collections.abc import Iterator

import numpy as np

from prcore import citations
from prcore.initializers.base import Initializer
from prcore.initializers.weights import ALPHA_Y
from prcore.numerics.arrays import Array
from prcore.problems import MixtureProblem

_ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)  # every 5°; the descent does the rest


def _grid_search(
    problem: MixtureProblem, _rng: np.random.Generator, alpha_y: float
) -> Iterator[Array]:
    rows = problem.operator.matrix / problem.operator.mean_square**0.5
    y = problem.responses / problem.scale
    _, vectors = np.linalg.eigh((rows.T * np.where(y**2 <= alpha_y**2, y**2, 0)) @ rows)
    plane = vectors[:, ::-1][:, :2].T
    circle = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])[:, : len(plane)]
    squares = (y - circle @ (plane @ rows.T)) ** 2
    costs = np.array([np.minimum(first, squares).sum(axis=1) for first in squares])
    np.fill_diagonal(costs, np.inf)
    pair = list(np.unravel_index(costs.argmin(), costs.shape))
    yield (circle[pair] @ plane * problem.signal_norm).astype(problem.dtype)


TRUNCATED = Initializer(
    name="truncated",
    label="Truncated",
    summary="The top two truncated eigenvectors span a plane; a grid search picks two lines in it.",
    formula=r"w_i = y_i^2\,\mathbf 1[y_i^2 \le {<alpha_y>}^2\,\overline{y^2}],\quad "
    r"\min_{z_1, z_2} \textstyle\sum_i \min_k (y_i - a_i^T z_k)^2",
    source=f"{citations.CHEN}, §3",
    colour="#E69F00",
    suits=("mixture",),
    run=_grid_search,
    parameters=(ALPHA_Y,),
)
