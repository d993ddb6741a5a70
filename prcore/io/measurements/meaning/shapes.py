"""Checking a file's arrays, and turning MATLAB's layouts into the library's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from prcore.errors import InputError
from prcore.io.measurements.meaning.roles import naming
from prcore.io.source import quoted
from prcore.numerics.memory import require_room_to_solve

_ROUNDING_STEPS = 8  # z·conj(z) can leave a few of them in the imaginary part


@dataclass(frozen=True)
class Variable:
    """An array with its name in the file, for messages."""

    name: str
    array: np.ndarray

    def __str__(self) -> str:
        return f"{quoted(self.name)} of shape {self.array.shape}"


def as_floats(name: str, array: np.ndarray) -> Variable:
    """As floats or complex in the machine's byte order."""
    if 0 in array.shape:
        raise InputError(f"{quoted(name)} is empty.")
    single = array.dtype.char in "efF"
    real, full = (np.float32, np.complex64) if single else (np.float64, np.complex128)
    with np.errstate(all="ignore"):
        array = array.astype(full if array.dtype.kind == "c" else real, copy=False)
    return Variable(name, array)


def full(variable: Variable) -> Variable:
    """No longer sparse, if it was."""
    array: Any = variable.array
    if not scipy.sparse.issparse(array):
        return variable
    require_room_to_solve(math.prod(array.shape) * array.dtype.itemsize)
    return Variable(variable.name, array.toarray())


def check_finite(variable: Variable) -> None:
    name, array = variable.name, variable.array
    if scipy.sparse.issparse(array):
        return  # its operator checks the entries
    finite = np.isfinite(array)
    if not finite.all():
        first = [int(index) for index in np.unravel_index(finite.argmin(), array.shape)]
        raise InputError(
            f"{quoted(name)} holds NaN or infinity in {finite.size - np.count_nonzero(finite):,} "
            f"of its {finite.size:,} entries, first at index {first} (counting from 0)."
        )


def real_valued(variable: Variable, why: str) -> Variable:
    array = variable.array
    if np.iscomplexobj(array):
        rounding = _ROUNDING_STEPS * np.finfo(array.dtype).eps * np.abs(array.real).max()
        if np.abs(array.imag).max() > rounding:
            raise InputError(f"{quoted(variable.name)} is complex, but {why}.")
        array = array.real
    return Variable(variable.name, array)


def fitted(variable: Variable, shape: tuple[int, ...], against: Variable) -> np.ndarray:
    """The array in `shape`, from which it may differ by axes of length 1."""
    if variable.array.squeeze().shape != tuple(side for side in shape if side != 1):
        raise InputError(f"{variable} does not match {against}, which needs shape {shape}.")
    return variable.array.reshape(shape)


def spread_over(flags: Variable, shape: tuple[int, ...], against: Variable) -> np.ndarray:
    """Flags for every value, or for one frame or column of them, in `shape`."""
    own = flags.array.squeeze()
    if own.shape == tuple(side for side in shape if side != 1):
        return own.reshape(shape)
    if len(shape) > 1 and own.shape == shape[:-1]:
        return np.broadcast_to(own[..., None], shape)
    if len(shape) > 1 and own.shape == shape[1:]:
        return np.broadcast_to(own, shape)
    raise InputError(f"{flags} does not match {against}, nor one frame of it.")


def not_one_pattern(values: Variable) -> str:
    if values.array.squeeze().ndim < 3:
        return f"{values} is not one pattern, (H, W)."
    return (
        f"{values} is {values.array.squeeze().ndim}-D, not one pattern, (H, W). A volume, such as "
        "a Bragg rocking curve, cannot be solved here. If these are exposures of one pattern, save "
        "their sum; if they were taken behind masks or in a scan, add the masks or the positions."
    )


def is_transposed(matrix: Variable, values: Variable) -> bool:
    """Whether the values fit only the matrix's columns, which outnumber its rows."""
    if matrix.array.ndim != 2:
        return False
    rows, columns = matrix.array.shape
    shape = values.array.squeeze().shape
    lengths = {values.array.size, *shape[:1], *shape[-1:]}
    return columns > rows and columns in lengths and rows not in lengths


def matrix_and_values(matrix: Variable, values: Variable) -> tuple[np.ndarray, np.ndarray]:
    if matrix.array.ndim != 2:
        quadratic = naming("matrices", "For quadratic equations, use")
        remedy = naming("masks", "For a stack of masks, use", quadratic)
        raise InputError(f"{matrix} is not a matrix (m, n).", remedy=remedy)
    m, n = matrix.array.shape
    if n != m and values.array.size != m and n in (values.array.size, *values.array.shape):
        raise InputError(
            f"{values} does not match {matrix}, which needs one row per measurement: "
            "it may be transposed."
        )
    return matrix.array, fitted(values, (m,), matrix)
