"""Gradient descent for full-rank complex quadratic equations."""

import math

from prcore import citations
from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.problems import QuadraticProblem
from prcore.solvers.base import Algorithm, Context, Steps, step_size


def _run(problem: QuadraticProblem, z: Array, _context: Context, step: float) -> Steps:
    # step/N², for misfits in units of the data and entries of any mean square (the paper's is 2).
    rate = 2 * step / (problem.m * math.sqrt(problem.mean_square))
    while True:
        misfits = (problem.products(z) @ z.conj() - problem.values) / problem.scale
        yield z, norm(misfits) / math.sqrt(problem.m)
        combined = problem.combined(misfits.conj())
        z = z - rate * (combined @ z + combined.conj().T @ z)


QUADRATIC_GD = Algorithm(
    name="quadratic-gd",
    written="Quadratic GD",
    label="Quadratic gradient descent",
    summary="Gradient descent on the squared error of the quadratic equations.",
    formula=r"z \leftarrow z - \frac{<step>}{m N^2} \sum_i \big(f_i^* A_i + f_i A_i^H\big) z,"
    r"\quad f_i = z^H A_i z - y_i",
    source=f"{citations.HUANG}, eq. 4",
    colour="#56B4E9",
    starts={"quadratic": "spectral"},
    run=_run,
    parameters=(step_size(0.1, high=1),),
)
