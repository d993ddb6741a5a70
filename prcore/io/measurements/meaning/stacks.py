"""Which axis of a file's masks and patterns counts them."""

import numpy as np

from prcore.errors import InputError
from prcore.findings import Finding, Remedy
from prcore.io.measurements.meaning.shapes import Variable
from prcore.io.measurements.meaning.variables import Variables

# A 2-D array is a set of 1-D masks only if it is too thin to be a likely picture.
_MOST_ONE_DIMENSIONAL = 32
_LEAST_LENGTH_PER_MASK = 4
# Total intensities count as equal if they differ by little more than single precision's rounding.
_EQUAL_IN_A_PLANE = 1e-5
_EQUAL_IN_A_STACK = 3e-6
_CLEARLY_SHORTER = 2  # times; an axis this short counts the masks, whichever program wrote them
_OVERRULE = Remedy("masks_axis", lead="If that is wrong, use")


def stacked(array: np.ndarray, axis: str) -> np.ndarray:
    """As (K, H, W). A 2-D array along an axis holds 1-D masks, which become pictures of one row."""
    if axis == "none":
        return array[None]
    array = np.moveaxis(array, -1, 0) if axis == "last" else array
    return array[:, None] if array.ndim == 2 else array


def masks_axis(file: Variables, patterns: Variable) -> str:
    """One of first, last and none, by the strongest evidence there is."""
    masks, asked = file.parts["masks"], file.options.get("masks_axis")
    if masks.array.ndim not in (2, 3) or (asked == "none" and masks.array.ndim == 3):
        raise InputError(f"{masks} is not a stack of masks, (K, H, W) or (H, W, K).")
    if patterns.array.ndim != masks.array.ndim:
        raise InputError(
            f"{patterns} does not match {masks}, which needs shape {masks.array.shape}."
        )
    if asked:
        return str(asked)
    if file.saved_by_us and masks.array.ndim == 3:
        return "first"
    return (_of_a_stack if masks.array.ndim == 3 else _of_a_plane)(file, masks, patterns.array)


def _spread(amplitudes: np.ndarray, axis: int) -> float:
    """By Parseval's theorem, masks of modulus 1 give every pattern the same total intensity."""
    intensities = np.square(np.moveaxis(amplitudes, axis, 0) / (amplitudes.max() or 1), dtype=float)
    totals = intensities.reshape(len(intensities), -1).sum(axis=1)
    return float(totals.std() / totals.mean()) if len(totals) > 1 and totals.any() else np.inf


def _of_a_plane(file: Variables, masks: Variable, amplitudes: np.ndarray) -> str:
    shape, truth = masks.array.shape, file.parts.get("truth")
    axes = {"last": 1, "first": 0}
    found = [name for name, k in axes.items() if truth and truth.array.size == shape[1 - k]]
    if not found and not (truth and truth.array.shape == shape):
        found = [name for name, k in axes.items() if _spread(amplitudes, k) < _EQUAL_IN_A_PLANE]
        if len(found) != 1:
            most = min(_MOST_ONE_DIMENSIONAL, max(shape) / _LEAST_LENGTH_PER_MASK)
            found = [name for name, k in axes.items() if shape[k] <= most]
    axis, reading = "none", "a single mask"  # MATLAB drops a last axis of length 1
    if found and min(shape) > 1:
        axis = found[0]
        reading = f"{shape[axes[axis]]} masks of a 1-D signal of length {shape[1 - axes[axis]]}"
    file.findings.append(Finding("axis-guessed", f"{masks} was read as {reading}.", _OVERRULE))
    return axis


def _of_a_stack(file: Variables, masks: Variable, amplitudes: np.ndarray) -> str:
    shape, truth, matlab = masks.array.shape, file.parts.get("truth"), file.from_matlab
    if (shape[0] == amplitudes.shape[0]) != (shape[2] == amplitudes.shape[2]):
        return "first" if shape[0] == amplitudes.shape[0] else "last"
    if truth and (truth.array.shape == shape[1:]) != (truth.array.shape == shape[:2]):
        return "last" if truth.array.shape == shape[:2] else "first"
    first_even, last_even = (_spread(amplitudes, axis) < _EQUAL_IN_A_STACK for axis in (0, 2))
    if first_even != last_even:
        return "last" if last_even else "first"
    if shape[0] < min(shape[1:]) and not matlab:
        return "first"
    if shape[2] < min(shape[:2]) and (matlab or _CLEARLY_SHORTER * shape[2] <= min(shape[:2])):
        return "last"
    if _CLEARLY_SHORTER * shape[0] <= min(shape[1:]):
        return "first"
    order = "MATLAB's order, (H, W, K)" if matlab else "the order (K, H, W)"
    text = f"{masks} could be in either order, and was read in {order}."
    file.findings.append(Finding("axis-guessed", text, _OVERRULE))
    return "last" if matlab else "first"
