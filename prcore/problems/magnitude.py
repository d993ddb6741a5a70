"""Problems whose data are the magnitudes of linear measurements: rank 1 and rank r."""

import copy
import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.geometry.distance import phase_distance, relative
from prcore.numerics.arrays import Array, as_real_numbers, is_single, real_type
from prcore.numerics.batching import in_a_batch
from prcore.operators import CDP, Dense, Operator, Whitened
from prcore.parameters import Parameter
from prcore.problems.base import Problem, common_type
from prcore.problems.validity import fits_shape, without_missing

RANK = Parameter(
    "rank", "r", "Rank", "The number of columns of the unknown X.", 4, 1, 1000, usual=(1, 10)
)


def _hint(shape: tuple[int, ...], operator: Operator) -> str:
    if isinstance(operator, CDP):
        if len(shape) == 3 and shape[0] == operator.blocks and math.prod(shape) > operator.m:
            return f"; if they are oversampled, use CDP(masks, detector={shape[1:]})"
    elif len(shape) == 2 and shape[0] == operator.m:
        return "; for a signal in each column, use solve_many"
    return ""


class MagnitudeProblem(Problem):
    operator: Operator
    amplitudes: Array  # zero where they are not valid
    valid: Array | None = None

    def _setup(
        self, operator: Operator, amplitudes: ArrayLike, real: bool, truth: ArrayLike | None
    ) -> None:
        amplitudes = as_real_numbers("amplitudes", amplitudes)
        if not fits_shape(amplitudes.shape, operator.shape_out):
            raise InputError(
                f"amplitudes have shape {amplitudes.shape}, but the operator gives measurements "
                f"of shape {operator.shape_out}{_hint(amplitudes.shape, operator)}"
            )
        if amplitudes.min() < 0:
            raise InputError(
                f"{np.count_nonzero(amplitudes < 0)} amplitudes are negative; clip them to zero"
            )
        inputs = operator.dtype, amplitudes.dtype
        working = common_type(*inputs, is_complex=operator.is_complex or not real)
        self.operator = operator.astype(working)
        self.amplitudes = amplitudes.astype(real_type(working), copy=False)
        self.amplitudes = self.amplitudes.reshape(operator.shape_out)
        self.dtype = real_type(working) if real else working
        self.traits = frozenset({self.kind, *self.operator.traits})
        self._describe(
            self.recorded(self.amplitudes), operator.mean_square, any(map(is_single, inputs)), truth
        )

    def recorded(self, values: Array) -> Array:
        """Of a value for each of the operator's outputs, those that were measured, flattened."""
        return values.ravel() if self.valid is None else values.ravel()[self.valid.ravel()]

    @property
    def measured(self) -> Array:
        """`valid`, as an array even where nothing is missing."""
        return np.ones(self.amplitudes.shape, bool) if self.valid is None else self.valid

    @abstractmethod
    def measure(self, estimate: Array) -> Array:
        """u = A z."""

    @abstractmethod
    def magnitudes(self, measured: Array) -> Array:
        """The amplitudes that the measurements u would give, shaped to broadcast against u."""

    def admissible(self, change: Array) -> Array:
        """The part of an adjoint's output that the unknown can follow."""
        return change.real if self.real else change

    @property
    def whitened(self) -> Whitened:
        return self.operator.whitened(self.real)

    def footprint(self, runs: int = 1) -> int:
        return int(self.operator.working_numbers(runs) * self.operator.dtype.itemsize)

    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
        return self.recorded(self.amplitudes), self.recorded(
            self.magnitudes(self.measure(estimate))
        )

    def residual(self, estimate: Array) -> float:
        measured, fitted = self.measured_and_fitted(estimate)
        return relative(norm(fitted - measured), self.scale * math.sqrt(self.m))


