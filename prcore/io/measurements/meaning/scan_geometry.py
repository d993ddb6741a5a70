"""From a scan's positions in metres to the object's pixels, in the far field or the near field."""

import math
from dataclasses import dataclass

import numpy as np

from prcore.errors import InputError
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning.pixel_sizes import DISTANCE, PIXEL, length, wavelength
from prcore.io.measurements.meaning.variables import Variables
from prcore.numerics.arrays import Array


@dataclass(frozen=True)
class Geometry:
    axes: Array  # in the laboratory, the object's step to the next row and to the next column
    fresnel: float | None

    @property
    def pixels(self) -> Array:
        """In metres, down and across."""
        return np.asarray(np.linalg.norm(self.axes, axis=1))

    def beam_places(self, translations: Array) -> Array:
        """CXI has where the sample was moved to, so the beam went the other way on it."""
        return np.asarray(-translations @ self.axes[:, : translations.shape[1]].T / self.pixels**2)


def _detector_axes(dataset: Dataset, detector: str) -> Array | None:
    """By CXI's default, rows run down, along −y, and columns along −x."""
    stated = dataset.arrays.get(dataset.find(f"{detector}/basis_vectors") or "")
    if stated is not None and stated.squeeze().shape in ((2, 3), (3, 2)):
        vectors = stated.squeeze().real.astype(float)
        vectors = vectors if len(vectors) == 2 else vectors.T
        if np.isfinite(vectors).all() and vectors.any(axis=1).all():
            return vectors
    across = length(dataset, PIXEL, detector)
    down = length(dataset, ("y_pixel_size",), detector) or across
    return np.array([[0, -down, 0], [-across, 0, 0]]) if across and down else None


def find_geometry(file: Variables, frame: tuple[int, ...], is_needed: bool) -> Geometry | None:
    dataset, focus = file.dataset, file.options.get("focus")
    detector = (file.recording.detector or "") if file.recording else ""
    axes, light = _detector_axes(dataset, detector), wavelength(dataset)
    distance = length(dataset, DISTANCE, detector)
    if axes is None or light is None or distance is None:
        if not is_needed and focus is None:
            return None
        stated = {"pixel size": axes, "wavelength or energy": light, "distance": distance}
        lacking = " and no ".join(name for name, value in stated.items() if value is None)
        raise InputError(f"The scan cannot be turned into pixels: the file has no {lacking}.")
    pixels = np.linalg.norm(axes, axis=1)
    if focus is None:
        return Geometry(axes * (light * distance / (np.array(frame) * pixels**2))[:, None], None)
    # A diverging beam shows what a parallel one would, with pixel and distance divided by this.
    magnification = 1 + distance / focus if focus else 0
    if not 0 < abs(magnification) < math.inf:
        raise InputError("The focus can lie neither on the sample nor on the detector.")
    return Geometry(axes / magnification, float(light * distance * magnification / pixels.prod()))
