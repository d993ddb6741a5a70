"""Complex quadratic equations with full-rank matrices (Huang, Gupta and Dokmanić)."""

import math

from numpy.typing import ArrayLike

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.geometry.distance import relative
from prcore.numerics.arrays import Array, as_numbers, is_single
from prcore.problems.base import Problem, common_type


class QuadraticProblem(Problem):
    """Find x from `values[i] = xᴴ matrices[i] x`.

    Parameters
    ----------
    matrices : array_like of shape (m, n, n)
    values : array_like of shape (m,)
    truth : array_like of shape (n,), optional
        Used only to report the error, which is up to a global phase.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> matrices, x = rng.standard_normal((40, 5, 10)).view(complex), rng.standard_normal(5)
    >>> prcore.solve(prcore.QuadraticProblem(matrices, matrices @ x @ x, x)).error < 1e-6
    True
    """

    kind = "quadratic"
    traits = frozenset({"quadratic", "complex"})

    def __init__(
        self, matrices: ArrayLike, values: ArrayLike, truth: ArrayLike | None = None
    ) -> None:
        matrices = as_numbers("matrices", matrices, ndim=3)
        values = as_numbers("values", values, ndim=1)
        if matrices.shape[1] != matrices.shape[2]:
            raise InputError(f"matrices must have shape (m, n, n), not {matrices.shape}")
        if len(values) != len(matrices):
            raise InputError(f"there are {len(matrices)} matrices but {len(values)} values")
        size = norm(matrices)
        self.mean_square = size * size / matrices.size
        if self.mean_square == 0:
            raise InputError("the matrices are all zeros, so they measure nothing")
        self.shape = matrices.shape[1:2]
        self.dtype = common_type(matrices.dtype, values.dtype, is_complex=True)
        self.matrices = matrices.astype(self.dtype, copy=False)
        self.values = values.astype(self.dtype, copy=False)
        single = is_single(matrices.dtype) or is_single(values.dtype)
        self._describe(self.values, self.mean_square, single, truth)
        self.signal_norm = math.sqrt(self.signal_norm)  # the values grow as ‖x‖²

    def products(self, estimate: Array) -> Array:
        """The rows A_i z."""
        return (self.matrices.reshape(-1, len(estimate)) @ estimate).reshape(self.m, -1)

    def combined(self, weights: Array) -> Array:
        """Σ w_i A_i."""
        return (weights @ self.matrices.reshape(self.m, -1)).reshape(self.matrices.shape[1:])

    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
        return self.values.real, (self.products(estimate) @ estimate.conj()).real

    def residual(self, estimate: Array) -> float:
        misfit = self.products(estimate) @ estimate.conj() - self.values
        return relative(norm(misfit), norm(self.values))

    def footprint(self, runs: int = 1) -> int:
        return self.matrices.nbytes + 8 * self.matrices[0].nbytes

    @property
    def needed(self) -> int:
        return self.shape[0] - 1  # 2m real equations for 2n − 1 real unknowns
