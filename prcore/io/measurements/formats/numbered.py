"""Frames that were saved one to a file, or a few to a file, and make one stack."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.names import MASK_STACK, MEASUREMENTS, RECORDINGS, plain
from prcore.io.source import quoted

_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")
_EIGER_PART = re.compile(r"(.+/data)_\d{6}")


def stack_files(dataset: Dataset, titles: Mapping[str, str]) -> None:
    """Stack the frames whose files' `titles` differ only in numbers, in those numbers' order."""
    series = defaultdict(list)
    for name in titles:
        series[_NUMBER.sub("#", titles[name].casefold())].append(name)
    for template, unordered in series.items():
        names = _in_order({name: titles[name] for name in unordered})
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


def _in_order(titles: Mapping[str, str]) -> list[str]:
    """The names by their titles' first numbers, then by their second, and so on."""
    keys: dict[str, list[Decimal]] = {name: [] for name in titles}
    for place in zip(*map(_NUMBER.finditer, titles.values()), strict=True):
        for name, value in zip(titles, _values(place), strict=True):
            keys[name] += value
    return sorted(titles, key=keys.__getitem__)


def _values(place: Sequence[re.Match[str]]) -> list[list[Decimal]]:
    """Of the number at one place in each title. It may be a depth, such as -0.25, or a count."""
    texts = [match[0] for match in place]
    follows_a_word = place[0].string[: place[0].start()][-1:].isalnum()
    if follows_a_word and all(text.startswith("-") for text in texts):  # shot-1, shot-2
        texts = [text.removeprefix("-") for text in texts]
    fractions = [text.partition(".")[2] for text in texts]
    has_tens = any(len(digits) > 1 and digits.endswith("0") for digits in fractions)
    if has_tens and len(set(map(len, fractions))) > 1:  # run1.9, run1.10
        return [[Decimal(part) for part in text.split(".")] for text in texts]
    return [[Decimal(text)] for text in texts]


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
