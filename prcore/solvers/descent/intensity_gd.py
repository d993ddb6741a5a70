"""Gradient descent on the intensities, at any rank."""

import math

from prcore import citations
from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.problems import LowRankProblem
from prcore.solvers.base import Algorithm, Context, Steps, step_size


def _run(problem: LowRankProblem, estimate: Array, _context: Context, step: float) -> Steps:
    rate = 4 * step / (problem.m * problem.operator.mean_square)
    while True:
        measured = problem.measure(estimate)
        fitted = problem.magnitudes(measured) / problem.scale
        psi = problem.amplitudes.reshape(fitted.shape) / problem.scale
        yield estimate, norm(fitted - psi) / math.sqrt(problem.m)
        pulls = (fitted - psi) * (fitted + psi) * measured
        estimate = estimate - rate * problem.admissible(problem.operator.apply_adjoint(pulls))


INTENSITY_GD = Algorithm(
    name="intensity-gd",
    written="Intensity GD",
    published={"step": 0.13},
    label="Intensity gradient descent",
    summary="Gradient descent on the squared intensity error: the baseline at higher rank.",
    formula=r"U \leftarrow U - \frac{4 \cdot <step>}{m\,\overline y} A^H \operatorname{diag}"
    r"\big(\|a_i^H U\|^2 - y_i\big) A U",
    source=f"{citations.MONARDO}, §3",
    colour="#999999",
    dash="dash",
    starts={"low-rank": "amplitude", "phase dense": "truncated"},
    run=_run,
    parameters=(step_size(0.13, high=1, **{"phase real": 0.025, "phase": 0.05, "real": 0.06}),),
    caveat="The paper's step of 0.13 is for complex data of higher rank; elsewhere it is lowered.",
)
