"""What every operator offers: forward, adjoint, and both in place for the solvers' inner loops."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from prcore.errors import InputError
from prcore.numerics.arrays import Array, as_array, real_type, reciprocal
from prcore.numerics.threads import each_block

T = TypeVar("T")

_MOST_WHITENED = 1000  # a condition number; beyond it a flow's fit would not bound its error


@dataclass(frozen=True)
class Whitened:
    """A in coordinates where its columns are orthogonal: A z = Q c, with QᴴQ = m I.

    `gains` holds each coordinate's eigenvalue of AᴴA/m; it is 0 for one that nothing measures.
    """

    operator: "Operator"
    gains: Array
    to_signal: Callable[[Array], Array] = lambda coordinates: coordinates
    from_signal: Callable[[Array], Array] = lambda signal: signal

    @classmethod
    def by_scaling(cls, operator: "Operator", gains: Array) -> "Whitened":
        """For an `operator` that is A with each column divided by the root of its gain."""
        root = np.sqrt(gains).astype(real_type(operator.dtype))
        inverse = reciprocal(root)
        return cls(operator, gains, lambda c: c * inverse, lambda z: z * root)

    @property
    def rank(self) -> int:
        return int(np.count_nonzero(self.gains)) * (self.operator.n // self.gains.size)

    @property
    def condition(self) -> float:
        return math.sqrt(self.gains.max() / self.gains[self.gains > 0].min())


class Operator(ABC):
    """Measurements come in equal blocks (a mask each), which threads work on independently."""

    trait: str
    shape_in: tuple[int, ...]
    shape_out: tuple[int, ...]
    dtype: np.dtype[Any]
    blocks: int
    mean_square: float  # of the entries of A, in the columns that are lit
    lit: Array | None = None  # False for entries of the signal that lie outside of its view

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: shape {self.shape_in} to {self.shape_out}, {self.dtype}>"

    @cached_property
    def n(self) -> int:
        return math.prod(self.shape_in)

    @cached_property
    def m(self) -> int:
        return math.prod(self.shape_out)

    @cached_property
    def unknowns(self) -> int:
        return self.n if self.lit is None else int(np.count_nonzero(self.lit))

    @property
    def traits(self) -> set[str]:
        return {self.trait, "complex" if self.is_complex else "real"}

    @property
    def as_matrix(self) -> Any:
        """The same operator as a `Dense`, or None if that would be too large."""
        return None

    def is_unevenly_lit(self, real: bool) -> bool:
        """Whether the papers' flows need it `whitened`, and can have it."""
        matrix = None if self.is_isotropic(real) else self.as_matrix
        return matrix is not None and self.whitened(real).condition <= _MOST_WHITENED

    def preconditioned(self, real: bool) -> Whitened:
        """What a flow runs on if it `is_unevenly_lit`. It need only be nearly white."""
        return self.whitened(real)

    def condition(self, real: bool) -> float:
        return self.whitened(real).condition

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    @property
    def mirrors_real_signals(self) -> bool:
        """Whether a real signal's measurements come in conjugate pairs, halving their worth."""
        return False

    @property
    def has_real_entries(self) -> bool:
        """If so, it cannot tell a signal from its conjugate."""
        return not self.is_complex

    def unmeasured(self, real: bool) -> int:
        """How many directions of the signal it is known not to see."""
        return 0 if self.is_isotropic(real) else self.n - self.whitened(real).rank

    def evened(self, real: bool) -> Whitened | None:
        """Coordinates in which AᴴA is even enough for a spectral start; None if it is already."""
        return None if self.is_isotropic(real) else self.whitened(real)

    @property
    @abstractmethod
    def row_norms(self) -> Array:
        """‖a_i‖, shaped to broadcast against a buffer."""

    @abstractmethod
    def is_isotropic(self, real: bool) -> bool:
        """Whether AᴴA is about as near a multiple of I as a Gaussian matrix's would be."""

    @abstractmethod
    def whitened(self, real: bool) -> Whitened: ...

    @abstractmethod
    def astype(self, dtype: np.dtype[Any]) -> "Operator": ...

    @abstractmethod
    def arrays(self) -> dict[str, Array]:
        """What a saved file holds of it, by role."""

    @abstractmethod
    def working_numbers(self, runs: int) -> float:
        """How many values this many solves at once hold at their peak."""

    @abstractmethod
    def _measure(self, signal: Array, buffer: Array, block: int) -> None: ...

    @abstractmethod
    def _unmeasure(self, buffer: Array, block: int) -> None: ...

    @abstractmethod
    def _gather(self, buffer: Array, real: bool, scale: float) -> Array: ...

    def forward(self, signal: ArrayLike) -> Array:
        """A x: the measurements, before their phases are lost.

        Parameters
        ----------
        signal : array_like, of shape `shape_in`

        Returns
        -------
        ndarray, of shape `shape_out`

        Examples
        --------
        >>> prcore.Dense([[1, 2], [0, -1], [3, 0]]).forward([1, 1])
        array([ 3., -1.,  3.])
        """
        operator, signal = self._promoted("the signal", signal, self.shape_in)
        buffer = operator.buffer()
        operator.forward_into(signal.astype(operator.dtype, order="C"), buffer, _nothing)
        return buffer.reshape(self.shape_out)

    def adjoint(self, measurements: ArrayLike) -> Array:
        """Aᴴ u: the conjugate transpose of `forward`, not its inverse.

        Parameters
        ----------
        measurements : array_like, of shape `shape_out`

        Returns
        -------
        ndarray, of shape `shape_in`

        Examples
        --------
        >>> prcore.Dense([[1, 2], [0, -1], [3, 0]]).adjoint([1, 1, 1])
        array([4., 1.])
        """
        operator, measurements = self._promoted("the measurements", measurements, self.shape_out)
        buffer = measurements.astype(operator.dtype, order="C").reshape(self.blocks, -1)
        return operator.adjoint_from(buffer, _nothing, real=False)

    def buffer(self) -> Array:
        return np.zeros((self.blocks, self.m // self.blocks), self.dtype)

    def each(self, work: Callable[[int], T]) -> list[T]:
        if self.blocks == 1:
            return [work(0)]
        return each_block(work, self.blocks, self.m // self.blocks)

    def forward_into(self, signal: Array, buffer: Array, then: Callable[[int], T]) -> list[T]:
        """Fill `buffer` with A x, calling `then(k)` while block k is still in cache."""

        def work(block: int) -> T:
            self._measure(signal, buffer, block)
            return then(block)

        return self.each(work)

    def adjoint_from(
        self, buffer: Array, first: Callable[[int], Any], real: bool, scale: float = 1.0
    ) -> Array:
        """scale·Aᴴ buffer (its real part if `real`), after `first(k)`. Spoils `buffer`."""

        def work(block: int) -> None:
            first(block)
            self._unmeasure(buffer, block)

        self.each(work)
        return self._gather(buffer, real, scale)

    def round_trip(
        self, signal: Array, buffer: Array, between: Callable[[int], T], real: bool, scale: float
    ) -> tuple[list[T], Array]:
        """`forward_into` and then `adjoint_from`, without the threads meeting in between."""

        def turn(block: int) -> T:
            result = between(block)
            self._unmeasure(buffer, block)
            return result

        return self.forward_into(signal, buffer, turn), self._gather(buffer, real, scale)

    def _promoted(
        self, name: str, values: ArrayLike, shape: tuple[int, ...]
    ) -> tuple["Operator", Array]:
        array = np.asarray(as_array(name, values))
        if array.shape != shape:
            raise InputError(f"{name} must have shape {shape}, not {array.shape}")
        return self.astype(np.result_type(self.dtype, array.dtype)), array


def _nothing(_block: int) -> None:
    return None
