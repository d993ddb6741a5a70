"""The process that reads HDF5: a file on its input; a line of JSON, then .npy arrays, out."""

import json
import os
import sys
from collections import deque
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import hdf5plugin  # noqa: F401  (registers bitshuffle, LZ4, Blosc, Zstd and other filters)
import numpy as np

from prcore.io.measurements.formats.dataset import (
    MAX_DEPTH,
    MAX_VARIABLES,
    Budget,
    Dataset,
    OverBudget,
    check_variable_count,
)
from prcore.io.measurements.formats.hdf5_links import Links, Refused, Unreachable
from prcore.io.measurements.formats.sparse import by_columns
from prcore.io.source import FileError, peek, quoted, reading

_MATLAB_INTEGERS = {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_COMPLEX_PARTS = {("real", "imag"), ("re", "im"), ("r", "i"), ("real", "imaginary")}
_MATLAB_NUMBERS = {"double", "single", "logical", *_MATLAB_INTEGERS}
_LONGEST_TEXT = 200  # characters; names, classes and units are shorter
_MOST_ATTRIBUTES = 50  # of one group or dataset


def main(max_bytes: int, folder: str) -> None:
    _limit_memory(4 * max_bytes + (256 << 20))
    out = sys.stdout.buffer
    try:
        dataset = read_variables(sys.stdin.buffer, max_bytes, Path(folder) if folder else None)
    except (FileError, ImportError) as error:
        out.write(json.dumps({"error": str(error)}).encode())
        return
    stored = [name for name in dataset.arrays if name not in dataset.aliases]
    fields = "format", "skipped", "texts", "aliases", "unread"
    summary = {name: getattr(dataset, name) for name in fields}
    summary |= {"names": list(dataset.arrays), "stored": stored}
    out.write(json.dumps(summary).encode() + b"\n")
    for name in stored:
        np.save(out, dataset.arrays[name], allow_pickle=False)


def _limit_memory(extra: int) -> None:
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError, OverflowError):
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            limit = pages * os.sysconf("SC_PAGE_SIZE") + extra
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def read_variables(file: BinaryIO, max_bytes: int, folder: Path | None = None) -> Dataset:
    """The numeric variables, level by level. What is nested never makes the file unreadable."""
    dataset = Dataset("mat" if peek(file, 6) == b"MATLAB" else "hdf5")
    with reading("HDF5 file"), h5py.File(file, "r") as root:
        check_variable_count(len(root))
        _Walk(root["/"], dataset, Budget(max_bytes), folder).run()
    return dataset


class _Walk:
    """Reads each group and array once, however many names lead to it."""

    def __init__(self, root: Any, dataset: Dataset, budget: Budget, folder: Path | None) -> None:
        self.dataset, self.budget, self.links = dataset, budget, Links(root, folder)
        self.first_names: dict[Any, str] = {}  # by HDF5's identity of an object
        self.groups = deque([("", root)])
        self.linked_groups: deque[tuple[str, Any]] = deque()  # last, so that own names come first
        self.count = 0

    def run(self) -> None:
        while self.groups or self.linked_groups:
            name, group = (self.groups or self.linked_groups).popleft()
            if group.id in self.first_names:
                self.dataset.aliases[name] = self.first_names[group.id]
                continue
            self.first_names[group.id] = name
            self._read_attributes(name, group)
            for key in islice(group, MAX_VARIABLES):
                if not isinstance(key, str) or key.startswith("#"):  # MATLAB's own bookkeeping
                    continue
                self.count += 1
                if self.count > MAX_VARIABLES and name:
                    return
                self._visit(group, key, f"{name}/{key}" if name else key)

    def _visit(self, group: Any, key: str, name: str) -> None:
        try:
            node = self.links.member(group, key)
            if not _is_folder(node):
                self._read(name, node)
            elif name.count("/") < MAX_DEPTH:
                is_own = group.id.links.get_info(key.encode()).type == h5py.h5l.TYPE_HARD
                (self.groups if is_own else self.linked_groups).append((name, node))
        except Unreachable as error:
            self.dataset.unread[name] = str(error)
            self.dataset.skipped[name] = "a link, or kept elsewhere"
            if isinstance(error, Refused) and name == key:
                raise FileError(self.dataset.why_unread(name)) from None
        except FileError as error:
            if name == key:
                raise
            why = "too large" if isinstance(error, OverBudget) else "damaged"
            self.dataset.unread[name] = self.dataset.skipped[name] = why

    def _read(self, name: str, node: Any) -> None:
        if (first := self.first_names.get(node.id)) is not None:
            self.dataset.aliases[name] = first
            if first in self.dataset.arrays:
                self.dataset.arrays[name] = self.dataset.arrays[first]
            return
        self.links.check(node)
        _read_node(name, node, self.dataset, self.budget, self.links)
        self.first_names[node.id] = name
        self._read_attributes(name, node)
        if name in self.dataset.skipped and _is_one_string(node):
            with suppress(OSError):
                self.dataset.texts[name] = _as_text(node[()])

    def _read_attributes(self, name: str, node: Any) -> None:
        for key in islice(node.attrs, _MOST_ATTRIBUTES):
            with suppress(OSError, TypeError, ValueError):  # a type that h5py cannot read
                self.dataset.texts[f"{name}@{key}"] = _as_text(node.attrs[key])


