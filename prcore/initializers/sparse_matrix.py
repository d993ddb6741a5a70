"""The optimal start, for a matrix with few entries in each row.

There the top eigenvector of AᴴWA sits on a few long rows and columns, and says nothing of the
signal. So rows and columns are brought to one length, and the diagonal is taken out.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from prcore.compiled import norm
from prcore.initializers.eigen import lanczos
from prcore.initializers.weights import optimal_weights
from prcore.numerics.arrays import Array, gaussian, reciprocal
from prcore.problems import PhaseProblem

_TOLERANCE, _MOST_PRODUCTS = 1e-3, 300  # of Lanczos: a start needs only its rough direction


def _inverse_lengths(matrix: Any, axis: int) -> Array:
    return reciprocal(np.sqrt(np.ravel(abs(matrix).power(2).sum(axis=axis))))


def sparse_matrix_start(
    problem: PhaseProblem, matrix: Any, rng: np.random.Generator
) -> Iterator[Array]:
    from scipy.sparse import csr_array

    matrix = csr_array(matrix, dtype=np.result_type(matrix.dtype, float))
    rows = _inverse_lengths(matrix, axis=1)
    even = matrix * rows[:, None]
    columns = _inverse_lengths(even, axis=0)
    even = csr_array(even * columns)
    adjoint, known = even.conj().T.tocsr(), rows > 0
    if problem.valid is not None:
        known &= problem.valid

    y = np.square(problem.amplitudes * rows / problem.scale)
    weights = np.where(known, optimal_weights(problem, y / (y[known].mean() or 1)), 0)
    diagonal = abs(adjoint).power(2) @ weights

    def apply(vector: Array) -> Array:
        product = adjoint @ (weights * (even @ vector))
        return (product.real if problem.real else product) - diagonal * vector

    first = gaussian(rng, problem.shape, np.result_type(problem.dtype, float))
    size = norm(problem.amplitudes[known])
    for direction in lanczos(apply, first, _TOLERANCE, _MOST_PRODUCTS):
        guess = direction * columns
        yield (guess * (size / (norm((matrix @ guess)[known]) or 1))).astype(problem.dtype)
