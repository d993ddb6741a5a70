"""Mixed linear regression: each response comes from one of two unknown lines."""

import numpy as np
from numpy.typing import ArrayLike

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.geometry.distance import relative
from prcore.numerics.arrays import Array, as_real_numbers, is_single
from prcore.numerics.memory import matrix_numbers
from prcore.operators import Dense
from prcore.problems.base import Problem, common_type


class MixtureProblem(Problem):
    """Find β₁ and β₂, as an array (2, n), when each response is `A[i] @ β₁` or `A[i] @ β₂`.

    Parameters
    ----------
    A : array_like of shape (m, n)
    responses : array_like of shape (m,)
    truth : array_like of shape (2, n), optional
        Used only to report the error, which is up to a swap of the two.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> A, lines = rng.standard_normal((100, 5)), rng.standard_normal((2, 5))
    >>> responses = np.where(rng.random(100) < 0.5, A @ lines[0], A @ lines[1])
    >>> prcore.solve(prcore.MixtureProblem(A, responses, lines)).error < 1e-6
    True
    """

    kind = "mixture"
    traits = frozenset({"mixture", "real"})
    signals = 2

    def __init__(self, A: ArrayLike, responses: ArrayLike, truth: ArrayLike | None = None) -> None:
        matrix = as_real_numbers("the matrix A", A.matrix if isinstance(A, Dense) else A, ndim=2)
        responses = as_real_numbers("responses", responses, ndim=1)
        if len(responses) != len(matrix):
            raise InputError(f"A has {len(matrix)} rows but there are {len(responses)} responses")
        self.shape = (2, matrix.shape[1])
        self.dtype = common_type(matrix.dtype, responses.dtype, is_complex=False)
        self.operator = Dense(matrix.astype(self.dtype, copy=False))
        self.responses = responses.astype(self.dtype, copy=False)
        single = is_single(matrix.dtype) or is_single(responses.dtype)
        self._describe(self.responses, self.operator.mean_square, single, truth)

    def gaps(self, estimate: Array) -> Array:
        """y_i − a_iᵀz_k, shaped (2, m)."""
        return self.responses - estimate @ self.operator.matrix.T

    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
        first, second = self.gaps(estimate)
        return self.responses, self.responses - np.where(abs(first) < abs(second), first, second)

    def residual(self, estimate: Array) -> float:
        return relative(norm(np.abs(self.gaps(estimate)).min(axis=0)), norm(self.responses))

    def _distance(self, estimate: Array, truth: Array) -> float:
        return relative(min(norm(estimate - truth), norm(estimate[::-1] - truth)), norm(truth))

    def footprint(self, runs: int = 1) -> int:
        n = self.shape[1]
        return int((matrix_numbers(self.m, n, 3) + 4 * n * n) * self.dtype.itemsize)

    @property
    def needed(self) -> int:
        return 2 * self.shape[1]
