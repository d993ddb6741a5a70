"""The roles that arrays have by their place in a file, and those that could not be read."""

from collections.abc import Mapping

import numpy as np

from prcore.errors import InputError
from prcore.findings import Finding
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import standards
from prcore.io.measurements.meaning.recording import Recording
from prcore.io.measurements.names import ROLES, folder, leaf


def main_data(dataset: Dataset) -> str | None:
    """If the file's own data cannot be read, no other array may stand in for them."""
    name = standards.main_data(dataset)
    if name in dataset.unread:
        raise InputError(dataset.why_unread(name))
    return name


def are_no_frames(dataset: Dataset, names: list[str]) -> bool:
    """Deep in a beamline's file, a `y` or a `value` is more likely an axis or a motor's log."""
    return all(folder(name) and np.squeeze(dataset.arrays[name]).ndim < 2 for name in names)


def fits_a_frame(dataset: Dataset, part: str, recording: Recording) -> bool:
    if part not in dataset.arrays:
        return False
    own, data = (dataset.arrays[name].squeeze().shape for name in (part, recording.name))
    return own in (data, data[-2:])


def roles_around(
    dataset: Dataset, recording: Recording, chosen: Mapping[str, str]
) -> dict[str, str]:
    """The recording's own mask, and none of its neighbours that only happen to have a name."""
    roles = {}
    masks = [name for name in recording.masks if fits_a_frame(dataset, name, recording)]
    if masks:
        roles["bad"] = masks[0]
    if recording.valid and fits_a_frame(dataset, recording.valid, recording):
        roles["valid"] = recording.valid
    axis = dataset.numbers(f"{folder(recording.name)}/x")
    frames = dataset.arrays[recording.name].squeeze()
    # An `x` that has the pixels' middles, or their edges, only labels an axis.
    if frames.ndim > 1 and {axis.size, axis.size - 1} & set(frames.shape):
        roles["truth"] = ""
    taken = {name for role, name in chosen.items() if role not in roles}
    return {role: name for role, name in roles.items() if not name or name not in taken}


def not_followed(dataset: Dataset, recording: Recording | None, data: str) -> list[Finding]:
    """For the arrays that would have played a part, had they been read."""
    known = set().union(*(role.names for role in ROLES.values()))
    own = {recording.dark, recording.valid, *recording.masks} if recording else set()
    return [
        Finding("link-not-followed", dataset.why_unread(name))
        for name in dataset.unread
        if name in own or (leaf(name) in known and folder(name) in ("", folder(data)))
    ]
