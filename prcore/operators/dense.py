"""A matrix held in memory."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.numerics.arrays import Array, as_numbers, is_single
from prcore.numerics.batching import product
from prcore.numerics.memory import matrix_numbers
from prcore.operators.base import Operator, T, Whitened

# How far the eigenvalues of AᴴA may spread in a matrix that is like a Gaussian one.
_SPREAD_MARGIN = 1.5  # times a Gaussian matrix's mean spread
_SPREAD_BY_CHANCE = 10  # over m, since a small one's varies widely
_EVEN = 0.02  # so little is harmless, whatever the size
_WEAK = 1e-3  # of the least pivot that a Gaussian matrix would have
_WORTH_A_GRAM = 200  # columns, from which an SVD through AᴴA saves time
_SAFE_TO_SQUARE = 1e-4  # the least eigenvalue over the largest, which loses four digits of sixteen


class Dense(Operator):
    """A matrix in memory. Measurements are `abs(A @ x)`.

    Parameters
    ----------
    A : array_like, shape (m, n)
        Real or complex, and kept as `matrix`. Single precision stays single.

    Examples
    --------
    >>> prcore.Dense(np.ones((6, 2)))
    <Dense: shape (2,) to (6,), float64>
    """

    trait = "dense"
    blocks = 1

    def __init__(self, A: ArrayLike) -> None:
        if hasattr(A, "tocsr") or hasattr(A, "matvec"):
            raise InputError("a sparse matrix or a LinearOperator goes in prcore.Linear(A)")
        self.matrix = as_numbers("the matrix A", A, ndim=2)
        self.dtype = self.matrix.dtype
        self.shape_out, self.shape_in = self.matrix.shape[:1], self.matrix.shape[1:]
        size = norm(self.matrix)
        self.mean_square = size * size / self.matrix.size
        if self.mean_square == 0:
            raise InputError("the matrix A is all zeros, so it measures nothing")
        self._whitened: dict[bool, Whitened] = {}
        self._copies: dict[np.dtype[Any], Dense] = {}
        self._isotropic: dict[bool, bool] = {}

    @cached_property
    def row_norms(self) -> Array:
        parts = self.matrix.view(self.matrix.real.dtype)
        return np.sqrt(np.einsum("ij,ij->i", parts, parts))[None]

    def apply_adjoint(self, columns: Array) -> Array:
        """Aᴴ applied to a vector or to columns."""
        return product(self.matrix, columns, adjoint=True)

    @property
    def as_matrix(self) -> "Dense":
        return self

    @cached_property
    def as_phases(self) -> "Dense":
        """exp(j·A), in case the entries are angles."""
        return Dense(np.exp(1j * self.matrix))

    def is_isotropic(self, real: bool) -> bool:
        if real not in self._isotropic:
            rows = self._as_seen_by(real)
            m, n = rows.shape
            gram = rows.conj().T @ rows if m >= n else rows @ rows.conj().T
            spread = n * (norm(gram) / (self.mean_square * self.m * n)) ** 2 - 1
            even = spread < largest_even_spread(self.m, n)
            self._isotropic[real] = even and not _has_weak_direction(gram, abs(m - n) / max(m, n))
        return self._isotropic[real]

    def whitened(self, real: bool) -> Whitened:
        if real not in self._whitened:
            self._whitened[real] = self._factor(real)
        return self._whitened[real]

    def _factor(self, real: bool) -> Whitened:
        left, singular, right = _svd(self._as_seen_by(real))
        seen = singular > singular[0] * np.finfo(singular.dtype).eps * 2 * self.n**0.5
        left, singular, right = left[:, seen], singular[seen] / self.m**0.5, right[seen]
        if len(left) > self.m:
            left = left[: self.m] + 1j * left[self.m :]
        back, forth = right.conj().T / singular, right * singular[:, None]
        return Whitened(
            Dense(left * self.m**0.5),
            singular.astype(np.float64) ** 2,
            to_signal=partial(product, back),
            from_signal=partial(product, forth),
        )

    def _as_seen_by(self, real: bool) -> Array:
        """To a real unknown, a complex row is two real ones."""
        if real and self.is_complex:
            return np.concatenate([self.matrix.real, self.matrix.imag])
        return self.matrix

    def astype(self, dtype: np.dtype[Any]) -> "Dense":
        """A copy is kept, so that problems which share this operator also share its factors."""
        if dtype != self.dtype and dtype not in self._copies:
            self._copies[dtype] = Dense(self.matrix.astype(dtype))
        return self._copies.get(dtype, self)

    @cached_property
    def has_real_entries(self) -> bool:
        return not (self.is_complex and self.matrix.imag.any())

    def arrays(self) -> dict[str, Array]:
        return {"A": self.matrix}

    def working_numbers(self, runs: int) -> float:
        return matrix_numbers(self.m, self.n)  # the runs share the matrix and its factors

    def round_trip(
        self, signal: Array, buffer: Array, between: Callable[[int], T], real: bool, scale: float
    ) -> tuple[list[T], Array]:
        # One block has no use for threads, and Python is slow right after A has flushed the cache.
        buffer[0] = product(self.matrix, signal)
        return [between(0)], self._gather(buffer, real, scale)

    def _measure(self, signal: Array, buffer: Array, block: int) -> None:
        buffer[0] = product(self.matrix, signal)

    def _unmeasure(self, buffer: Array, block: int) -> None:
        """`_gather` does all of the adjoint."""

    def _gather(self, buffer: Array, real: bool, scale: float) -> Array:
        signal = self.apply_adjoint(buffer[0])
        return (signal.real if real else signal) * scale


def largest_even_spread(m: int, n: int) -> float:
    """Of AᴴA's eigenvalues: their variance over their squared mean. Gaussian rows give n/m."""
    return (_SPREAD_MARGIN * n + _SPREAD_BY_CHANCE) / m + _EVEN


def _has_weak_direction(gram: Array, spare: float) -> bool:
    """One among many hardly widens the spread. A Gaussian matrix's least pivot is about `spare`."""
    try:
        pivots = np.linalg.cholesky(gram).diagonal().real ** 2
    except np.linalg.LinAlgError:
        return True
    rounding = len(gram) * np.finfo(gram.dtype).eps
    return bool(pivots.min() < max(_WEAK * spare, rounding) * pivots.max())


def _svd(rows: Array) -> tuple[Array, Array, Array]:
    """Through AᴴA, in a third of the time, unless that would square away too many digits."""
    if len(rows) > rows.shape[1] >= _WORTH_A_GRAM and not is_single(rows.dtype):
        squares, vectors = np.linalg.eigh(rows.conj().T @ rows)
        if squares[0] > _SAFE_TO_SQUARE * squares[-1]:
            singular, vectors = np.sqrt(squares[::-1]), vectors[:, ::-1]
            return rows @ (vectors / singular), singular, vectors.conj().T
    return np.linalg.svd(rows, full_matrices=False)
