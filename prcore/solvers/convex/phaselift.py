"""PhaseLift: intensities are linear in X = x xᴴ, so fit them by a positive semidefinite X."""

import math

import numpy as np

from prcore import citations
from prcore.compiled import norm
from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array
from prcore.operators import Dense
from prcore.parameters import Parameter
from prcore.problems import PhaseProblem
from prcore.solvers.base import Algorithm, Context, Steps

_POWER_STEPS = 25  # the curvature is needed only roughly
_CURVATURE_MARGIN = 1.1  # the power method approaches it from below


class _Lifted:
    """X ↦ (a_iᴴ X a_i), for rows of length 1."""

    def __init__(self, problem: PhaseProblem, rows: Array) -> None:
        self._rows, self._conjugates, self._admissible = rows, rows.conj(), problem.admissible
        # The mean intensity sees the trace, n times as strongly as anything else is seen. Left
        # at full weight, it would force a step n times as short.
        self._discount = 1 - 1 / rows.shape[1]

    def measure(self, X: Array) -> Array:
        return np.einsum("ij,ij->i", self._rows @ X, self._conjugates).real

    def gradient(self, gaps: Array) -> Array:
        weighted = gaps - self._discount * gaps.mean()
        return self._admissible(self._conjugates.T @ (weighted[:, None] * self._rows))

    def curvature(self, rng: np.random.Generator) -> float:
        """The gradient's Lipschitz constant, by the power method, with a margin."""
        X = self.gradient(rng.standard_normal(len(self._rows)).astype(self._rows.real.dtype))
        for _ in range(_POWER_STEPS):
            X = self.gradient(self.measure(X / norm(X)))
        return _CURVATURE_MARGIN * norm(X)


def _run(problem: PhaseProblem, estimate: Array, context: Context, penalty: float) -> Steps:
    assert isinstance(problem.operator, Dense)
    lengths, unit, n = problem.operator.row_norms[0], problem.signal_norm, estimate.size
    used = lengths > 0
    lifted = _Lifted(problem, problem.operator.matrix[used] / lengths[used, None])
    y = np.square(problem.amplitudes[used] / lengths[used] / unit)
    step = 1 / lifted.curvature(context.rng)
    # Of full rank, and with the start as its leading eigenvector.
    z = estimate / (norm(estimate) or 1)
    X = ahead = (np.outer(z, z.conj()) + np.eye(n, dtype=z.dtype)) / (n + 1)
    values, t = np.linalg.eigvalsh(X), 1.0
    while True:  # FISTA, restarted whenever its momentum points uphill
        context.details = {"eigenvalues": values[::-1].astype(float) * unit**2}
        yield estimate, problem.residual(estimate)
        values, vectors = np.linalg.eigh(ahead - step * lifted.gradient(lifted.measure(ahead) - y))
        values = np.maximum(values - penalty, 0)
        before, X = X, (vectors * values) @ vectors.conj().T
        t = 1.0 if np.vdot(ahead - X, X - before).real > 0 else t
        t, earlier = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
        ahead = X + (earlier - 1) / t * (X - before)
        leading = vectors[:, -1] * (math.sqrt(values[-1]) * unit)
        estimate = aligned(leading, estimate)  # an eigenvector's sign is arbitrary


def _seconds(m: int, n: int) -> float:
    """Two thousand iterations, each of two products and an eigendecomposition."""
    return 2000 * (1e-4 + 3e-10 * m * n * n + 1e-9 * n**3 + 1e-8 * m * n)


_PENALTY = Parameter(
    "penalty",
    "λ",
    "Trace penalty",
    "Each step lowers every eigenvalue by this share of ‖x‖². It favours low rank, at the price "
    "of a biased fit.",
    0.0,
    0,
    1,
    0.0002,
    usual=(0, 0.02),
)

PHASELIFT = Algorithm(
    name="phaselift",
    written="PhaseLift",
    published={"penalty": None},
    label="PhaseLift",
    summary="Solves a convex problem for the n×n matrix x xᴴ, whose eigenvalues collapse to one. "
    "Any start will do, but it has n² unknowns.",
    formula=r"\min_{X \succeq 0}\ \tfrac{1}{2L} \big\| (a_i^H X a_i - \psi_i^2)_i \big\|_W^2"
    r" + <penalty> \operatorname{tr} X,\qquad z = \sqrt{\lambda_1}\, v_1",
    source=citations.CANDES,
    colour="#E69F00",
    dash="dot",
    starts={"phase dense": "random"},
    run=_run,
    parameters=(_PENALTY,),
    max_iterations=5000,
    seconds=_seconds,
    caveat="Solved by FISTA. W evens the rows' lengths and discounts the mean, and L is the "
    "curvature. The data fix the trace nearly by themselves, so λ is 0 by default.",
)
