"""A known beam that is moved across the object: coded diffraction with one shifted mask."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prcore.errors import InputError
from prcore.geometry.scanning import Propagator, Windows, checked_fresnel, moved
from prcore.numerics.arrays import Array, as_numbers, is_single, number_type, real_type, reciprocal
from prcore.operators.base import Operator, Whitened

FORMAT_VERSION = 3  # of a saved file that holds a scan
_FLOOR = 0.01  # of the greatest light; without it, pixels in the beam's tails take wild steps
KNOWN_PROBE = "known_probe"  # a variable of such a file


class Scan(Operator):
    """Measurements are `abs(numpy.fft.fft2(probe * x[r:r + h, c:c + w]))`, at each position (r, c).

    Parameters
    ----------
    probe : array_like, shape (h, w)
        The beam where it meets the object. Single precision stays single.
    positions : array_like, shape (frames, 2)
        Rows and columns in pixels, which may be fractional. Negative ones count from the least.
    fresnel : float, optional
        Wavelength · distance / pixel², for the near field.
    shape : (int, int), optional
        Of x, if it is larger than the windows need.

    Examples
    --------
    >>> prcore.Scan(np.ones((4, 4)), [(0, 0), (0, 2), (3, 1)])
    <Scan: shape (7, 6) to (3, 4, 4), complex128>
    """

    trait = "scanned"

    def __init__(
        self,
        probe: ArrayLike,
        positions: ArrayLike,
        *,
        fresnel: float | None = None,
        shape: tuple[int, ...] | None = None,
    ) -> None:
        probe = as_numbers("probe", probe, ndim=2)
        if not probe.any():
            raise InputError("the probe is all zeros, so it measures nothing")
        self.windows, self.fresnel = (
            Windows.of(positions, probe.shape, shape),
            checked_fresnel(fresnel),
        )
        self.shape_in, self.blocks = self.windows.shape, len(self.windows)
        self.shape_out = (self.blocks, *probe.shape)
        self._adopt(probe.astype(number_type(is_single(probe.dtype), is_complex=True)), None)

    def _adopt(self, probe: Array, evening: Array | None) -> None:
        """The object is first multiplied by the `evening`, if there is one."""
        self.probe, self.dtype, self._evening = probe, probe.dtype, evening
        self._propagator = Propagator(probe.shape, self.fresnel, self.dtype)
        self._probes = np.broadcast_to(probe, self.shape_out)
        if (shifts := self.windows.shifts(slice(None), self.dtype)) is not None:
            self._probes = moved(probe, shifts)
        light, energies = np.zeros(self.shape_in), np.empty(self.blocks)
        for index, each in enumerate(self._probes):
            window = self.windows.at(index)
            power = np.square(np.abs(each), dtype=float) * self._propagator.gain
            power *= 1 if evening is None else np.square(evening[window], dtype=float)
            light[window] += power / self.m
            energies[index] = power.mean()
        self._row_norms = np.sqrt(energies).astype(real_type(self.dtype))[:, None]
        lit = light > np.finfo(self.dtype).eps ** 2 * light.max()  # less is lost in rounding
        self._light = light * lit  # the diagonal of AᴴA/m, which has nothing else
        self.lit = None if lit.all() else lit
        self.mean_square = float(self._light.sum() / np.count_nonzero(lit))
        for derived in ("_evenly_lit", "unknowns"):
            self.__dict__.pop(derived, None)

    @property
    def traits(self) -> set[str]:
        return {self.trait, "complex", "uneven", "smooth"}

    @property
    def row_norms(self) -> Array:
        return self._row_norms

    def is_isotropic(self, real: bool) -> bool:
        return self._evening is not None

    def is_unevenly_lit(self, real: bool) -> bool:
        return self._evening is None

    def unmeasured(self, real: bool) -> int:
        return 0  # a pixel that the beam never reaches is outside the picture

    def whitened(self, real: bool) -> Whitened:
        if self._evening is not None:
            return Whitened(self, np.array(1.0))
        return Whitened.by_scaling(self._evenly_lit, self._light)

    @cached_property
    def _evenly_lit(self) -> "Scan":
        return self._with(
            self.probe, reciprocal(np.sqrt(self._light).astype(real_type(self.dtype)))
        )

    def preconditioned(self, real: bool) -> Whitened:
        light = np.where(self._light > 0, self._light + _FLOOR * self._light.max(), 0)
        nearly = self._with(self.probe, reciprocal(np.sqrt(light).astype(real_type(self.dtype))))
        nearly.mean_square = 1.0  # that of the well-lit pixels, which limit the step
        return Whitened.by_scaling(nearly, light)

    def astype(self, dtype: np.dtype[Any]) -> "Scan":
        return self if dtype == self.dtype else self._with(self.probe.astype(dtype), self._evening)

    def _with(self, probe: Array, evening: Array | None) -> "Scan":
        other = copy.copy(self)
        other._adopt(probe, evening)
        return other

    def arrays(self) -> dict[str, Any]:
        near = {} if self.fresnel is None else {"fresnel": self.fresnel}
        scan = {"probe": self.probe, "positions": self.windows.positions, **near}
        return scan | {KNOWN_PROBE: np.array(self.shape_in), "format_version": FORMAT_VERSION}

    def working_numbers(self, runs: int) -> float:
        return (2 if self.windows.fractions is not None else 0) * self.m + runs * (
            8.0 * self.m + 16 * self.n
        )

    def _measure(self, signal: Array, buffer: Array, block: int) -> None:
        window, field = self.windows.at(block), buffer[block].reshape(self.probe.shape)
        np.multiply(self._probes[block], signal.reshape(self.shape_in)[window], out=field)
        if self._evening is not None:
            field *= self._evening[window]
        field[...] = self._propagator.forward(field, self._shift(block))

    def _unmeasure(self, buffer: Array, block: int) -> None:
        field = buffer[block].reshape(self.probe.shape)
        returned = self._propagator.back(field, self._shift(block))
        np.multiply(returned, self._probes[block].conj(), out=field)

    def _shift(self, block: int) -> Array | None:
        shifts = None if self.fresnel is None else self.windows.shifts([block], self.dtype)
        return None if shifts is None else shifts[0]

    def _gather(self, buffer: Array, real: bool, scale: float) -> Array:
        signal = np.zeros(self.shape_in, self.dtype)
        for index, field in enumerate(buffer.reshape(self.shape_out)):
            signal[self.windows.at(index)] += field
        signal *= scale if self._evening is None else scale * self._evening
        return signal.real.copy() if real else signal
