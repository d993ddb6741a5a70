"""MATLAB's level 4 files: a header of five integers before each matrix, and none for the file."""

import struct
from typing import BinaryIO

import numpy as np

from prcore.io.measurements.formats.dataset import Budget, Dataset, check_variable_count
from prcore.io.source import FileError, peek, quoted, reading, size_of

_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_TEXT, _SPARSE = 1, 2


def _header(head: bytes) -> tuple[np.dtype, int, int, int, int, int] | None:
    """Number type, kind of matrix, rows, columns, whether complex, and the name's length."""
    if len(head) < 20:
        return None
    for machine, order in enumerate("<>"):
        code, rows, columns, imaginary, length = struct.unpack(f"{order}5i", head[:20])
        precision, kind = divmod(code - 1000 * machine, 10)
        plausible = min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length <= 64
        if plausible and 0 <= precision < len(_TYPES) and kind <= _SPARSE:
            return np.dtype(order + _TYPES[precision]), kind, rows, columns, imaginary, length
    return None


def is_mat4(head: bytes) -> bool:
    header = _header(head)
    return header is not None and head[19 + header[-1] :].startswith(b"\0")


def read_mat4(file: BinaryIO, max_bytes: int) -> Dataset:
    dataset, budget, position, count = Dataset("mat"), Budget(max_bytes), 0, 0
    with reading("MATLAB file"):
        while position < size_of(file):
            count += 1
            check_variable_count(count)
            if (header := _header(peek(file, 20, position))) is None:
                raise ValueError("a matrix has no valid header")
            dtype, kind, rows, columns, imaginary, length = header
            name = peek(file, length - 1, position + 20).decode(errors="replace")
            first, size = position + 20 + length, rows * columns * dtype.itemsize * (1 + imaginary)
            if (position := first + size) > size_of(file):
                raise FileError(f"The MATLAB file is truncated: {quoted(name)} runs past its end.")
            if kind == _TEXT:
                dataset.skipped[name] = "text"
                continue
            budget.reserve(name, (rows, columns, 1 + imaginary), dtype)
            parts = np.frombuffer(peek(file, size, first), dtype).reshape(
                1 + imaginary, columns, rows
            )
            array = (parts[0] + 1j * parts[1] if imaginary else parts[0]).T
            dataset.arrays[name] = _sparse(name, array, budget) if kind == _SPARSE else array
    return dataset


def _sparse(name: str, entries: np.ndarray, budget: Budget) -> np.ndarray:
    """Rows of (i, j, real part, perhaps imaginary part), counted from 1. The last has the shape."""
    values = entries[:-1, 2] + 1j * entries[:-1, 3] if entries.shape[1] == 4 else entries[:-1, 2]
    shape = int(entries[-1, 0]), int(entries[-1, 1])
    budget.reserve(name, shape, values.dtype)
    if not (entries[:-1, :2] >= 1).all():
        raise ValueError("a sparse matrix has an index under 1")
    dense = np.zeros(shape, values.dtype)
    dense[entries[:-1, 0].astype(int) - 1, entries[:-1, 1].astype(int) - 1] = values
    return dense
