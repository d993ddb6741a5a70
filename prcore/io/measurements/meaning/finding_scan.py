"""Whether a file holds a scan, and which arrays are its frames and their positions."""

import math
import re
from collections.abc import Mapping

import numpy as np

from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import placing, standards
from prcore.io.measurements.meaning.finding_pattern import OPERATORS
from prcore.io.measurements.meaning.roles import spelled_out
from prcore.io.measurements.meaning.variables import Variables
from prcore.io.measurements.names import MEASUREMENTS, RECORDINGS, Role, folder, leaf

TRANSLATIONS = frozenset({"translation", "translations"})  # of the sample, in metres
POSITIONS = Role(
    "positions",
    "Where a scanned beam was for each frame: row and column, in pixels",
    {"positions", "position", "scan", "scan_positions", *TRANSLATIONS},
)
PROBE = Role("probe", "A scanned beam's wave, or a guess of it", {"probe"})
_FRAMES = MEASUREMENTS | RECORDINGS | {"data"}
_ACROSS = re.compile(r"x|x_?(pos|positions?|coords)|(scan|pos|positions?)_?x")


def _sides(dataset: Dataset, name: str) -> list[int]:
    return [side for side in dataset.arrays[name].shape if side > 1]


def _frames(dataset: Dataset, chosen: Mapping[str, str]) -> str | None:
    """The caller's, or the format's, or the only stack with such a name, or the only stack."""
    if name := chosen.get("measurements") or standards.main_data(dataset):
        return name
    stacks = dataset.distinct(x for x in dataset.arrays if len(_sides(dataset, x)) > 2)
    stacks = [x for x in stacks if leaf(x) not in PROBE.names | OPERATORS]
    named = [name for name in stacks if leaf(name) in _FRAMES] or stacks
    return named[0] if len(named) == 1 else None


def rows_beside(dataset: Dataset, columns: str) -> str | None:
    """The `y` that goes with a vector such as `x` or `scan_x`."""
    if not _ACROSS.fullmatch(leaf(columns)):
        return None
    wanted, shape = leaf(columns).replace("x", "y"), dataset.arrays[columns].shape
    alike = (x for x in dataset.arrays if leaf(x) == wanted and folder(x) == folder(columns))
    return next((name for name in alike if dataset.arrays[name].shape == shape), None)


def _moves(positions: np.ndarray) -> bool:
    table = positions.squeeze()
    return table.ndim > 1 and bool(np.diff(table, axis=int(np.argmax(table.shape))).any())


def _possible_counts(dataset: Dataset, frames: str | None) -> set[int]:
    """How many frames the stack holds, if they come first or if they come last."""
    sides = _sides(dataset, frames) if frames in dataset.arrays else []
    return {math.prod(sides[:-2]), sides[-1]} if len(sides) > 2 else set()


def _named_positions(dataset: Dataset, frames: str | None) -> str | None:
    """Of several, one with an entry for each frame; and of those, one beside the frames."""
    named = [
        x for x, array in dataset.arrays.items() if leaf(x) in POSITIONS.names and _moves(array)
    ]
    counts = _possible_counts(dataset, frames)
    fitting = [x for x in named if counts.intersection(_sides(dataset, x))] or named
    beside = [x for x in fitting if folder(x) == folder(frames or "")] or fitting
    return beside[0] if beside else None


def _motor_positions(dataset: Dataset, frames: str | None) -> str | None:
    """An `x` that has a `y`, with an entry for each frame; or an `x` with a pair for each."""
    counts = _possible_counts(dataset, frames)
    if dataset.text(f"{folder(frames or '')}@axes"):  # there `x` and `y` count pixels
        return None
    for name, array in dataset.arrays.items():
        is_table = leaf(name) == "x" and 2 in array.shape and array.size / 2 in counts
        if is_table or (array.size in counts and rows_beside(dataset, name)):
            return name
    return None


def _positions(dataset: Dataset, frames: str | None) -> str | None:
    return _named_positions(dataset, frames) or _motor_positions(dataset, frames)


def _has_coded_masks(file: Variables) -> bool:
    """One frame called `mask` is a detector's, and so is any in a standard's file."""
    if standards.main_data(file.dataset):
        return any(leaf(name) == "masks" for name in file.candidates["masks"])
    return any(len(_sides(file.dataset, name)) > 2 for name in file.candidates["masks"])


def is_scan(file: Variables) -> bool:
    dataset, chosen = file.dataset, spelled_out(file.dataset, file.chosen)
    if "positions" in chosen:
        return bool(chosen["positions"])
    if file.saved_by_us:
        return "positions" in dataset.arrays
    if any(name and role.lower() in OPERATORS for role, name in chosen.items()):
        return False
    frames = _frames(dataset, chosen)
    if not _possible_counts(dataset, frames) or _has_coded_masks(file):
        return False
    return _positions(dataset, frames) is not None


def locate_scan(dataset: Dataset, chosen: Mapping[str, str]) -> dict[str, str]:
    """Role → variable. As everywhere, an empty name leaves a role out."""
    if "measurements" not in chosen:
        placing.main_data(dataset)  # refuses a file whose own data are out of reach
    frames = _frames(dataset, chosen)
    positions = chosen.get("positions") or _positions(dataset, frames)
    beside = {leaf(x): x for x in dataset.arrays if folder(x) in ("", folder(frames or ""))}
    # A standard says itself which mask is the detector's.
    mask = None if standards.main_data(dataset) else beside.get("mask")
    places = {"measurements": frames, "positions": positions, "bad": mask}
    found = {role: name for role, name in places.items() if name and name not in chosen.values()}
    x = beside.get("x")
    if x and (x == positions or len(_sides(dataset, x)) < 2):  # a motor's, and not the truth
        found["truth"] = beside.get("truth", "")
    return found
