"""Checks and conversions for the arrays that callers hand in."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from prcore.errors import InputError

Array: TypeAlias = NDArray[Any]


def as_array(name: str, values: Any) -> Array:
    """NumPy's view of any array-like, such as PyTorch's and pandas'. pandas' NA becomes masked."""
    try:
        if hasattr(type(values), "detach"):
            values = _from_tensor(values)
        elif hasattr(type(values), "isna") and hasattr(type(values), "to_numpy"):
            return _from_pandas(values)
        elif isinstance(values, list | tuple) and any(hasattr(x, "detach") for x in values[:1]):
            values = [as_array(name, each) for each in values]
        return values if np.ma.isMaskedArray(values) else np.asarray(values)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{name} is not a regular array of numbers") from error


def _from_tensor(tensor: Any) -> Any:
    """Without its gradient, in the main memory, and with any pending conjugation carried out."""
    for step in ("detach", "cpu", "to_dense", "resolve_conj", "resolve_neg"):
        if hasattr(tensor, step):
            tensor = getattr(tensor, step)()
    kind = str(getattr(tensor, "dtype", ""))
    if "bfloat16" in kind or "float8" in kind:  # NumPy has no such types
        return tensor.float()
    return tensor.cfloat() if "complex32" in kind else tensor


def _from_pandas(table: Any) -> Array:
    """Nullable columns, and columns of different types, come as Python objects."""
    array, missing = np.asarray(table.to_numpy()), np.asarray(table.isna())
    if array.dtype == object:
        numbers = np.array(np.where(missing, False, array).tolist())
        array = numbers if numbers.dtype.kind in "biufc" else array
    return np.ma.masked_array(array, missing) if missing.any() else array


def as_numbers(name: str, values: ArrayLike, ndim: int | None = None) -> Array:
    """Return `values` as a finite, contiguous array in single or double precision."""
    array = as_array(name, values)
    if np.ma.is_masked(array):
        raise InputError(f"{name} has masked entries or missing values; only amplitudes may")
    array = np.asarray(array)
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


def as_reals(values: Array) -> Array:
    """A view with each complex number as a pair of reals, on which a compiled loop vectorizes."""
    return values.view(real_type(values.dtype))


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
