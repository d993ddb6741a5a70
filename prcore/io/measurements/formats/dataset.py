"""What a reader finds in a file of measurements, and the size limit it works under."""

import math
from collections.abc import Sequence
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

    format: str  # "npz", "mat", "hdf5", "table", "npy" or "tiff"
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)  # name -> what it holds, not numbers
    findings: list[Finding] = field(default_factory=list)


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


def describe_skipped(dataset: Dataset) -> str:
    first = list(dataset.skipped.items())[:4]
    return "".join(f" {quoted(name)} was not read: it is {what}." for name, what in first)
