"""Mini-batch stochastic gradient descent on the amplitudes."""

import math

import numpy as np

from prcore import citations
from prcore.compiled import kernel
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import LowRankProblem
from prcore.solvers.base import Algorithm, Context, Steps, step_size


@kernel
def _pass(
    matrix: Array, amplitudes: Array, columns: Array, order: Array, draws: Array, rate: float
) -> None:
    """Step `columns` (Uᵀ) once for each row of `draws`, which shuffles a batch into `order`."""
    rank, n = columns.shape
    gradient, u = np.empty_like(columns), np.empty(rank, columns.dtype)
    for batch in draws:
        gradient.fill(0)
        for place in range(batch.size):
            pick = place + int(batch[place] * (order.size - place))
            order[place], order[pick] = order[pick], order[place]
            row = matrix[order[place]]
            size = 0.0
            for k in range(rank):
                total = columns.dtype.type(0)
                for j in range(n):
                    total += row[j] * columns[k, j]
                u[k] = total
                size += np.float64(total.real) ** 2 + np.float64(total.imag) ** 2
            gain = 1 - amplitudes[order[place]] / math.sqrt(size) if size > 0 else 0.0
            for k in range(rank):
                pull = columns.dtype.type(gain * u[k])
                for j in range(n):
                    gradient[k, j] += row[j].conjugate() * pull
        for k in range(rank):
            for j in range(n):
                columns[k, j] -= rate * gradient[k, j]


def _run(
    problem: LowRankProblem, estimate: Array, context: Context, step: float, batch: float
) -> Steps:
    matrix = problem.operator.matrix
    m, n = matrix.shape
    size = min(m, math.ceil(batch * n - 1e-9))
    rate = step / (n * problem.operator.mean_square)
    order = np.arange(m)
    while True:
        yield estimate, problem.residual(estimate)
        columns = np.array(estimate.reshape(n, -1).T, matrix.dtype, order="C")
        draws = context.rng.random((math.ceil(m / size), size))
        if problem.real and problem.operator.is_complex:
            for draw in draws:  # back to the real numbers after every batch
                _pass(matrix, problem.amplitudes, columns, order, draw[None], rate)
                columns.imag = 0
        else:
            _pass(matrix, problem.amplitudes, columns, order, draws, rate)
        estimate = np.ascontiguousarray((columns.real if problem.real else columns).T)
        estimate = estimate.reshape(problem.shape)


_BATCH = "The number of rows in one batch, as a share of n."

SGD = Algorithm(
    name="sgd",
    published={"step": None},
    label="Stochastic gradient descent",
    summary="Steps on a few random rows at a time. One iteration is one pass over the data.",
    formula=r"U \leftarrow U - \frac{<step>}{n} \sum_{i \in \Gamma} a_i \Big(1 - \frac{\psi_i}"
    r"{\|a_i^H U\|}\Big) a_i^H U,\quad |\Gamma|/n = <batch>",
    source=f"{citations.MONARDO}, Algorithm 2",
    colour="#009E73",
    dash="dash",
    starts={"low-rank": "amplitude", "phase dense": "truncated"},
    run=_run,
    patience=100,
    parameters=(
        step_size(1.0, high=4),
        Parameter("batch", "B/n", "Batch size", _BATCH, 1 / 3, 0.01, 2, 0.01),
    ),
    caveat="The step is μ/n: the paper's 2μ/m is far too small, and 2μ/B diverges.",
)