def _is_one_string(node: Any) -> bool:
    if not isinstance(node, h5py.Dataset) or node.is_virtual or node.external:
        return False
    return node.size == 1 and h5py.check_string_dtype(node.dtype) is not None


def _as_text(value: Any) -> str:
    """Several values are joined by colons, as CXI and older NeXus files list axes."""
    items = np.ravel(value)[:_LONGEST_TEXT].tolist()
    texts = (x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in items)
    return ":".join(text[:_LONGEST_TEXT].strip("\0 \n") for text in texts)[:_LONGEST_TEXT]


def _is_folder(node: Any) -> bool:
    kind = node.attrs.get("MATLAB_class", "struct")
    return (
        isinstance(node, h5py.Group)
        and "MATLAB_sparse" not in node.attrs
        and kind in ("struct", b"struct")
    )


def _read_node(name: str, node: Any, dataset: Dataset, budget: Budget, links: Links) -> None:
    if content := _other_than_numbers(node):
        dataset.skipped[name] = content
    elif isinstance(node, h5py.Group):
        dataset.arrays[name] = _sparse(name, node, budget, links)
    elif node.attrs.get("MATLAB_empty"):  # it stores its shape in place of its values
        dataset.arrays[name] = np.empty((0, 0))
    else:
        array = _numbers(name, node, budget, links)
        # MATLAB is column-major, so HDF5 sees its axes reversed.
        reversed_axes = dataset.format == "mat" or "MATLAB_class" in node.attrs
        dataset.arrays[name] = array.T if reversed_axes else array


def _other_than_numbers(node: Any) -> str | None:
    kind = node.attrs.get("MATLAB_class", "double")
    kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
    if kind not in _MATLAB_NUMBERS:
        return f"a MATLAB value of class {quoted(kind)}"
    if isinstance(node, h5py.Group):
        return None if "MATLAB_sparse" in node.attrs else "a group"
    if not isinstance(node, h5py.Dataset) or node.shape is None or _number_type(node) is None:
        return "text, references or records"
    settings = node.id.get_create_plist()
    for number in (settings.get_filter(k)[0] for k in range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            raise Unreachable(
                f"compressed with HDF5 filter {number}, which we lack; save it with gzip"
            )
    return None


def _number_type(node: Any) -> np.dtype | None:
    dtype = node.dtype
    if (
        tuple(name.lower() for name in dtype.names or ()) in _COMPLEX_PARTS
        and dtype[0].kind in "iuf"
        and dtype[1].kind in "iuf"
    ):
        return np.result_type(dtype[0], dtype[1], np.complex64)
    return np.dtype(dtype.str) if dtype.kind in "biufc" else None


def _numbers(name: str, node: Any, budget: Budget, links: Links) -> np.ndarray:
    dtype = _number_type(node)
    if dtype is None:
        raise FileError(f"The file is damaged: {quoted(name)} does not hold numbers.")
    budget.reserve(name, node.shape, dtype)
    if node.chunks:  # a chunk is decompressed whole, and can be larger than its dataset
        Budget(budget.limit).reserve(name, node.chunks, dtype)
    stored = links.values(node)
    if not stored.dtype.names:
        return stored.view(dtype)
    array = stored[stored.dtype.names[0]].astype(dtype)
    array.imag = stored[stored.dtype.names[1]]
    return array


def _sparse(name: str, group: Any, budget: Budget, links: Links) -> np.ndarray:
    # The packed form is dropped afterwards, so it has an allowance of its own.
    packed = Budget(2 * budget.limit)
    parts = {key: links.member(group, key) for key in group if key in ("jc", "ir", "data")}
    for part in parts.values():
        links.check(part)
    shape = int(np.asarray(group.attrs["MATLAB_sparse"]).item()), parts["jc"].size - 1
    dtype = _number_type(parts["data"]) if "data" in parts else None
    budget.reserve(name, shape, np.dtype(float) if dtype is None else dtype)
    starts, rows, values = (
        _numbers(name, parts[key], packed, links).ravel() if key in parts else np.empty(0)
        for key in ("jc", "ir", "data")  # a matrix of zeros has only the first
    )
    return np.asarray(by_columns(name, shape, starts, rows, values).toarray())
