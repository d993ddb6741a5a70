"""Coded diffraction patterns: mask, then Fourier transform, without ever forming the matrix."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from operator import index
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from prcore.compiled import kernel
from prcore.errors import InputError
from prcore.numerics.arrays import Array, as_numbers, as_reals, is_single, number_type, real_type
from prcore.numerics.memory import pattern_numbers, require_room_to_solve
from prcore.numerics.threads import each_block
from prcore.operators.base import Operator, Whitened
from prcore.parameters import quote

_STRIP = 4096  # pixels summed over all masks at a time, so that the sum stays in L1
_PARTS = 4  # of the picture, which threads sum independently
_ROUNDING = 8  # light that varies by no more than so many eps is even
_OCTANARY = 6  # the ratio of the two intensities that the papers' octanary masks pass
_SMOOTH = 0.4  # a correlation of neighbours; 0/1 masks have 0.25, and 4×4 blocks of one phase 0.5
_SAMPLED_LINES, _SAMPLED_MASKS = 32, 4  # enough to tell that


class CDP(Operator):
    """Coded diffraction. Measurements are `abs(numpy.fft.fft2(masks * x, s=detector))`.

    Parameters
    ----------
    masks : array_like, shape (K, H, W)
        Real or complex, one for each pattern. Single precision stays single.
    detector : (int, int), optional
        Each pattern's height and width, by default the masks'. More pixels oversample.

    Examples
    --------
    >>> prcore.CDP(np.ones((3, 4, 4)), detector=(8, 8))
    <CDP: shape (4, 4) to (3, 8, 8), complex128>
    """

    trait = "cdp"

    def __init__(self, masks: ArrayLike, *, detector: Sequence[int] | None = None) -> None:
        masks = as_numbers("masks", masks, ndim=3)
        self.shape_in, self.blocks = masks.shape[1:], len(masks)
        self.detector = _checked_detector(detector, masks.shape)
        self.shape_out = (self.blocks, *self.detector)
        planes = np.empty((len(masks), 2, masks[0].size), masks.real.dtype)
        planes[:, 0], planes[:, 1] = (p.reshape(len(masks), -1) for p in (masks.real, masks.imag))
        # Masks of ±1, ±j and 0 fit in bytes: a quarter of the memory traffic, or an eighth.
        if _is_ternary(planes.reshape(-1)):
            planes = planes.astype(np.int8)
        self._adopt(planes, number_type(is_single(masks.dtype), is_complex=True))

    def _adopt(self, planes: Array, dtype: np.dtype[Any]) -> None:
        self._planes = planes  # (K, real and imaginary, H·W)
        self.dtype = dtype
        light = np.zeros(self.n)
        energies = []
        for mask in planes:
            power = np.square(mask[0], dtype=float) + np.square(mask[1], dtype=float)
            light += power / self.blocks
            energies.append(power.sum())
        self._row_norms = np.sqrt(energies).astype(real_type(dtype))[:, None]
        if not light.any():
            raise InputError("the masks are all zeros, so they measure nothing")
        lit = light > np.finfo(dtype).eps ** 2 * light.max()  # less is lost in rounding
        light *= lit
        self.lit = None if lit.all() else lit.reshape(self.shape_in)
        self.mean_square = float(light.sum() / np.count_nonzero(lit))
        # AᴴA/m is diagonal: the mean light that each pixel gets.
        even = np.ptp(light) <= _ROUNDING * np.finfo(dtype).eps * self.mean_square
        self._light = np.array(self.mean_square) if even else light.reshape(self.shape_in)
        for derived in ("_evenly_lit", "open_share", "traits", "unknowns"):
            self.__dict__.pop(derived, None)

    @property
    def masks(self) -> Array:
        return np.stack([self.mask(k) for k in range(self.blocks)])

    def mask(self, k: int) -> Array:
        mask = np.empty(self.n, self.dtype)
        mask.real, mask.imag = self._planes[k]
        return mask.reshape(self.shape_in)

    @cached_property
    def mirrors_real_signals(self) -> bool:
        return not self._planes[:, 1].any()

    @cached_property
    def open_share(self) -> float:
        """The share of the masks' power that is in their means: ½ for 0/1 masks, 1 for none."""
        means = self._planes.sum(axis=2, dtype=float) / self.unknowns
        return float(np.square(means).sum() / self.blocks / self.mean_square)

    @cached_property
    def traits(self) -> set[str]:
        """Masks unlike the papers' light the picture, or if smooth the detector, unevenly."""
        if self._is_smooth():
            return {self.trait, "complex", "uneven", "smooth"}
        return {self.trait, "complex", *(["uneven"] if self.is_unevenly_lit(False) else [])}

    def _is_smooth(self) -> bool:
        """Whether the phase bends alike from pixel to pixel, as a lens's does however strong."""
        chosen = np.linspace(0, self.blocks - 1, min(self.blocks, _SAMPLED_MASKS)).astype(int)
        bends, powers, count = 0.0, 0.0, 0
        for k in chosen:
            lines = self._planes[k].reshape(2, *self.shape_in)
            lines = lines if self.shape_in[1] >= self.shape_in[0] else lines.swapaxes(1, 2)
            re, im = lines[:, :: 1 + lines.shape[1] // _SAMPLED_LINES]
            d = (re + 1j * im).astype(complex) / math.sqrt(self.mean_square)
            bends += abs(np.sum(d[:, :-2] * d[:, 1:-1].conj() ** 2 * d[:, 2:]))
            powers, count = powers + np.sum(np.abs(d) ** 4), d.size
        by_chance = 2 / math.sqrt(count)
        return bool(bends > (_SMOOTH + by_chance) * powers)

    def is_unevenly_lit(self, real: bool) -> bool:
        """The papers' own octanary masks do not count, so that their figures come out."""
        if self.is_isotropic(real):
            return False
        power = np.square(self._planes[:_SAMPLED_MASKS, :, :_STRIP], dtype=float).sum(axis=1)
        power /= self.mean_square
        dim, bright = (np.isclose(power * ratio, power.max()) for ratio in (_OCTANARY, 1))
        return self.lit is not None or not ((dim | bright).all() and dim.any())

    def unmeasured(self, real: bool) -> int:
        return 0  # a pixel that no mask lights is outside the picture

    @property
    def row_norms(self) -> Array:
        return self._row_norms

    def is_isotropic(self, real: bool) -> bool:
        return self._light.ndim == 0

    def whitened(self, real: bool) -> Whitened:
        if self.is_isotropic(real) and np.sqrt(self._light).astype(real_type(self.dtype)) == 1:
            return Whitened(self, self._light)
        return Whitened.by_scaling(self._evenly_lit, self._light)

    @cached_property
    def _evenly_lit(self) -> "CDP":
        root = np.sqrt(np.where(self._light > 0, self._light, np.inf)).reshape(-1)
        return self._with(self._planes / root.astype(real_type(self.dtype)), self.dtype)

    def astype(self, dtype: np.dtype[Any]) -> "CDP":
        if dtype == self.dtype:
            return self
        exact = self._planes.dtype == np.int8
        return self._with(self._planes if exact else self._planes.astype(real_type(dtype)), dtype)

    def arrays(self) -> dict[str, Array]:
        return {"masks": self.masks}

    def working_numbers(self, runs: int) -> float:
        return runs * pattern_numbers(self.m, self.n)

    def _with(self, planes: Array, dtype: np.dtype[Any]) -> "CDP":
        other = copy.copy(self)
        other._adopt(planes, dtype)
        return other

    def _measure(self, signal: Array, buffer: Array, block: int) -> None:
        field = buffer[block] if self.detector == self.shape_in else np.empty(self.n, self.dtype)
        _modulate(self._planes[block], signal.reshape(-1), as_reals(field))
        if self.detector != self.shape_in:
            buffer[block] = 0
            self._window(buffer)[block] = field.reshape(self.shape_in)
        self._transform(scipy.fft.fft2, buffer[block], "backward")

    def _window(self, buffer: Array) -> Array:
        """The part of each padded field that the masks cover."""
        return buffer.reshape(self.shape_out)[:, : self.shape_in[0], : self.shape_in[1]]

    def _unmeasure(self, buffer: Array, block: int) -> None:
        self._transform(scipy.fft.ifft2, buffer[block], "forward")  # neither way is normalised

    def _transform(self, transform: Any, block: Array, norm: str) -> None:
        field = block.reshape(self.detector)
        result = transform(field, norm=norm, overwrite_x=True)
        if not np.may_share_memory(result, field):  # another FFT backend may not work in place
            field[...] = result

    def _gather(self, buffer: Array, real: bool, scale: float) -> Array:
        signal = np.empty(self.n, real_type(self.dtype) if real else self.dtype)
        if self.detector != self.shape_in:
            buffer = np.ascontiguousarray(self._window(buffer)).reshape(self.blocks, -1)
        fields, out = as_reals(buffer), as_reals(signal)
        factor = out.dtype.type(scale)
        edges = [self.n * part // _PARTS for part in range(_PARTS + 1)]
        each_block(
            lambda k: _demodulate(self._planes, fields, factor, edges[k], edges[k + 1], out),
            _PARTS,
            self.m // _PARTS,
        )
        return signal.reshape(self.shape_in)


def _checked_detector(detector: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    if detector is None:
        return shape[1:]
    try:
        height, width = map(index, detector)
    except (TypeError, ValueError):
        raise InputError(f"detector must be two whole numbers, not {quote(detector)}") from None
    if height < shape[1] or width < shape[2]:
        raise InputError(f"the detector {height, width} is smaller than the masks {shape[1:]}")
    require_room_to_solve(16 * shape[0] * height * width)
    return height, width


@kernel
def _is_ternary(values: Array) -> bool:
    others = 0
    for i in range(values.size):
        if values[i] != 0 and abs(values[i]) != 1:
            others += 1
    return others == 0


@kernel
def _modulate(mask: Array, signal: Array, field: Array) -> None:
    mask_re, mask_im = mask[0], mask[1]
    for i in range(signal.size):
        re, im = signal[i].real, signal[i].imag
        field[2 * i] = mask_re[i] * re - mask_im[i] * im
        field[2 * i + 1] = mask_re[i] * im + mask_im[i] * re


@kernel
def _demodulate(masks: Array, fields: Array, scale: float, low: int, high: int, out: Array) -> None:
    """out = scale·Σ_k conj(d_k)·field_k over pixels low to high; a short `out` is the real part."""
    sum_re, sum_im = np.empty(_STRIP, out.dtype), np.empty(_STRIP, out.dtype)
    for begin in range(low, high, _STRIP):
        end = min(begin + _STRIP, high)
        for i in range(end - begin):
            sum_re[i] = sum_im[i] = 0
        for k in range(len(masks)):
            mask_re, mask_im = masks[k, 0, begin:end], masks[k, 1, begin:end]
            field = fields[k, 2 * begin : 2 * end]
            for i in range(end - begin):
                sum_re[i] += mask_re[i] * field[2 * i] + mask_im[i] * field[2 * i + 1]
                sum_im[i] += mask_re[i] * field[2 * i + 1] - mask_im[i] * field[2 * i]
        if out.size == masks.shape[2]:
            strip = out[begin:end]
            for i in range(end - begin):
                strip[i] = scale * sum_re[i]
        else:
            strip = out[2 * begin : 2 * end]
            for i in range(end - begin):
                strip[2 * i], strip[2 * i + 1] = scale * sum_re[i], scale * sum_im[i]