class PhaseProblem(MagnitudeProblem):
    """Find x from `amplitudes = abs(A x)`.

    Parameters
    ----------
    operator : Dense, CDP or Linear
    amplitudes : array_like
        Shaped like the operator's output. Entries under a `numpy.ma` mask are missing.
    real : bool, optional
        Whether x is real. By default, it is as the operator is.
    truth : array_like, optional
        Used only to report the error, which is up to a global phase. Under uneven masks, each
        pixel counts by the light that it gets.
    valid : array_like of bool, optional
        False where a measurement is missing. Its amplitude may then be anything.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> A, x = rng.standard_normal((60, 10)), rng.standard_normal(10)
    >>> prcore.PhaseProblem(prcore.Dense(A), abs(A @ x), truth=x)
    <PhaseProblem: 60 measurements of a real unknown of shape (10,), with its truth>
    """

    kind = "phase"

    def __init__(
        self,
        operator: Operator,
        amplitudes: ArrayLike,
        real: bool | None = None,
        truth: ArrayLike | None = None,
        *,
        valid: ArrayLike | None = None,
    ) -> None:
        if not isinstance(operator, Operator):
            raise InputError("operator must be a prcore.Dense(A), CDP(masks) or Linear(A)")
        if real not in (None, True, False):
            raise InputError(f"real must be True, False or None, not {real!r}")
        self.shape = operator.shape_in
        self.is_picture = len(self.shape) == 2 and min(self.shape) > 1
        amplitudes, self.valid = without_missing(amplitudes, valid, operator.shape_out)
        self._setup(operator, amplitudes, not operator.is_complex if real is None else real, truth)

    def measure(self, estimate: Array) -> Array:
        return self.operator.forward(estimate)

    def magnitudes(self, measured: Array) -> Array:
        return np.abs(measured)

    def with_amplitudes(self, amplitudes: Array) -> "PhaseProblem":
        """Other data for the same operator and detector, without a truth."""
        values = amplitudes.astype(self.amplitudes.dtype)
        other = PhaseProblem(self.operator, values, self.real, valid=self.valid)
        other.precision = self.precision
        return other

    def behind(self, operator: Operator) -> "PhaseProblem":
        """The same problem, on an equal operator that others use too."""
        other = copy.copy(self)
        other.operator = operator
        return other

    def blind(self) -> "PhaseProblem":
        """A matrix also loses its missing rows, unless it is shared, so solvers need skip none."""
        if 0 < self.m < self.operator.m and isinstance(self.operator, Dense) and not in_a_batch():
            return self._measured_rows
        return super().blind()

    @cached_property
    def _measured_rows(self) -> "PhaseProblem":
        assert isinstance(self.operator, Dense)
        rows = Dense(self.operator.matrix[self.valid])
        problem = PhaseProblem(rows, self.recorded(self.amplitudes), self.real)
        problem.precision = self.precision
        return problem

    @cached_property
    def blocked_amplitudes(self) -> Array:
        """Laid out like the operator's buffer, and negative where a measurement is missing."""
        marked = self.amplitudes
        if self.valid is not None:
            marked = np.where(self.valid, marked, marked.dtype.type(-self.scale or -1))
        return marked.reshape(self.operator.blocks, -1)

    @cached_property
    def share(self) -> float:
        """½ where a real unknown makes each complex measurement count twice, else 1."""
        twice = self.real and self.operator.is_complex and not self.operator.mirrors_real_signals
        return 0.5 if twice else 1.0

    @property
    def needed(self) -> int:
        return round(self.operator.unknowns * self.share * (2 if self.operator.is_complex else 1))

    @property
    def has_twin(self) -> bool:
        """Whether the signal's conjugate gives the same data."""
        return not self.real and self.operator.has_real_entries

    def confined(self, estimate: Array) -> Array:
        return estimate if self.operator.lit is None else estimate * self.operator.lit

    def _distance(self, estimate: Array, truth: Array) -> float:
        if "uneven" in self.traits and estimate.shape == truth.shape:
            estimate, truth = map(self.whitened.from_signal, (estimate, truth))
        twins = (estimate, estimate.conj()) if self.has_twin else (estimate,)
        return min(phase_distance(each, truth) for each in twins)


class LowRankProblem(MagnitudeProblem):
    """Find X of shape (n, rank) from `amplitudes = numpy.linalg.norm(A @ X, axis=1)`.

    Parameters
    ----------
    A : array_like of shape (m, n)
    amplitudes : array_like of shape (m,)
    rank : int, default 4
    truth : array_like of shape (n, rank), optional
        Used only to report the error, which is that of UUᴴ against XXᴴ.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> A, X = rng.standard_normal((120, 10)), rng.standard_normal((10, 2))
    >>> problem = prcore.LowRankProblem(A, np.linalg.norm(A @ X, axis=1), rank=2, truth=X)
    >>> prcore.solve(problem).error < 1e-6
    True
    """

    kind = "low-rank"
    operator: Dense

    def __init__(
        self, A: ArrayLike, amplitudes: ArrayLike, rank: int = 4, truth: ArrayLike | None = None
    ) -> None:
        if isinstance(A, Operator) and not isinstance(A, Dense):
            raise InputError(
                f"rank r needs the matrix itself, and does not work with {type(A).__name__}"
            )
        operator = A if isinstance(A, Dense) else Dense(A)
        self.rank = RANK.check(rank)
        if self.rank > operator.n:
            raise InputError(f"rank {self.rank} is more than the {operator.n} columns of A")
        self.shape = (operator.n, self.rank)
        self._setup(operator, amplitudes, not operator.is_complex, truth)

    def measure(self, estimate: Array) -> Array:
        return self.operator.matrix @ estimate

    def magnitudes(self, measured: Array) -> Array:
        parts = measured.view(measured.real.dtype)
        return np.sqrt(np.einsum("ij,ij->i", parts, parts))[:, None]

    def _distance(self, estimate: Array, truth: Array) -> float:
        # ‖UUᴴ − XXᴴ‖ / ‖XXᴴ‖, in a basis for both so that nothing n×n is formed.
        both = np.linalg.qr(np.hstack([estimate, truth]).astype(complex), mode="r")
        ours, true = (half @ half.conj().T for half in np.hsplit(both, 2))
        return relative(norm(ours - true), norm(true))

    @property
    def needed(self) -> int:
        n, r = self.shape
        return n * r - r * (r - 1) // 2 if self.real else 2 * n * r - r * r
