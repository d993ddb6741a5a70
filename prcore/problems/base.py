"""What the driver, the sweeps and the app need from any problem."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from prcore.compiled import norm
from prcore.errors import InputError
from prcore.findings import Finding
from prcore.geometry.distance import phase_distance
from prcore.numerics.arrays import Array, as_array, as_numbers, is_single, number_type
from prcore.parameters import Traits

# Products of the operator's, the data's and the signal's sizes must stay in range.
_REACH_IN_SINGLE, _REACH_IN_DOUBLE = 1e17, 1e60
_LARGEST_START = 1e12  # times the signal's size; beyond that, its residual counts as overflow


class Problem(ABC):
    kind: str
    traits: Traits
    shape: tuple[int, ...]  # of an estimate
    dtype: np.dtype[Any]  # of an estimate
    m: int
    scale: float  # root mean square of the measured values
    signal_norm: float  # what the data say of the signal's size
    precision: float  # rounding error of the coarsest input
    truth: Array | None
    picture: object = None  # a token that the colour channels of one picture share
    findings: tuple[Finding, ...] = ()  # from reading its file; every result repeats them
    is_picture = False  # whether an estimate is one
    signals = 1  # how many, each of norm `signal_norm`, an estimate holds

    def _describe(
        self, data: Array, mean_square: float, inputs_single: bool, truth: ArrayLike | None
    ) -> None:
        """Finish construction, once `shape` and `dtype` are set."""
        self.m = data.size
        self.scale = norm(data) / math.sqrt(self.m)
        self.signal_norm = self.scale / math.sqrt(mean_square)
        self.precision = float(np.finfo(np.float32 if inputs_single else np.float64).eps)
        reach = _REACH_IN_SINGLE if is_single(self.dtype) else _REACH_IN_DOUBLE
        sizes = [math.sqrt(mean_square)] + ([self.scale, self.signal_norm] if data.any() else [])
        if not all(1 / reach < size < reach for size in sizes):
            raise InputError(
                f"the operator's entries (about {sizes[0]:.0e}) or the measurements (about "
                f"{self.scale:.0e}) are too extreme for this precision; rescale them"
            )
        self.truth = None if truth is None else self._shaped("truth", truth)

    def __repr__(self) -> str:
        unknown = f"{'real' if self.real else 'complex'} unknown of shape {self.shape}"
        truth = "no truth" if self.truth is None else "with its truth"
        return f"<{type(self).__name__}: {self.m:,} measurements of a {unknown}, {truth}>"

    def _shaped(self, name: str, values: ArrayLike) -> Array:
        array = as_numbers(name, values)
        if array.shape != self.shape:
            raise InputError(f"{name} must have shape {self.shape}, not {array.shape}")
        return array

    def as_estimate(self, name: str, values: ArrayLike) -> Array:
        """A checked copy of `values`, in the shape and type that solvers work in."""
        array = self._shaped(name, values)
        if np.iscomplexobj(array) and self.real:
            if array.imag.any():
                raise InputError(f"{name} is complex, but the unknown is real")
            array = array.real
        if norm(array) > _LARGEST_START * self.signal_norm > 0:
            raise InputError(f"{name} is over 1e12 times larger than the measurements allow")
        return self.confined(array.astype(self.dtype))

    def confined(self, estimate: Array) -> Array:
        """Zero wherever the instrument does not look."""
        return estimate

    @property
    def real(self) -> bool:
        return self.dtype.kind == "f"

    @property
    def channels(self) -> Sequence[Any]:
        """The problems that this one solves together. All but `Channels` are their own."""
        return (self,)

    def split(self, estimate: Array) -> list[Array]:
        return [estimate]

    def join(self, estimates: Sequence[Array]) -> Array:
        return estimates[0]

    def blind(self) -> Self:
        """The same problem without its truth. Starts and solvers only ever get this."""
        if self.truth is None:
            return self
        other = copy.copy(self)
        other.truth = None
        return other

    def as_found(self, details: Mapping[str, Any]) -> Self:
        """With whatever a run that reported these `details` found out about the instrument."""
        return self

    def error(self, estimate: Array) -> float | None:
        """Relative error, up to what the data cannot tell apart. None without a truth."""
        if self.truth is None:
            return None
        return self._distance(np.asarray(as_array("estimate", estimate)), self.truth)

    def errors(self, estimate: Array) -> list[float | None]:
        """The error of each channel."""
        return [self.error(estimate)]

    def pooled(self, errors: list[float | None]) -> float | None:
        """The error of the whole, from those of its channels."""
        return errors[0]

    def laid_on_truth(self, estimate: Array) -> Array:
        """For scoring only: moved in any way, beyond a global phase, that the data cannot see."""
        return estimate

    def how_laid_on_truth(self, estimate: Array) -> str:
        """A sentence on that move, if a viewer of the picture would notice it."""
        return ""

    def _distance(self, estimate: Array, truth: Array) -> float:
        return phase_distance(estimate, truth)

    @abstractmethod
    def residual(self, estimate: Array) -> float:
        """The misfit to the measured values, relative to their norm."""

    @abstractmethod
    def measured_and_fitted(self, estimate: Array) -> tuple[Array, Array]:
        """A real number for each measurement, from the data and from the estimate."""

    @property
    @abstractmethod
    def needed(self) -> int:
        """At or below this many measurements, a generic signal is not determined."""

    @abstractmethod
    def footprint(self, runs: int = 1) -> int:
        """About how many bytes this many solves at once hold at their peak."""


def common_type(*arrays: np.dtype[Any], is_complex: bool) -> np.dtype[Any]:
    """Single precision only if every input is, as in NumPy."""
    return number_type(all(is_single(dtype) for dtype in arrays), is_complex)
