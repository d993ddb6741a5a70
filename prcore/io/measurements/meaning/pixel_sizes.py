"""How large a pixel is, of the detector and of the object, where a file says."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from prcore.findings import Finding
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning.variables import Variables
from prcore.io.measurements.names import leaf
from prcore.io.units import METRES

PIXEL = ("x_pixel_size", "pixel_size")
DISTANCE = ("distance", "detector_distance")
_WAVELENGTH = ("wavelength", "incident_wavelength", "lambda")
_PLANCK_TIMES_LIGHT = 1.98644586e-25  # joule metres
_ELECTRONVOLT = 1.602176634e-19  # joules
_MOST_JOULES = 1e-9  # for a photon; a larger energy is in electronvolts, whatever the file says


class PixelSizes(NamedTuple):
    """In metres, along a row."""

    of_object: float | None = None
    of_detector: float | None = None


def _positive(dataset: Dataset, names: Iterable[str], near: str) -> tuple[str, float] | None:
    """The first scalar by one of these names, with those in the group `near` first."""
    wanted = set(names)
    found = [name for name in dataset.arrays if leaf(name) in wanted]
    for name in sorted(found, key=lambda each: not each.startswith(f"{near}/")):
        value = dataset.number(name)
        if value is not None and 0 < value < math.inf:
            return name, value
    return None


def length(dataset: Dataset, names: Iterable[str], near: str = "") -> float | None:
    """In metres, unless the variable has `units` or its name ends as `_nm` does."""
    units = dict.fromkeys(names, 1.0)
    units |= {f"{name}_{unit}": METRES[unit] for name in units for unit in ("mm", "um", "nm")}
    if not (found := _positive(dataset, units, near)):
        return None
    name, value = found
    return value * METRES.get(dataset.text(f"{name}@units"), units[leaf(name)])


def wavelength(dataset: Dataset) -> float | None:
    """In metres, from itself or from the photons' energy."""
    if stated := length(dataset, _WAVELENGTH):
        return stated
    if not (found := _positive(dataset, ("energy",), "")):
        return None
    name, energy = found
    if energy > _MOST_JOULES:
        energy *= _ELECTRONVOLT * (1000 if dataset.text(f"{name}@units") == "keV" else 1)
    return _PLANCK_TIMES_LIGHT / energy


def find_pixel_sizes(file: Variables) -> PixelSizes:
    """In the far field, the object's pixel is wavelength · distance / the detector's width."""
    dataset, detector = file.dataset, (file.recording.detector or "") if file.recording else ""
    pixel = length(dataset, PIXEL, detector)
    if file.object_pixel:
        return PixelSizes(file.object_pixel, pixel)
    frame = file.parts["measurements"].array.squeeze().shape
    if pixel is None or len(frame) < 2:
        return PixelSizes()
    light, distance = wavelength(dataset), length(dataset, DISTANCE, detector)
    if light and distance:
        return PixelSizes(light * distance / (frame[-1] * pixel), pixel)
    if file.recording:  # its format says that the pixel is the detector's
        return PixelSizes(None, pixel)
    text = (
        f"The scale bar takes the pixel size, {pixel:.3g} m, to be the object's. If it is the "
        "detector's, add a wavelength and a distance to the file."
    )
    file.assumptions.append(Finding("pixel-size-assumed", text))
    return PixelSizes(pixel, None)
