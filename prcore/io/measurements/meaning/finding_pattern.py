"""Whether a file holds one diffraction pattern with no mask, and which array that is."""

from collections.abc import Mapping

import numpy as np

from prcore.errors import InputError
from prcore.instrument.pattern_like import could_be_pattern, looks_like_pattern
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import placing, standards
from prcore.io.measurements.meaning.missing import marks_pixels_of
from prcore.io.measurements.meaning.roles import guess_roles, spelled_out
from prcore.io.measurements.meaning.variables import Variables
from prcore.io.measurements.names import MASK_STACK, MATRIX, RECORDINGS, ROLES, Role, folder, leaf

SUPPORT = Role("support", "Non-zero wherever the object of a lone pattern may be", {"support"})
MARK = "fourier"  # a variable of a saved file, which need not have a support to be known by
OPERATORS = {*MATRIX.names, *MASK_STACK.names, "matrices"}


def _images(dataset: Dataset) -> tuple[list[str], list[str]]:
    """The arrays of two or more dimensions, and those of them whose names suggest no role."""
    known = RECORDINGS.union(*(role.names for role in ROLES.values()))
    images = [name for name, x in dataset.arrays.items() if sum(k > 1 for k in x.shape) > 1]
    unnamed = [x for x in images if not known.intersection(map(leaf, dataset.names_of(x)))]
    return images, dataset.distinct(unnamed)


def _pattern(dataset: Dataset, chosen: Mapping[str, str]) -> str | None:
    """The caller's, or the format's, or the one with such a name, or the only unnamed image."""
    if name := chosen.get("measurements") or dataset.whole_table or standards.main_data(dataset):
        return name
    if named := guess_roles(dataset).get("measurements"):
        return named
    unnamed = _images(dataset)[1] or dataset.distinct(dataset.arrays)
    unnamed = [name for name in unnamed if name not in chosen.values()]
    return unnamed[0] if len(unnamed) == 1 else None


def _detector_mask(dataset: Dataset, chosen: Mapping[str, str]) -> str | None:
    """An array called `mask` that marks the pattern's missing pixels."""
    pattern = _pattern(dataset, chosen)
    if (
        pattern is None
        or pattern in dataset.unread
        or not could_be_pattern(dataset.arrays[pattern])
    ):
        return None
    for name in dataset.arrays:
        is_free = name not in chosen.values() and folder(name) in ("", folder(pattern))
        if leaf(name) == "mask" and is_free and marks_pixels_of(dataset, name, pattern):
            return name
    return None


def is_lone_pattern(file: Variables) -> bool:
    dataset, chosen = file.dataset, spelled_out(file.dataset, file.chosen)
    if any(name and role.lower() in OPERATORS for role, name in chosen.items()):
        return False
    main, mask = standards.main_data(dataset), _detector_mask(dataset, chosen)
    free = [x for x in (*dataset.arrays, *dataset.unread) if x not in (mask, *chosen.values())]
    if main:  # there `mask` is the detector's, and an operator would lie beside the data
        free = [x for x in free if leaf(x) != "mask" or not (folder(x) or main == "real")]
        free = [x for x in free if leaf(x) != "a" or np.ndim(dataset.arrays.get(x, 0)) > 1]
        near = ("", folder(main))
        free = [x for x in free if leaf(x) not in ("a", "matrices") or folder(x) in near]
    names = {leaf(name) for name in free} | {role for role, name in chosen.items() if name}
    if dataset.whole_table and chosen.get("measurements") in (None, dataset.whole_table):
        return SUPPORT.name in names or looks_like_pattern(dataset.arrays[dataset.whole_table])
    if names & OPERATORS:
        return False
    if main or mask or names & {MARK, SUPPORT.name}:
        return True
    images, unnamed = _images(dataset)
    if unnamed:
        flags = ROLES["valid"].names | ROLES["bad"].names
        others = [x for x in dataset.distinct(dataset.arrays) if leaf(x) not in flags]
        return len(others) == 1 and could_be_pattern(dataset.arrays[unnamed[0]])
    return "pattern" in map(leaf, images)


def locate_pattern(dataset: Dataset, chosen: Mapping[str, str]) -> dict[str, str]:
    if dataset.format == "table" and not dataset.whole_table:
        raise InputError(
            "This table is not a pattern, which has a cell for each pixel, at least 16 rows and "
            "columns, few negative values and no column named as the measurements."
        )
    if "measurements" not in chosen:
        placing.main_data(dataset)  # refuses a file whose own data are out of reach
    roles = {}
    pattern = _pattern(dataset, chosen)
    is_named = pattern == guess_roles(dataset).get("measurements")
    if pattern and not is_named:
        roles["measurements"] = pattern
    if mask := _detector_mask(dataset, chosen):
        taken = guess_roles(dataset) | dict(chosen)
        if free := [role for role in ("bad", "valid") if role not in taken]:
            roles[free[0]] = mask
    return roles
