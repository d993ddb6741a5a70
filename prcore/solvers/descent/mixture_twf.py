"""Truncated gradient descent for mixed linear regression."""

import math

import numpy as np

from prcore import citations
from prcore.compiled import TINY, norm
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import MixtureProblem
from prcore.solvers.base import Algorithm, Context, Steps, step_size


def _kept(products: Array, alpha_h: float) -> Array:
    return np.abs(products) <= alpha_h * np.abs(products).mean()


def _run(
    problem: MixtureProblem, lines: Array, _context: Context, alpha_h: float, step: float
) -> Steps:
    unit = problem.scale / (problem.m * problem.operator.mean_square)
    while True:
        gaps = problem.gaps(lines) / problem.scale
        yield lines, norm(np.abs(gaps).min(axis=0)) / math.sqrt(problem.m)
        f = gaps[0] * gaps[1]
        separation = np.mean((gaps[0] - gaps[1]) ** 2) + TINY
        pulls = f * _kept(f, alpha_h) * gaps[::-1] * (step / separation)
        lines = lines + unit * (pulls @ problem.operator.matrix)


def _trust(problem: MixtureProblem, lines: Array, _: int, alpha_h: float, step: float) -> Array:
    return _kept(np.prod(problem.gaps(lines) / problem.scale, axis=0), alpha_h).astype(float)


_MISFIT = "Drops an equation whose misfit is over this multiple of the mean misfit."

MIXTURE_TWF = Algorithm(
    name="mixture-twf",
    written="Mixture TWF",
    published={"step": None, "alpha_h": None},
    label="Truncated flow for mixtures",
    summary="Each response lies on one line or the other, so the product of its two gaps is zero.",
    formula=r"z \leftarrow z - \frac{<step>}{m\,\overline{(a^T(z_1 - z_2))^2}} \sum_{|f_i| \le "
    r"<alpha_h> \overline{|f|}} f_i \nabla f_i,\quad f_i = (y_i - a_i^T z_1)(y_i - a_i^T z_2)",
    source=f"{citations.CHEN}, §3",
    colour="#E69F00",
    starts={"mixture": "truncated"},
    run=_run,
    trust=_trust,
    max_iterations=5000,
    parameters=(
        Parameter("alpha_h", "α_h", "Residual bound", _MISFIT, 5.0, 0.5, 20, 0.1),
        step_size(0.2, high=2),
    ),
    caveat="The paper gives no step or threshold for this problem; these are ours.",
)
