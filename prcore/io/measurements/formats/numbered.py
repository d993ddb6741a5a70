"""Frames that were saved one to a file, or a few to a file, and make one stack."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.names import MASK_STACK, MEASUREMENTS, RECORDINGS, plain
from prcore.io.source import quoted

_NUMBER = re.compile(r"\d+")
_EIGER_PART = re.compile(r"(.+/data)_\d{6}")


def stack_files(dataset: Dataset, titles: Mapping[str, str]) -> None:
    """Stack the frames whose files' `titles` differ only in numbers, in those numbers' order."""
    series = defaultdict(list)
    for name in sorted(titles, key=lambda name: [*map(int, _NUMBER.findall(titles[name]))]):
        series[_NUMBER.sub("#", titles[name].casefold())].append(name)
    for template, names in series.items():
        frames = [dataset.arrays[name] for name in names]
        if len(names) < 2 or not all(isinstance(x, np.ndarray) and x.ndim == 2 for x in frames):
            continue
        stack = _stack_name(template, dataset.origins[names[0]])
        odd = [name for name in names if dataset.arrays[name].shape != frames[0].shape]
        if stack is None or stack in dataset.arrays:
            continue
        if odd:
            dataset.unread[stack] = (
                f"not one stack, since {quoted(odd[0])} and {quoted(names[0])} differ in size"
            )
            continue
        dataset.origins[stack] = dataset.origins[names[0]]
        _join(dataset, stack, names, np.stack(frames))


def _stack_name(template: str, origin: str) -> str | None:
    words = [plain(word) for word in re.split(r"[\W_]+", template)]
    if MASK_STACK.names & set(words):
        return "masks"
    if "".join(words) in MEASUREMENTS | RECORDINGS:
        return "".join(words)
    if origin in ("tiff", "picture") or "frame" in words:
        return "frames"
    return None


def join_eiger_parts(dataset: Dataset) -> None:
    """An Eiger's master file lists its frames as `data_000001`, `data_000002` and so on."""
    series = defaultdict(list)
    for name in sorted([*dataset.arrays, *dataset.unread]):
        if match := _EIGER_PART.fullmatch(name):
            series[match[1]].append(name)
    for stack, names in series.items():
        if stack in dataset.arrays or stack in dataset.unread:
            continue
        if lost := [name for name in names if name in dataset.unread]:
            dataset.unread[stack] = dataset.unread[lost[0]]
            continue
        parts = [dataset.arrays[name] for name in names]
        if len({part.shape[-2:] for part in parts}) == 1 and {x.ndim for x in parts} <= {2, 3}:
            frames = [part.reshape(-1, *part.shape[-2:]) for part in parts]
            _join(dataset, stack, names, np.concatenate(frames))


def _join(dataset: Dataset, stack: str, names: list[str], frames: np.ndarray) -> None:
    """The pieces keep their own names, as views of the stack, so that one can still be chosen."""
    dataset.arrays[stack], start = frames, 0
    for name in names:
        shape = dataset.arrays[name].shape
        count = shape[0] if len(shape) == 3 else 1
        dataset.arrays[name] = frames[start : start + count].reshape(shape)
        dataset.pieces.append(name)
        start += count
