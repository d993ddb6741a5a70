"""Checks and conversions for the arrays that callers hand in."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from prcore.errors import InputError

Array: TypeAlias = NDArray[Any]


def as_numbers(name: str, values: ArrayLike, ndim: int | None = None) -> Array:
    """Return `values` as a finite, contiguous array in single or double precision."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries; only amplitudes may")
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} is not a regular array of numbers") from error
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not values of type {array.dtype}")
    if ndim is not None and array.ndim != ndim:
        raise InputError(f"{name} must be {ndim}-dimensional, but has shape {array.shape}")
    if array.size == 0:
        raise InputError(f"{name} is empty: its shape is {array.shape}")
    single = array.dtype.kind in "fc" and np.finfo(array.dtype).bits <= 32
    array = np.ascontiguousarray(array, number_type(single, array.dtype.kind == "c"))
    finite = np.isfinite(array)
    if not finite.all():
        where = [int(i) for i in np.unravel_index(np.argmin(finite), array.shape)]
        raise InputError(f"{name} must be finite, but has NaN or infinity at index {where}")
    return array


def as_real_numbers(name: str, values: ArrayLike, ndim: int | None = None) -> Array:
    array = as_numbers(name, values, ndim)
    if np.iscomplexobj(array):
        raise InputError(f"{name} must be real, but holds complex numbers")
    return array


def number_type(single: bool, is_complex: bool) -> np.dtype[Any]:
    if is_complex:
        return np.dtype(np.complex64 if single else np.complex128)
    return np.dtype(np.float32 if single else np.float64)


def is_single(dtype: DTypeLike) -> bool:
    return np.dtype(dtype) in (np.float32, np.complex64)


def real_type(dtype: DTypeLike) -> np.dtype[Any]:
    return number_type(is_single(dtype), is_complex=False)


def reciprocal(lengths: Array) -> Array:
    """1/length, and 0 for a length of 0."""
    return np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)


def gaussian(rng: np.random.Generator, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Entries of mean square 1. Rows are drawn in order, so more rows keep the earlier ones."""
    if np.dtype(dtype).kind != "c":
        return rng.standard_normal(shape).astype(dtype, copy=False)
    parts = rng.standard_normal((*shape, 2))
    parts *= 0.5**0.5
    return parts.view(np.complex128).reshape(shape).astype(dtype, copy=False)


def spread_sample(count: int, most: int) -> slice:
    """At most so many of `count` values. An odd stride reaches all of a frame 2ᵏ wide."""
    stride = 1 + count // most
    return slice(None, None, stride if stride % 2 else stride + 1)
