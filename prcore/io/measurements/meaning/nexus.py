"""NeXus files: which array is the signal, and what its NXdetector says about it."""

import re

import numpy as np

from prcore.io.measurements.formats.dataset import MAX_DEPTH, Dataset
from prcore.io.measurements.meaning.recording import Recording
from prcore.io.units import METRES

_FAULTS = 0xFFFF  # of a pixel_mask; the upper bits are only tags
_MASK = re.compile(r"pixel_mask(_\d+)?")
# Where detectors' own software puts these, often without marking the groups' classes.
_USUAL_DATA, _USUAL_DETECTOR = "entry/data/data", "entry/instrument/detector"


def _of_class(dataset: Dataset, kind: str, under: str = "") -> list[str]:
    marked = (key for key, text in dataset.texts.items() if text == kind)
    groups = (key.removesuffix("@NX_class") for key in marked if key.endswith("@NX_class"))
    return [group for group in groups if not under or group.startswith(f"{under}/")]


def _signal(dataset: Dataset, group: str) -> str | None:
    """The group names its signal. In older files, the signal marks itself with a 1."""
    if stated := dataset.text(f"{group}@signal"):
        return dataset.find(f"{group}/{stated}")
    marked = [name for name in dataset.members(group) if dataset.text(f"{name}@signal") == "1"]
    return marked[0] if marked else dataset.find(f"{group}/data")


def main_data(dataset: Dataset) -> str | None:
    """The signal that `default` leads to, or else the first that is a frame and not a curve."""
    start = ""
    for _ in range(MAX_DEPTH):
        if not (default := dataset.text(f"{start}@default")):
            break
        start = dataset.resolve(default if default.startswith("/") else f"{start}/{default}")
    groups = [start] if start else []
    for under in (start, start.partition("/")[0], ""):
        groups += _of_class(dataset, "NXdata", under) + _of_class(dataset, "NXdetector", under)
    groups += [key.removesuffix("@signal") for key in dataset.texts if key.endswith("@signal")]
    signals = [_signal(dataset, group) for group in groups]
    for name in filter(None, (*signals, dataset.find(_USUAL_DATA))):
        if name in dataset.unread or dataset.arrays[name].squeeze().ndim > 1:
            return name
    return None


def _detector(dataset: Dataset, name: str) -> str | None:
    """The one that holds this very array, or a copy; or the only one that may have recorded it."""
    every = _of_class(dataset, "NXdetector")
    if not every and dataset.members(_USUAL_DETECTOR) + dataset.members(
        f"{_USUAL_DETECTOR}/detectorSpecific"
    ):
        every = [_USUAL_DETECTOR]
    groups = {each.rpartition("/")[0] for each in dataset.names_of(name)}
    if own := [group for group in every if group in groups]:
        return own[0]
    entry, data = name.partition("/")[0], dataset.arrays[name]
    possible = []
    for group in every:
        held = dataset.arrays.get(f"{group}/data")
        same = held is None or np.array_equal(held, data, equal_nan=True)
        if same and group.startswith(f"{entry}/"):
            possible.append(group)
    if len(possible) > 1:  # an NXdata group, or its signal, is often named after its detector
        possible = [group for group in possible if group.rpartition("/")[2] in name.split("/")]
    return possible[0] if len(possible) == 1 else None


def _beam(dataset: Dataset, detector: str, axis: str) -> float | None:
    """In pixels from the first one's corner. The file may give a length instead."""
    beam, pixel = f"{detector}/beam_center_{axis}", f"{detector}/{axis}_pixel_size"
    position, size = dataset.number(beam), dataset.number(pixel)
    unit, pixel_unit = dataset.text(f"{beam}@units"), dataset.text(f"{pixel}@units")
    if position is None or unit not in METRES:
        return position
    if not size:
        return None
    pixels = position * METRES[unit] / (size * METRES.get(pixel_unit, METRES[unit]))
    return round(pixels, 3)  # or a rounding error could tip a whole number into the pixel before


def describe(dataset: Dataset, name: str) -> Recording | None:
    detector = _detector(dataset, name)
    if detector is None:
        return Recording(name) if name == main_data(dataset) else None
    own = [*dataset.members(detector), *dataset.members(f"{detector}/detectorSpecific")]
    row, column = _beam(dataset, detector, "y"), _beam(dataset, detector, "x")
    return Recording(
        name,
        detector,
        masks={each: _FAULTS for each in own if _MASK.fullmatch(each.rpartition("/")[2])},
        dark=dataset.find(f"{detector}/data_dark"),
        saturation=dataset.number(f"{detector}/saturation_value") or None,  # 0 if never set
        underload=dataset.number(f"{detector}/underload_value"),
        centre=None if row is None or column is None else (row - 0.5, column - 0.5),
    )
