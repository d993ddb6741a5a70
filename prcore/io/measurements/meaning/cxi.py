"""The Coherent X-ray Imaging format, version 1.6, as cxidb.org specifies it."""

import re

import numpy as np

from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning.recording import Recording
from prcore.io.source import quoted

_IMAGE_FAULTS = 0x1 | 0x2 | 0x4 | 0x8 | 0x10  # invalid, saturated, hot, dead, shadowed
_DETECTOR_FAULTS = _IMAGE_FAULTS | 0x80 | 0x200 | 0x400  # and untrusted, in a gap, noisy
_ENTRY = re.compile(r"entry_(\d+)/")
_MEASURED = {"intensity": "intensity", "unphased amplitude": "amplitude", "amplitude": "amplitude"}


def is_cxi(dataset: Dataset, name: str) -> bool:
    return "/" in name and (bool(_ENTRY.match(name)) or "cxi_version" in dataset.arrays)


def _is_a(kind: str, group: str) -> bool:
    return bool(re.fullmatch(rf"(.*/)?{kind}(_\d+)?", group))


def main_data(dataset: Dataset) -> str | None:
    """The first entry's `data_1/data`. Without one, an array that has a mask, or else the first."""

    def rank(name: str) -> tuple[object, ...]:
        group = name.removesuffix("/data")
        entry, *numbers = [int(number) for number in re.findall(r"\d+", name)] or [0]
        is_main = _is_a("data", group)
        return entry, not is_main, not is_main and not dataset.find(f"{group}/mask"), numbers

    linked = [f"{group}/data" for group in dataset.aliases]
    names = [name for name in (*dataset.arrays, *dataset.unread, *linked) if dataset.find(name)]
    names = [name for name in names if is_cxi(dataset, name) and name.endswith("/data")]
    return dataset.find(min(names, key=rank)) if names else None


def _owner(dataset: Dataset, name: str) -> str | None:
    """The image or detector that holds this very array, or a copy of it; or the only one."""
    groups = [each.rpartition("/")[0] for each in dataset.names_of(name)]
    for kind in ("image", "detector"):
        if own := [group for group in groups if _is_a(kind, group)]:
            return own[0]
    entry = name.partition("/")[0]
    every = {each.rpartition("/")[0] for each in dataset.arrays if each.startswith(f"{entry}/")}
    every = {group for group in every if _is_a("image", group) or _is_a("detector", group)}
    held = {group: dataset.arrays.get(f"{group}/data") for group in sorted(every)}
    for group, data in held.items():
        if data is not None and np.array_equal(data, dataset.arrays[name], equal_nan=True):
            return group
    empty = [group for group, data in held.items() if data is None]
    return empty[0] if len(empty) == 1 else None


def describe(dataset: Dataset, name: str) -> Recording:
    owner, beside = _owner(dataset, name), name.rpartition("/")[0]
    groups = [owner, beside] if owner else [beside]
    is_image = _is_a("image", groups[0])
    detector = dataset.resolve(f"{owner}/detector_1") if is_image else owner

    def member(key: str) -> str | None:
        return next(filter(None, (dataset.find(f"{group}/{key}") for group in groups)), None)

    def stated(key: str) -> str:
        places = [f"{group}{mark}{key}" for group in groups for mark in "/@"] + [f"{name}@{key}"]
        return next(filter(None, map(dataset.text, places)), "").casefold().replace("_", " ")

    masks = {}
    if mask := member("mask"):
        # An image may share its detector's mask, whose further bits then keep their meaning.
        shared = any(_is_a("detector", x.rpartition("/")[0]) for x in dataset.names_of(mask))
        masks[mask] = _IMAGE_FAULTS if is_image and not shared else _DETECTOR_FAULTS
    elif mask := dataset.find(f"{detector}/mask"):
        masks[mask] = _DETECTOR_FAULTS

    kind, other_content = stated("data_type"), None
    if stated("data_space") == "real":
        other_content = "a picture in real space, as its data_space says"
    elif kind in ("electron density", "autocorrelation"):
        other_content = f"an {kind}, as its data_type {quoted(kind)} says"

    centre, point = None, dataset.numbers(member("image_center"))
    if dataset.number(member("is_fft_shifted")) == 1:
        centre = 0.0, 0.0
    elif point.size in (2, 3):  # x and y, from the first pixel's corner
        centre = float(point[1]) - 0.5, float(point[0]) - 0.5
    return Recording(
        name,
        detector,
        measured=_MEASURED.get(kind),
        phased=kind == "amplitude",
        other_content=other_content,
        masks=masks,
        dark=member("data_dark"),
        centre=centre,
    )
