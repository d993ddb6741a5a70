"""Which values a file's masks mark as missing, whichever way round they were written."""

from collections.abc import Mapping

import numpy as np

from prcore.findings import Finding, Remedy
from prcore.instrument import pixel_masks
from prcore.instrument.detector import suspect_pixels
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.names import BAD, VALID, leaf
from prcore.io.source import quoted


def flags_of(dataset: Dataset, name: str, bits: int | None = None) -> np.ndarray:
    """Where an array is set: non-zero, or with one of these bits, or light in a picture."""
    array = dataset.arrays[name]
    if dataset.origins.get(name) == "picture" and array.dtype != bool:
        # Smoothed edges and JPEG's ripples leave greys that belong to neither side.
        return np.asarray(array > (float(array.min()) + float(array.max())) / 2)
    if bits is not None and array.dtype.kind != "c" and np.all(array % 1 == 0):
        return np.asarray(array.astype(np.int64) & bits != 0)
    return np.asarray(array != 0)


def marks_pixels_of(dataset: Dataset, mask: str, pattern: str) -> bool:
    """Whether an array that is only called a mask is that of this lone pattern's detector."""
    levels, stored = dataset.arrays[mask], dataset.arrays[pattern]
    if not all(isinstance(x, np.ndarray) and np.isrealobj(x) for x in (levels, stored)):
        return False
    levels, stored = levels.squeeze(), stored.squeeze()
    if levels.shape != stored.shape or stored.ndim != 2:
        return False
    if not np.all(np.isfinite(levels)) or levels.min() < 0 or np.any(levels % 1):
        return False
    is_drawn = dataset.origins.get(mask) == "picture"
    if not is_drawn and np.unique(levels).size > 2 and np.median(levels) > 0:
        return False  # a modulator's grey levels; a detector's bits are zero for most pixels
    unusable = np.logical_or.reduce([~np.isfinite(stored), *suspect_pixels(stored).values()])
    values = np.where(unusable, 0, stored.astype(float))
    return pixel_masks.marks_pixels(values, flags_of(dataset, mask).squeeze())


def missing_by(
    name: str,
    role: str,
    flags: np.ndarray,
    values: np.ndarray,
    *,
    chosen: Mapping[str, str],
    is_stated: bool,
    is_lone_pattern: bool,
) -> tuple[np.ndarray, Finding | None]:
    """Where `flags` leave values out, and a finding if that was told from the data.

    A role that the caller chose is overruled only if it would leave no signal at all.
    `is_stated` says that the file's format defines the mask, whatever its name.
    """
    marked, values = flags if role == "bad" else ~flags, values.real
    is_chosen = role in map(str.casefold, chosen)
    if not (is_chosen or is_stated or leaf(name) in VALID.names | BAD.names):
        marked = pixel_masks.unusable_side(values, flags)
        if not marked.any():
            return marked, None
        as_bad = bool(flags[marked].all())
        text = (
            f"{quoted(name)} was read as the detector's mask. By the data, it is "
            f"{'non-zero' if as_bad else 'zero'} where a pixel is missing."
        )
        remedy = Remedy("variables", {"valid" if as_bad else "bad": name}, "For the opposite, use")
        return marked, Finding("mask-polarity", text, remedy)

    hopeless = pixel_masks.only_marked_hold_signal(values, marked)
    as_named = Remedy("variables", {role: name}, "To take it as written, use")
    if hopeless or (not is_chosen and pixel_masks.seems_inverted(values, marked, is_lone_pattern)):
        text = (
            f"{quoted(name)} is inverted: it would leave out the measurements and keep the "
            "missing ones. It was read the other way round."
        )
        return ~marked, Finding("mask-polarity", text, None if hopeless else as_named)
    if not is_chosen and pixel_masks.leaves_too_few(values, marked):
        text = f"{quoted(name)} leaves out {marked.mean():.0%} of the values, and may be inverted."
        opposite = {"valid" if role == "bad" else "bad": name}
        return marked, Finding("mask-in-doubt", text, Remedy("variables", opposite, "If so, use"))
    return marked, None
