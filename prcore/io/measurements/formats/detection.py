"""Tells a file's format from its content, and reads it."""

import os
import re
from collections import Counter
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
    first_unread,
)
from prcore.io.measurements.formats.hdf5 import read_hdf5
from prcore.io.measurements.formats.mat import read_mat
from prcore.io.measurements.formats.mat4 import is_mat4, read_mat4
from prcore.io.measurements.formats.npz import read_npy, read_npz
from prcore.io.measurements.formats.numbered import stack_files
from prcore.io.measurements.formats.picture import read_picture_array
from prcore.io.measurements.formats.sparse import stored_size
from prcore.io.measurements.formats.tiff_stack import read_tiff
from prcore.io.measurements.formats.whole_table import read_table
from prcore.io.measurements.names import RECORDINGS, ROLES, plain
from prcore.io.pictures.decoders import is_picture
from prcore.io.source import FileError, Source, open_source, peek, quoted, size_of

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SMALLEST_USER_BLOCK = 512
_LONG_SIGNATURES = _HDF5, b"\x93NUMPY", b"PK\x03\x04", b"MATLAB 5.0 MAT-file", b"II*\0", b"MM\0*"
_PNM_HEADER = re.compile(rb"P[1-6]\s+(#.*\n\s*)*\d+\s+\d+\s")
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
        reader = _reader(file)
        if reader is read_hdf5 and isinstance(source, str | os.PathLike):
            dataset = read_hdf5(file, max_bytes, Path(source).resolve().parent)
        else:
            reader = read_bare_table if bare and reader is read_table else reader
            dataset = reader(file, max_bytes)
    if not dataset.arrays:
        fault = f"{first_unread(dataset)}The file holds no numeric variables."
        raise FileError(fault + describe_skipped(dataset))
    return dataset


def read_files(
    sources: Sequence[Source], names: Sequence[str] = (), *, max_bytes: int = MAX_BYTES
) -> Dataset:
    """Several files as one. A lone array is named after its file, or after its entry in `names`.

    Frames whose files differ only in a number also make a stack.
    """
    if not sources:
        raise FileError("No file was given.")
    labels = []
    for number, source in enumerate(sources, 1):
        named = source if isinstance(source, str | os.PathLike) else f"file{number}"
        labels.append(Path(names[number - 1] if names else named).name)
    stems = [label.partition(".")[0] or label for label in labels]
    uses = Counter(stems)
    merged, budget, titles = Dataset(""), Budget(max_bytes), {}
    for source, label, stem in zip(sources, labels, stems, strict=True):
        has_role = any(plain(stem) in role.names | RECORDINGS for role in ROLES.values())
        try:
            bare = has_role and len(sources) > 1
            found = read_dataset(source, max_bytes=max_bytes - budget.spent, bare=bare)
        except FileError as error:
            raise error if len(sources) == 1 else FileError(f"{quoted(label)}: {error}") from None
        if found.whole_table and plain(stem) in RECORDINGS:
            found.arrays[stem] = found.arrays.pop(found.whole_table)
            found.whole_table = stem
        if len(sources) == 1 and LONE not in found.arrays:
            return found
        if found.format in ("npy", "tiff", "picture"):
            title = Path(label).stem
            own = stem if uses[stem] == 1 else title  # as for frame.001.tif and frame.002.tif
            found.arrays, found.origins = {own: found.arrays[LONE]}, {own: found.format}
            titles[own] = title
        _merge(found, merged, budget)
    stack_files(merged, titles)
    check_variable_count(len(merged.arrays) - len(merged.pieces))
    return merged


def _merge(found: Dataset, merged: Dataset, budget: Budget) -> None:
    for name in found.distinct(found.arrays):
        if name != found.whole_table:
            budget.reserve(name, (stored_size(found.arrays[name]),), found.arrays[name].dtype)
    if twice := [name for name in found.arrays if name in merged.arrays]:
        raise FileError(f"Two of the files hold {quoted(twice[0])}; rename one.")
    merged.format = found.format if merged.format in ("", found.format) else "several"
    merged.whole_table = merged.whole_table or found.whole_table
    merged.arrays |= found.arrays
    merged.skipped |= found.skipped
    merged.texts |= found.texts
    merged.aliases |= found.aliases
    merged.unread |= found.unread
    merged.origins |= found.origins
    merged.pieces += found.pieces
    merged.findings += found.findings


def _is_hdf5(file: BinaryIO) -> bool:
    """The signature may follow a user block of 512 bytes, or 1024, 2048 and so on."""
    offset, size = 0, size_of(file)
    while offset < size:
        if peek(file, len(_HDF5), offset) == _HDF5:
            return True
        offset = max(_SMALLEST_USER_BLOCK, 2 * offset)
    return False


def _reader(file: BinaryIO) -> Callable[[BinaryIO, int], Dataset]:
    head = peek(file, 520)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz
    if head.startswith(b"MATLAB 7.3 MAT-file") or _is_hdf5(file):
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
    # A text table may begin like a PNM picture, with a column called P1.
    if is_picture(head) and (not head.startswith(b"P") or _PNM_HEADER.match(head)):
        return read_picture_array
    if any(signature.startswith(head) for signature in _LONG_SIGNATURES):
        raise FileError("The file is truncated: it ends within its first few bytes.")
    for signatures, advice in _NEAR_MISSES.items():
        if head.startswith(signatures):
            raise FileError(advice)
    return read_table
