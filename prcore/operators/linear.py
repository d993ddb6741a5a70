"""A sparse matrix, or any operator known only by its products."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.numerics.arrays import Array, as_numbers, gaussian, is_single, number_type, real_type
from prcore.numerics.memory import pattern_numbers, require_room_to_solve
from prcore.operators.base import Operator, Whitened
from prcore.operators.dense import Dense, largest_even_spread

_PROBES = 32  # random vectors, which give each squared norm to within about √(2/32) = 25%
_ADJOINT_TOLERANCE = 1e-3  # of the dot test: far over single precision's rounding
_SMALL_ENTRIES, _SMALL_SIDE = 4_000_000, 1000  # up to these, factoring takes about a second
_SURELY_EVEN = 0.8  # of the largest even spread, which allows for the probes' error
_MOST_STEPS = 300  # of conjugate gradients, so that an ill-conditioned A cannot stall an iteration
_SOLVED_SINGLE, _SOLVED_DOUBLE = 2e-7, 1e-11  # their tolerance: under the residual that a run seeks


class Linear(Operator):
    """An operator too large to hold in full. Measurements are `abs(A @ x)`.

    It is made dense only if it is small, to be checked and if need be factored.

    Parameters
    ----------
    A : SciPy sparse matrix or LinearOperator, shape (m, n)
        Kept as `matrix`. A `LinearOperator` needs `rmatvec`, which is checked to be its adjoint.

    Examples
    --------
    >>> import scipy.sparse
    >>> prcore.Linear(scipy.sparse.eye(6, 2))
    <Linear: shape (2,) to (6,), float64>
    """

    trait = "linear"
    blocks = 1

    def __init__(self, A: Any) -> None:
        import scipy.sparse

        self.is_sparse = scipy.sparse.issparse(A)
        if not self.is_sparse and not hasattr(A, "matvec"):
            raise InputError(
                "A must be a sparse matrix or a LinearOperator; for an array use Dense"
            )
        if len(A.shape) != 2 or 0 in A.shape:
            raise InputError(f"A must have rows and columns, but has shape {A.shape}")
        self.matrix, self.shape_out, self.shape_in = A, (int(A.shape[0]),), (int(A.shape[1]),)
        stated = getattr(A, "dtype", None)  # SciPy lets a subclass leave it open
        dtype = np.asarray(A.matvec(np.ones(self.n))).dtype if stated is None else np.dtype(stated)
        self._real_entries = dtype.kind != "c"
        self.dtype = number_type(is_single(dtype), not self._real_entries)
        self._forward: Callable[[Array], Array]
        self._adjoint: Callable[[Array], Array]
        rows, columns = self._adopt_sparse(A) if self.is_sparse else self._adopt_products(A)
        self._row_norms = np.sqrt(rows).astype(real_type(self.dtype))[None]
        self._column_power = columns / self.m
        self.mean_square = float(self._column_power.mean())
        if self.mean_square == 0:
            raise InputError("the matrix A is all zeros, so it measures nothing")

    def _adopt_sparse(self, A: Any) -> tuple[Array, Array]:
        matrix = A.tocsr().astype(self.dtype)
        if matrix.nnz:
            as_numbers("the matrix A's stored entries", matrix.data)
        adjoint = matrix.conj().T.tocsr()
        self._forward, self._adjoint = matrix.dot, adjoint.dot
        squares = abs(matrix).astype(float).power(2)
        return np.ravel(squares.sum(axis=1)), np.ravel(squares.sum(axis=0))

    def _adopt_products(self, A: Any) -> tuple[Array, Array]:
        """The squared norms of its rows and columns are estimated from random vectors."""
        rng = np.random.default_rng(0)
        x, u = (gaussian(rng, shape, self.dtype) for shape in (self.shape_in, self.shape_out))
        try:
            forth, back = as_numbers("A @ x", A.matvec(x)), as_numbers("Aᴴ @ u", A.rmatvec(u))
        except (NotImplementedError, AttributeError):
            raise InputError("the LinearOperator needs its adjoint too: give it rmatvec") from None
        if self._real_entries and np.iscomplexobj(forth):
            raise InputError("the LinearOperator returns complex numbers, but its dtype is real")
        mismatch = abs(complex(np.vdot(u, forth)) - complex(np.vdot(back, x)))
        if mismatch > _ADJOINT_TOLERANCE * norm(forth):
            raise InputError("the LinearOperator's rmatvec is not the adjoint of its matvec")
        self._forward, self._adjoint = A.matvec, A.rmatvec

        def power(product: Callable[[Array], Array], size: int) -> Array:
            signs = (rng.choice([-1, 1], size).astype(self.dtype) for _ in range(_PROBES))
            squares = (np.square(np.abs(product(each)), dtype=float) for each in signs)
            return np.asarray(sum(squares)) / _PROBES

        return power(A.matvec, self.n), power(A.rmatvec, self.m)

    def _apply(self, product: Callable[[Array], Array], vector: Array) -> Array:
        if self._real_entries and np.iscomplexobj(vector):  # it may not expect complex numbers
            return product(vector.real.copy()) + 1j * product(vector.imag.copy())
        return product(vector if self._real_entries else vector.astype(self.dtype, copy=False))

    @property
    def has_real_entries(self) -> bool:
        return self._real_entries

    @property
    def row_norms(self) -> Array:
        return self._row_norms

    @cached_property
    def as_matrix(self) -> Dense | None:
        if self.m * self.n > _SMALL_ENTRIES or self.n > _SMALL_SIDE:
            return None
        columns = [self._apply(self._forward, unit) for unit in np.eye(self.n, dtype=self.dtype)]
        return Dense(np.column_stack(columns).astype(self.dtype))

    @cached_property
    def _spread(self) -> float:
        """Of AᴴA's eigenvalues, from how much it turns random vectors."""
        probes = gaussian(np.random.default_rng(0), (_PROBES, self.n), self.dtype)
        products = np.array([self.adjoint(self.forward(v)) for v in probes], complex)
        return (norm(products) * norm(probes) / np.vdot(probes, products).real) ** 2 - 1

    def is_isotropic(self, real: bool) -> bool:
        limit = largest_even_spread(self.m, self.n)
        if self._spread < _SURELY_EVEN * limit or self.as_matrix is None:
            return self._spread < limit
        return self.as_matrix.is_isotropic(real)

    def _factored(self, real: bool) -> Dense | None:
        return None if self.is_isotropic(real) else self.as_matrix

    def unmeasured(self, real: bool) -> int:
        if self.as_matrix:  # one unseen direction among many would escape the probes
            return self.as_matrix.unmeasured(real)
        return int(np.count_nonzero(self._column_power == 0))

    def condition(self, real: bool) -> float:
        """Without factors it is a lower bound, from as many steps as an iteration may take."""
        from scipy.sparse.linalg import LinearOperator, lsmr

        if matrix := self._factored(real):
            return matrix.condition(real)
        products = LinearOperator((self.m, self.n), self.forward, self.adjoint, dtype=self.dtype)
        noise = gaussian(np.random.default_rng(0), self.shape_out, self.dtype)
        return float(lsmr(products, noise, atol=0, btol=0, maxiter=_MOST_STEPS)[6])

    def evened(self, real: bool) -> Whitened:
        """Without factors, only the columns' lengths are evened out."""
        if matrix := self._factored(real):
            return matrix.whitened(real)
        scaled = self._with(self.dtype)
        evened = Whitened.by_scaling(scaled, self._column_power)
        scaled._forward = lambda c: self._forward(evened.to_signal(c))
        scaled._adjoint = lambda u: evened.to_signal(self._adjoint(u))  # a scaling is self-adjoint
        scaled.mean_square = 1.0
        return evened

    def whitened(self, real: bool) -> Whitened:
        """Without factors the coordinates are the signal's own, and Qᴴ stands for m·A⁺."""
        if matrix := self._factored(real):
            return matrix.whitened(real)
        return Whitened(_LeastSquares(self), np.array(self._effective_gain))

    @cached_property
    def _effective_gain(self) -> float:
        """The g for which noise of variance 1 leaves 1/(m·g) in each entry of the solution."""
        noise = gaussian(np.random.default_rng(0), self.shape_out, self.dtype)
        return self.n / self.m / norm(self.least_squares(noise, real=False)) ** 2

    def least_squares(self, measurements: Array, real: bool) -> Array:
        """A⁺u, by conjugate gradients with the columns' lengths as the preconditioner."""
        from scipy.sparse.linalg import LinearOperator, cg

        dtype = real_type(self.dtype) if real else self.dtype

        def back(values: Array) -> Array:
            found = self._apply(self._adjoint, values)
            return (found.real if real else found).astype(dtype, copy=False)

        shape, power = (self.n, self.n), np.where(self._column_power > 0, self._column_power, 1)
        gram = LinearOperator(shape, lambda z: back(self._apply(self._forward, z)), dtype=dtype)
        jacobi = LinearOperator(shape, lambda z: (z / power).astype(dtype), dtype=dtype)
        tolerance = _SOLVED_SINGLE if is_single(dtype) else _SOLVED_DOUBLE
        return np.asarray(
            cg(gram, back(measurements), rtol=tolerance, maxiter=_MOST_STEPS, M=jacobi)[0]
        )

    def astype(self, dtype: np.dtype[Any]) -> "Linear":
        return self if dtype == self.dtype else self._with(dtype)

    def _with(self, dtype: np.dtype[Any]) -> "Linear":
        other = copy.copy(self)
        vars(other).pop("as_matrix", None)
        other.dtype, other._row_norms = dtype, self._row_norms.astype(real_type(dtype))
        return other

    def arrays(self) -> dict[str, Array]:
        if not self.is_sparse:
            raise InputError("a problem on a LinearOperator cannot be saved, as A is never formed")
        require_room_to_solve(self.m * self.n * self.dtype.itemsize)
        return {"A": self.matrix.toarray()}

    def working_numbers(self, runs: int) -> float:
        return runs * pattern_numbers(self.m, self.n)

    def _measure(self, signal: Array, buffer: Array, block: int) -> None:
        buffer[0] = self._apply(self._forward, signal)

    def _unmeasure(self, buffer: Array, block: int) -> None:
        """`_gather` does all of the adjoint."""

    def _gather(self, buffer: Array, real: bool, scale: float) -> Array:
        signal = self._apply(self._adjoint, buffer[0]).astype(self.dtype, copy=False)
        return (signal.real if real else signal) * scale


class _LeastSquares(Linear):
    """The same A, with m·A⁺ in place of its adjoint."""

    def __init__(self, operator: Linear) -> None:
        vars(self).update(vars(operator))

    def _gather(self, buffer: Array, real: bool, scale: float) -> Array:
        return self.least_squares(buffer[0], real) * (scale * self.m)
