"""A file's sparse matrices. Small ones are made full, which solves more reliably."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from prcore.io.measurements.formats.dataset import Budget
from prcore.io.source import FileError, quoted

_MOST_FULL_BYTES = 256 << 20
_SCIPY_FORMATS = {
    "csr": ("indices", "indptr"),
    "csc": ("indices", "indptr"),
    "coo": ("row", "col"),
}


def stays_sparse(shape: Sequence[int], dtype: np.dtype, budget: Budget) -> bool:
    size = math.prod(map(int, shape)) * max(dtype.itemsize, 8)
    return len(shape) == 2 and size > min(_MOST_FULL_BYTES, budget.limit - budget.spent)


def sparse_size(shape: Sequence[int], entries: int) -> int:
    """In numbers: each entry with its index, and a few for each row and column."""
    return 2 * int(entries) + 4 * sum(map(int, shape))


def stored_size(array: Any) -> int:
    return sparse_size(array.shape, array.nnz) if scipy.sparse.issparse(array) else int(array.size)


def by_columns(
    name: str, shape: Sequence[int], starts: np.ndarray, rows: np.ndarray, values: np.ndarray
) -> Any:
    """The matrix whose column j is `starts[j]:starts[j + 1]` of `rows` and `values`."""
    starts = starts.astype(np.int64)
    count = int(starts[-1])
    rows, lengths = rows[:count].astype(np.int64), np.diff(starts)
    consistent = len(lengths) == shape[1] and starts[0] == 0 and (lengths >= 0).all()
    inside = ((rows >= 0) & (rows < shape[0])).all()
    if not (consistent and inside) or count > min(len(rows), len(values)):
        raise FileError(f"The file is damaged: the sparse matrix {quoted(name)} is inconsistent.")
    entries = values[:count].astype(values.dtype.newbyteorder("="))
    return scipy.sparse.csc_array((entries, rows, starts), shape=tuple(map(int, shape)))


def from_scipy(name: str, layout: str, parts: Mapping[str, np.ndarray], budget: Budget) -> Any:
    """From the arrays that `scipy.sparse.save_npz` writes."""
    if layout not in _SCIPY_FORMATS:
        raise FileError(f"A sparse matrix in the {quoted(layout)} format is not read; use tocsr().")
    shape, values = tuple(map(int, parts["shape"])), parts["data"]
    budget.reserve(name, (sparse_size(shape, 0),), values.dtype)
    first, second = (parts[key] for key in _SCIPY_FORMATS[layout])
    if layout == "coo":
        matrix = scipy.sparse.coo_array((values, (first, second)), shape=shape)
    elif layout == "csc":
        matrix = by_columns(name, shape, second, first, values)
    else:
        matrix = by_columns(name, shape[::-1], second, first, values).T
    return matrix if stays_sparse(shape, values.dtype, budget) else matrix.toarray()
