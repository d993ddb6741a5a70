"""The centre that a file states for a lone pattern."""

import math

import numpy as np

from prcore.findings import Finding, Remedy
from prcore.geometry.centre import apart, middle_of
from prcore.io.measurements.meaning.variables import Variables

# Writers leave a centre at zero, or mean it for another layout. The light then lies about half a
# frame away, while a beamstop or a gap moves its centre of mass much less than this.
_FARTHEST_FROM_LIGHT = 0.25  # of the frame's side


def stated_origin(file: Variables, amplitudes: np.ndarray) -> tuple[int, ...] | None:
    """The pixel that holds it; None if there is none, or the pattern plainly contradicts it."""
    centre = file.recording.centre if file.recording else None
    if centre is None or amplitudes.ndim != 2 or not np.isfinite(centre).all():
        return None
    origin = tuple(math.floor(each + 0.5) for each in centre)
    if _is_near_light(amplitudes, np.array(origin)):
        file.centre_is_stated = True
        return origin
    text = (
        f"The file puts frequency zero at row {origin[0]}, column {origin[1]}, far from the "
        "pattern's light. That was ignored."
    )
    file.findings.append(Finding("centre-ignored", text, Remedy("centred", lead="To set it, use")))
    return None


def _is_near_light(amplitudes: np.ndarray, origin: np.ndarray) -> bool:
    """A frame with no light contradicts no place within it."""
    sides = np.array(amplitudes.shape)
    if np.any((origin < 0) | (origin >= sides)):
        return False
    light, _ = middle_of(np.square(amplitudes, dtype=float))
    is_near = apart(origin, light, amplitudes.shape) <= _FARTHEST_FROM_LIGHT * sides
    return bool(is_near.all() or not amplitudes.any())
