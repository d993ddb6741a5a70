"""What a reader finds in a file of measurements, and the size limit it works under."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from prcore.findings import Finding
from prcore.io.source import FileError, quoted

MAX_BYTES = 1 << 30
MAX_VARIABLES = 1000
MAX_DEPTH = 12  # of structs and groups
LONE = "array"  # the name of a file's only array, until it is given the file's
AS_WRITTEN = "all columns"  # of a table, where A leaves some out or joins them


@dataclass
class Dataset:
    """The numeric variables of a file, by their names in it. Nested ones are as `group/name`."""

    format: str  # "npz", "mat", "hdf5", "table", "npy", "tiff", "picture" or "several"
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)  # name -> what it holds, not numbers
    findings: list[Finding] = field(default_factory=list)
    # Short texts by name, and attributes as `name@attribute`.
    texts: dict[str, str] = field(default_factory=dict)
    # A further name of a group or an array -> its first. An array is listed under each name.
    aliases: dict[str, str] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)  # name -> why its numbers are out of reach
    origins: dict[str, str] = field(default_factory=dict)  # name -> format, if a file's only array
    pieces: list[str] = field(default_factory=list)  # the arrays that were joined into a stack
    whole_table: str | None = None  # the array of all of a table's cells, if they may be a pattern

    def distinct(self, names: Iterable[str]) -> list[str]:
        """One name for each array, and none for the pieces of a stack."""
        first: dict[str, str] = {}
        for name in names:
            if name not in self.pieces:
                first.setdefault(self.aliases.get(name, name), name)
        return list(first.values())

    def names_of(self, name: str) -> list[str]:
        first = self.aliases.get(name, name)
        return [first, *(other for other, target in self.aliases.items() if target == first)]

    def resolve(self, path: str) -> str:
        """The name under which a path is listed, if it leads through links to groups."""
        name = ""
        for step in filter(None, path.split("/")):
            name = f"{name}/{step}".lstrip("/")
            if name not in self.arrays:
                name = self.aliases.get(name, name)
        return name

    def find(self, path: str) -> str | None:
        """The name of the array at a path, even if it is `unread`."""
        name = self.resolve(path)
        return name if name in self.arrays or name in self.unread else None

    def members(self, group: str) -> list[str]:
        return [name for name in (*self.arrays, *self.unread) if name.rpartition("/")[0] == group]

    def text(self, path: str) -> str:
        """A text or an attribute, or "" if there is none."""
        name, at, attribute = path.partition("@")
        name = self.resolve(name)
        return self.texts.get(self.aliases.get(name, name) + at + attribute, "")

    def numbers(self, path: str | None) -> np.ndarray:
        """The real numbers at a path, as a vector, which is empty if there are none."""
        array = self.arrays.get(self.resolve(path or ""))
        return array.real.ravel() if isinstance(array, np.ndarray) else np.empty(0)

    def number(self, path: str | None) -> float | None:
        numbers = self.numbers(path)
        return float(numbers[0]) if numbers.size == 1 else None

    def why_unread(self, name: str) -> str:
        return f"{quoted(name)} is {self.unread[name]}."


class OverBudget(FileError):
    pass


class Budget:
    """Adds up declared sizes, so that a reader stops before it allocates too much."""

    def __init__(self, max_bytes: int) -> None:
        self.limit = max_bytes
        self.spent = 0

    def spend(self, what: str, size: int) -> None:
        if self.spent + size > self.limit:
            raise OverBudget(
                f"The data are too large: {what} brings them to {_in_units(self.spent + size)}, "
                f"and the limit is {_in_units(self.limit)}."
            )
        self.spent += size

    def reserve(self, name: str, shape: Sequence[int], dtype: np.dtype) -> None:
        if min(shape, default=0) < 0:
            raise FileError(f"The file is damaged: {quoted(name)} declares a negative size.")
        # Integers are solved as doubles, and so count as doubles.
        itemsize = dtype.itemsize if dtype.kind in "fc" else 8
        self.spend(quoted(name), math.prod(map(int, shape)) * itemsize)


def check_variable_count(count: int) -> None:
    if count > MAX_VARIABLES:
        raise FileError(f"The file has over {MAX_VARIABLES} variables; save only those needed.")


def _in_units(size: int) -> str:
    for unit, scale in (("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)):
        if size >= scale:
            return f"{size / scale:.4g} {unit}"
    return f"{size} bytes"


def first_unread(dataset: Dataset) -> str:
    """The likeliest cause when an array is lacking, to begin a message with; or ""."""
    return f"{dataset.why_unread(next(iter(dataset.unread)))} " if dataset.unread else ""


def describe_skipped(dataset: Dataset) -> str:
    first = [each for each in dataset.skipped.items() if each[0] not in dataset.unread][:4]
    return "".join(f" {quoted(name)} was not read: it is {what}." for name, what in first)
