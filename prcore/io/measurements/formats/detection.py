"""Tells a file's format from its content, and reads it."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO

from prcore.io.measurements.formats.bare_table import read_bare_table
from prcore.io.measurements.formats.dataset import (
    LONE,
    MAX_BYTES,
    Budget,
    Dataset,
    check_variable_count,
    describe_skipped,
)
from prcore.io.measurements.formats.hdf5 import read_hdf5
from prcore.io.measurements.formats.mat import read_mat
from prcore.io.measurements.formats.mat4 import is_mat4, read_mat4
from prcore.io.measurements.formats.npz import read_npy, read_npz
from prcore.io.measurements.formats.sparse import stored_size
from prcore.io.measurements.formats.text_table import read_table
from prcore.io.measurements.formats.tiff_stack import read_tiff
from prcore.io.measurements.names import RECORDINGS, ROLES, plain
from prcore.io.source import FileError, Source, open_source, peek, quoted

_HDF5 = b"\x89HDF\r\n\x1a\n"
_NEAR_MISSES = {
    (b"\xd0\xcf\x11\xe0",): "This is an Excel or other Office file; save the sheet as CSV.",
    (b"\x1f\x8b",): "The file is compressed with gzip; unpack it first.",
    (b"# Created by Octave", b"Octave-1-"): "This is Octave's own format; use save -v7.",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "This is a Python pickle, which is "
    "never loaded because it can run code; use numpy.savez.",
}


def read_dataset(source: Source, *, max_bytes: int = MAX_BYTES, bare: bool = False) -> Dataset:
    """The numeric variables of a file in any supported format, given its path or its bytes.

    The format is told from the content. `max_bytes` bounds the arrays' total size in memory.
    With `bare`, a table is one array, unless its header names the measurements.
    """
    with open_source(source) as file:
        reader = _reader(peek(file, 520))
        dataset = (read_bare_table if bare and reader is read_table else reader)(file, max_bytes)
    if not dataset.arrays:
        raise FileError(f"The file holds no numeric variables.{describe_skipped(dataset)}")
    return dataset


def read_files(
    sources: Sequence[Source], names: Sequence[str] = (), *, max_bytes: int = MAX_BYTES
) -> Dataset:
    """Several files as one. A lone array is named after its file, or after its entry in `names`."""
    if not sources:
        raise FileError("No file was given.")
    merged, budget = Dataset(""), Budget(max_bytes)
    for number, source in enumerate(sources, 1):
        named = source if isinstance(source, str | os.PathLike) else f"file{number}"
        label = Path(names[number - 1] if names else named).name
        stem = label.partition(".")[0] or label
        has_role = any(plain(stem) in role.names | RECORDINGS for role in ROLES.values())
        try:
            bare = has_role and len(sources) > 1
            found = read_dataset(source, max_bytes=max_bytes - budget.spent, bare=bare)
        except FileError as error:
            raise error if len(sources) == 1 else FileError(f"{quoted(label)}: {error}") from None
        if len(sources) == 1 and LONE not in found.arrays:
            return found
        for name, array in found.arrays.items():
            budget.reserve(name, (stored_size(array),), array.dtype)
            own = stem if name == LONE and found.format in ("npy", "tiff") else name
            if own in merged.arrays:
                raise FileError(f"Two of the files hold {quoted(own)}; rename one.")
            merged.arrays[own] = array
        check_variable_count(len(merged.arrays))
        merged.format = found.format if merged.format in ("", found.format) else "several"
        merged.skipped |= found.skipped
        merged.findings += found.findings
    return merged


def _reader(head: bytes) -> Callable[[BinaryIO, int], Dataset]:
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz
    if head.startswith((_HDF5, b"MATLAB 7.3 MAT-file")) or head[512:] == _HDF5:
        return read_hdf5
    if head.startswith(b"\x93NUMPY"):
        return read_npy
    if head.startswith((b"II*\0", b"II+\0", b"MM\0*", b"MM\0+")):
        return read_tiff
    if is_mat4(head):
        return read_mat4
    if head[124:128] in (b"\0\1IM", b"\1\0MI"):
        return read_mat
    if head.startswith(b"MATLAB 5.0 MAT-file"):
        raise FileError("The MATLAB file is truncated or damaged: its header is incomplete.")
    for signatures, advice in _NEAR_MISSES.items():
        if head.startswith(signatures):
            raise FileError(advice)
    return read_table
