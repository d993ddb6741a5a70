"""Which measurements were really made."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prcore.errors import InputError
from prcore.numerics.arrays import Array, as_array, as_real_numbers


def fits_shape(given: tuple[int, ...], wanted: tuple[int, ...]) -> bool:
    """A matrix's values may come in any shape, row by row; patterns, as they are or as a vector."""
    sides = [[side for side in shape if side != 1] for shape in (given, wanted)]
    alike = len(wanted) == 1 or len(sides[0]) == 1 or sides[0] == sides[1]
    return alike and np.prod(given) == np.prod(wanted)


def without_missing(
    amplitudes: ArrayLike, valid: ArrayLike | None, shape: tuple[int, ...]
) -> tuple[ArrayLike, Array | None]:
    """The amplitudes with zero where they are missing, and `valid` in the measurements' shape."""
    amplitudes = as_array("amplitudes", amplitudes)
    if valid is None and not np.ma.is_masked(amplitudes):
        return amplitudes, None
    values: Any = np.ma.asarray(amplitudes)
    if values.dtype.kind not in "biufc" or not fits_shape(values.shape, shape):
        return values.data, None
    kept = ~np.ma.getmaskarray(values).reshape(shape)
    if valid is not None:
        kept &= _fitted(as_flags("valid", valid), shape)
    if not kept.any():
        raise InputError("every measurement is marked as missing")
    return np.where(kept, values.data.reshape(shape), values.dtype.type(0)), kept


def as_flags(name: str, values: ArrayLike) -> Array:
    values = as_array(name, values)
    if values.dtype == bool and not np.ma.is_masked(values):
        return np.ascontiguousarray(values)
    numbers = as_real_numbers(name, values)
    if not np.isin(numbers, (0, 1)).all():
        raise InputError(f"{name} must hold only True and False, or 1 and 0")
    return numbers == 1


def _fitted(flags: Array, shape: tuple[int, ...]) -> Array:
    if fits_shape(flags.shape, shape):
        return flags.reshape(shape)
    if len(shape) > 1 and flags.shape == shape[1:]:  # one detector for every pattern
        return flags
    raise InputError(f"valid has shape {flags.shape}, but the measurements have shape {shape}")
