"""Gradient descent on the amplitudes, at any rank."""

import math

import numpy as np

from prcore import citations
from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.problems import LowRankProblem, MagnitudeProblem
from prcore.solvers.base import Algorithm, Context, Steps, step_size


def misfit(problem: MagnitudeProblem, measured: Array, amplitudes: Array) -> tuple[Array, float]:
    """R = diag(1 − ψ_i/‖u_i‖) u, and the relative residual of these rows."""
    fitted = problem.magnitudes(measured)
    gaps = fitted - amplitudes.reshape(fitted.shape)
    if problem.valid is not None:
        gaps *= problem.valid.reshape(gaps.shape)
    residual = norm(gaps) / (problem.scale * math.sqrt(problem.m))
    return measured * (gaps / np.where(fitted > 0, fitted, 1)), residual


def _run(problem: LowRankProblem, estimate: Array, _context: Context, step: float) -> Steps:
    rate = 2 * step / (problem.m * problem.operator.mean_square)
    while True:
        pulls, residual = misfit(problem, problem.measure(estimate), problem.amplitudes)
        yield estimate, residual
        estimate = estimate - rate * problem.admissible(problem.operator.apply_adjoint(pulls))


AMPLITUDE_GD = Algorithm(
    name="amplitude-gd",
    written="Amplitude GD",
    published={"step": 0.8},
    label="Amplitude gradient descent",
    summary="Gradient descent on the squared amplitude error, for an unknown of any rank.",
    formula=r"U \leftarrow U - \frac{2 \cdot <step>}{m} A^H \operatorname{diag}"
    r"\Big(1 - \frac{\psi_i}{\|a_i^H U\|}\Big) A U",
    source=f"{citations.MONARDO}, Algorithm 1",
    colour="#0072B2",
    dash="dash",
    starts={"low-rank": "amplitude", "phase dense": "truncated"},
    run=_run,
    parameters=(step_size(0.8, high=2, real=0.4, phase=0.6),),
    caveat="The paper's step of 0.8 is for complex data of higher rank; elsewhere it is lowered.",
)
