"""Finding a recording by the conventions of CXI, NeXus or Hawk, whichever the file follows."""

from dataclasses import replace

import numpy as np

from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import cxi, nexus
from prcore.io.measurements.meaning.recording import Recording

_HAWK_FIELDS = {"real", "phased", "scaled", "shifted"}


def main_data(dataset: Dataset) -> str | None:
    """The array that the file itself presents as its data. It may be among the `unread`."""
    if dataset.arrays.keys() >= _HAWK_FIELDS:
        return "real"
    if dataset.text("@default"):  # NeXus entries may be called entry_1 and entry_2 as well
        return nexus.main_data(dataset) or cxi.main_data(dataset)
    return cxi.main_data(dataset) or nexus.main_data(dataset)


def describe(dataset: Dataset, name: str) -> Recording | None:
    """What the file states about one of its arrays; None if it follows no convention."""
    if name == "real" and dataset.arrays.keys() >= _HAWK_FIELDS:
        return _from_hawk(dataset)
    if "/" not in name or not isinstance(dataset.arrays[name], np.ndarray):
        return None
    recording = nexus.describe(dataset, name)
    if cxi.is_cxi(dataset, name):  # such a file may follow both
        by_nexus, recording = recording or Recording(name), cxi.describe(dataset, name)
        recording = replace(
            recording,
            masks=recording.masks | by_nexus.masks,
            centre=recording.centre or by_nexus.centre,
            saturation=by_nexus.saturation,
            underload=by_nexus.underload,
        )
    return recording


def _from_hawk(dataset: Dataset) -> Recording:
    """Hawk calls amplitudes `scaled`, and the FFT's order `shifted`."""
    return Recording(
        "real",
        measured="amplitude" if dataset.number("scaled") else "intensity",
        other_content="the real part of a phased image" if dataset.number("phased") else None,
        valid=dataset.find("mask"),
        centre=(0.0, 0.0) if dataset.number("shifted") else None,
    )
