"""Kaczmarz's method: fit one measurement exactly, then the next."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from prcore import citations
from prcore.compiled import formula, kernel
from prcore.numerics.arrays import Array
from prcore.operators import Dense
from prcore.parameters import Parameter
from prcore.problems import PhaseProblem
from prcore.solvers.base import Algorithm, Context, Steps, step_size


@formula
def _moved(value: Any, change: Any) -> Any:
    """A real unknown stays real."""
    if isinstance(value, (np.complex64, np.complex128)):
        return value + change
    else:
        return value + change.real


@kernel
def _project(matrix: Array, amplitudes: Array, rates: Array, rows: Array, z: Array) -> None:
    for i in rows:
        row, u = matrix[i], matrix.dtype.type(0)
        for j in range(z.size):
            u += row[j] * z[j]
        size = math.hypot(u.real, u.imag)
        gap = u * (amplitudes[i] / size - 1) if size > 0 else amplitudes[i]
        pull = matrix.dtype.type(rates[i] * gap)
        for j in range(z.size):
            z[j] = _moved(z[j], row[j].conjugate() * pull)


def _run(
    problem: PhaseProblem, estimate: Array, context: Context, step: float, order: str, count: str
) -> Steps:
    assert isinstance(problem.operator, Dense)
    squares = problem.operator.row_norms[0].astype(float) ** 2
    rates = step / np.where(squares > 0, squares, np.inf)
    while True:
        rows = np.arange(problem.m)
        if order == "random":
            rows = context.rng.choice(rows, problem.m, p=squares / squares.sum())
        iterations = rows[:, None] if count == "rows" else [rows]
        for some in iterations:
            yield estimate, problem.residual(estimate)
            estimate = estimate.copy()
            _project(problem.operator.matrix, problem.amplitudes, rates, some, estimate)


_ORDER = Parameter(
    "order",
    "",
    "Order",
    "Which measurement comes next. A random one is drawn in proportion to ‖a‖².",
    "random",
    choices={"random": "Random", "cyclic": "In turn"},
)
COUNT = Parameter(
    "count",
    "",
    "An iteration is",
    "A pass takes m measurements, and costs what one gradient does.",
    "passes",
    choices={"passes": "A pass", "rows": "One measurement"},
)

KACZMARZ = Algorithm(
    name="kaczmarz",
    written="Kaczmarz",
    label="Kaczmarz's method",
    summary="Moves to the nearest point that fits one measurement, then takes the next.",
    formula=r"z \leftarrow z + <step> \cdot \frac{\psi_i \operatorname{sgn}(a_i^H z) - a_i^H z}"
    r"{\|a_i\|^2}\, a_i",
    source=citations.WEI,
    colour="#CC79A7",
    dash="dot",
    starts={"phase dense": "optimal"},
    run=_run,
    parameters=(replace(step_size(1.0, high=2), label="Relaxation"), _ORDER, COUNT),
    patience=200,
)
