"""Whether a file holds a scan, and which arrays are its frames and their positions."""

import math
import re
from collections.abc import Mapping

import numpy as np

from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import placing, standards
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
    stacks = [x for x in stacks if leaf(x) not in PROBE.names]
    named = [name for name in stacks if leaf(name) in _FRAMES] or stacks
    return named[0] if len(named) == 1 else None


def rows_beside(dataset: Dataset, columns: str) -> str | None:
    """The `y` that goes with a vector such as `x` or `scan_x`."""
    if not _ACROSS.fullmatch(leaf(columns)):
        return None
    wanted, shape = leaf(columns).replace("x", "y"), dataset.arrays[columns].shape
    alike = (x for x in dataset.arrays if leaf(x) == wanted and folder(x) == folder(columns))
    return next((name for name in alike if dataset.arrays[name].shape == shape), None)


def _positions(dataset: Dataset, frames: str | None) -> str | None:
    """Those by such a name that move. Or else an `x` with an entry, or a pair, for each frame."""

    def moves(name: str) -> bool:
        array = np.squeeze(dataset.arrays[name])
        return array.ndim > 1 and bool(np.diff(array, axis=int(np.argmax(array.shape))).any())

    named = [x for x in dataset.arrays if leaf(x) in POSITIONS.names and moves(x)]
    if frames not in dataset.arrays:
        return named[0] if named else None
    sides = _sides(dataset, frames)
    counts = {math.prod(sides[:-2]), sides[-1]} if len(sides) > 2 else set()
    named.sort(key=lambda x: (not counts & set(_sides(dataset, x)), folder(x) != folder(frames)))
    is_labelled = bool(dataset.text(f"{folder(frames)}@axes"))  # there `x` and `y` count pixels
    for name in dataset.arrays:
        size = dataset.arrays[name].size
        is_pair = size in counts and rows_beside(dataset, name) and not is_labelled
        is_table = leaf(name) == "x" and 2 in _sides(dataset, name) and size / 2 in counts
        if is_pair or is_table:
            named.append(name)
    return named[0] if named else None


def is_scan(file: Variables) -> bool:
    dataset, chosen = file.dataset, spelled_out(file.dataset, file.chosen)
    if "positions" in chosen:
        return bool(chosen["positions"])
    if file.saved_by_us:
        return "positions" in dataset.arrays
    frames = _frames(dataset, chosen)
    masks = [x for x in file.candidates["masks"] if leaf(x) == "masks" or "masks" in chosen]
    if frames not in dataset.arrays or masks or len(_sides(dataset, frames)) < 3:
        return False
    return _positions(dataset, frames) is not None


def locate_scan(dataset: Dataset, chosen: Mapping[str, str]) -> dict[str, str]:
    if "measurements" not in chosen:
        placing.main_data(dataset)  # refuses a file whose own data are out of reach
    frames = _frames(dataset, chosen)
    positions = chosen.get("positions") or _positions(dataset, frames)
    beside = [x for x in dataset.arrays if folder(x) in ("", folder(frames or ""))]
    roles = {"measurements": frames, "positions": positions}
    if not standards.main_data(dataset):  # a standard says itself which mask is the detector's
        roles["bad"] = next((name for name in beside if leaf(name) == "mask"), None)
    roles = {role: name for role, name in roles.items() if name not in chosen.values()}
    found = {role: name for role, name in roles.items() if name}
    # Here an `x` is a motor's, unless it is a picture.
    xs = [name for name in beside if leaf(name) == "x" and name not in chosen.values()]
    if any(x == positions or len(_sides(dataset, x)) < 2 for x in xs):
        found["truth"] = next((name for name in beside if leaf(name) == "truth"), "")
    return found
