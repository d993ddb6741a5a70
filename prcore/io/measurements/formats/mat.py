"""Numeric variables of MATLAB's level 5 files, as written by `save -v6` and `save -v7`.

`scipy.io.loadmat` is not used: its compiled reader trusts the type codes and lengths in a file,
so damage can end the process, and it cannot be told to stop at a size limit.
"""

import math
import struct
import zlib
from typing import Any, BinaryIO

import numpy as np

from prcore.io.measurements.formats.dataset import (
    MAX_DEPTH,
    MAX_VARIABLES,
    Budget,
    Dataset,
    OverBudget,
    check_variable_count,
)
from prcore.io.measurements.formats.sparse import by_columns, sparse_size, stays_sparse
from prcore.io.source import FileError, peek, quoted, reading, size_of

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_STORED_TYPES |= {12: "i8", 13: "u8", 16: "u1"}
_STRUCT, _SPARSE, _OPAQUE = 2, 5, 17
_NUMERIC_CLASSES = dict(
    enumerate(["f8", "f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], start=_SPARSE)
)
_OTHER_CLASSES = {1: "a cell array", 2: "an array of structs", 4: "text"}
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_MAX_DIMENSIONS, _MAX_NAME = 32, 4096


class _Variable:
    """One variable's elements in order, decompressed only as far as they are asked for."""

    def __init__(self, file: BinaryIO, length: int, compressed: bool, order: str) -> None:
        self._file, self._left, self._order = file, length, order
        self._inflater = zlib.decompressobj() if compressed else None
        self._padding = self.position = 0
        if compressed:
            self._read(8)  # the tag of the matrix inside

    def _take(self, count: int) -> bytes:
        content = self._file.read(min(count, self._left))
        self._left -= len(content)
        return content

    def _some(self, count: int) -> bytes:
        """Up to `count` bytes; none only at the end."""
        if self._inflater is None:
            return self._take(count)
        while not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._take(1 << 20)
            if (content := self._inflater.decompress(packed, count)) or not packed:
                return content
        return b""

    def _read(self, count: int) -> bytearray:
        content = bytearray()
        while len(content) < count:
            if not (more := self._some(min(count - len(content), 1 << 24))):
                raise ValueError("a variable ends early")
            content += more
        self.position += count
        return content

    def element(self, most: int) -> np.ndarray:
        """The next element, which may hold up to `most` numbers."""
        tag = self._read(self._padding + 8)[-8:]
        code, length = struct.unpack(f"{self._order}II", tag)
        small = code >> 16  # up to four bytes share the tag, their length in its upper half
        code, length = code & 0xFFFF, small or length
        if code not in _STORED_TYPES:
            raise ValueError(f"unknown number type {code}")
        dtype = np.dtype(self._order + _STORED_TYPES[code])
        if length > most * dtype.itemsize:
            raise ValueError("a variable is longer than its shape allows")
        self._padding = 0 if small else -length % 8
        return np.frombuffer(tag[4 : 4 + length] if small else self._read(length), dtype)

    def enter(self) -> int:
        """Begin a field of a struct, and return the position at which it ends."""
        code, length = struct.unpack(f"{self._order}II", self._read(self._padding + 8)[-8:])
        if code != _MATRIX:
            raise ValueError(f"a struct holds an element of type {code}")
        self._padding = 0
        return self.position + length

    def skip_to(self, end: int) -> None:
        while self.position < end:
            self._read(min(end - self.position, 1 << 20))
        self._padding = 0

    def verify(self) -> None:
        """Reach the end of a compressed stream, where zlib compares its checksum."""
        if self._inflater is not None:
            for _ in range(self._padding + 1):
                self._some(1)
            if not self._inflater.eof:
                raise ValueError("a compressed variable does not end where it should")


def read_mat(file: BinaryIO, max_bytes: int) -> Dataset:
    dataset, budget = Dataset("mat"), Budget(max_bytes)
    order = "<" if peek(file, 2, _HEADER_BYTES - 2) == b"IM" else ">"
    position, end, count = _HEADER_BYTES, size_of(file), 0
    structs = []
    with reading("MATLAB file"):
        while position < end:
            count += 1
            check_variable_count(count)
            file.seek(position)
            code, length = struct.unpack(f"{order}II", file.read(8))
            position += 8 + length
            if position > end:
                raise FileError("The MATLAB file is truncated: a variable runs past its end.")
            if code not in (_MATRIX, _COMPRESSED):
                raise ValueError(f"unknown element type {code}")
            variable = _Variable(file, length, code == _COMPRESSED, order)
            kind, *rest, name = _read_header(variable)
            if kind == _STRUCT and math.prod(rest[-1]) == 1 and name:
                structs.append((name, position - length, length, code == _COMPRESSED))
            elif name:  # one without is MATLAB's own workspace for objects
                _read_value(variable, name, (kind, *rest), dataset, budget)
                if name in dataset.arrays and not (kind == _SPARSE and rest[0] & _LOGICAL_FLAG):
                    variable.verify()
        for name, start, length, compressed in structs:  # last, so that they crowd out nothing
            file.seek(start)
            variable = _Variable(file, length, compressed, order)
            _read_header(variable)
            try:
                _read_struct(variable, name, dataset, budget)
            except OverBudget:
                dataset.skipped[name] = "a struct that is too large to read whole"
    return dataset


def _read_header(variable: _Variable) -> tuple[Any, ...]:
    """Its class, flags, capacity if sparse, shape and name."""
    flags, capacity = map(int, variable.element(2))
    kind = flags & 0xFF
    shape = [] if kind == _OPAQUE else [int(side) for side in variable.element(_MAX_DIMENSIONS)]
    return (
        kind,
        flags,
        capacity,
        shape,
        variable.element(_MAX_NAME).tobytes().decode(errors="replace"),
    )


def _read_struct(variable: _Variable, name: str, dataset: Dataset, budget: Budget) -> None:
    (width,) = map(int, variable.element(1))
    names = variable.element(64 * MAX_VARIABLES).tobytes()
    for first in range(0, len(names), max(width, 1)):
        path = f"{name}/" + names[first : first + width].partition(b"\0")[0].decode(
            errors="replace"
        )
        if len(dataset.arrays) + len(dataset.skipped) >= MAX_VARIABLES:
            raise OverBudget
        if (end := variable.enter()) > variable.position:  # or else it is []
            header = _read_header(variable)[:-1]
            if header[0] == _STRUCT and math.prod(header[-1]) == 1 and path.count("/") < MAX_DEPTH:
                _read_struct(variable, path, dataset, budget)
            else:
                _read_value(variable, path, header, dataset, budget)
        # What is passed over must be inflated all the same, so it counts.
        budget.spend(quoted(path), max(0, end - variable.position))
        variable.skip_to(end)
    if "/" not in name:
        variable.verify()


def _read_value(
    variable: _Variable, name: str, header: tuple[Any, ...], dataset: Dataset, budget: Budget
) -> None:
    kind, flags, capacity, shape = header
    if kind not in _NUMERIC_CLASSES:
        dataset.skipped[name] = _OTHER_CLASSES.get(kind, "a MATLAB object")
        return
    dtype = np.dtype(bool if flags & _LOGICAL_FLAG else _NUMERIC_CLASSES[kind])
    if flags & _COMPLEX_FLAG:
        dtype = np.result_type(dtype, np.complex64)
    sparse = kind == _SPARSE and stays_sparse(shape, dtype, budget)
    budget.reserve(name, (sparse_size(shape, capacity),) if sparse else shape, dtype)
    size = math.prod(shape)
    if kind == _SPARSE:
        most = max(1, min(capacity, budget.limit // 8))
        Budget(budget.limit).spend("a sparse matrix's index", 8 * shape[1])
        rows, starts = variable.element(most), variable.element(shape[1] + 1)
        # MATLAB labels a logical sparse matrix's bytes as doubles, so they are not read.
        values = np.ones(len(rows), bool) if dtype.kind == "b" else _values(variable, most, dtype)
        matrix = by_columns(name, shape, starts, rows, values)
        dataset.arrays[name] = matrix if sparse else matrix.toarray()
    else:
        dataset.arrays[name] = _values(variable, size, dtype).reshape(shape, order="F")


def _values(variable: _Variable, most: int, dtype: np.dtype) -> np.ndarray:
    with np.errstate(all="ignore"):
        # MATLAB stores doubles in the narrowest type that holds them.
        values = variable.element(most).astype(dtype, copy=False)
        if dtype.kind == "c":
            imaginary = variable.element(most)
            values.imag = imaginary.reshape(values.shape)
    return values
