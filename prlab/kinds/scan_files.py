"""What `prlab solve` writes for a scan: the object and the probe, and as pictures the phase too."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from prcore.io.measurements.estimates import estimate_bytes
from prcore.io.pictures.images import encode_image
from prcore.numerics.arrays import Array
from prcore.solvers.scanning.progress import WELL_LIT
from prlab.kinds.kind import Writer
from prlab.views.scales import PhaseScale
from prlab.views.scans import grey_range

_SHOWN = 0.02  # of the greatest light; what gets less is mostly noise, and is left mid-grey


def _grey(values: Array, details: Mapping[str, Any]) -> bytes:
    """Pixel for pixel as the estimate, with the grey scale set where the light is good."""
    light = details.get("light", np.ones(values.shape))
    low, high = grey_range(values[light > WELL_LIT] if light.any() else values)
    return encode_image(np.where(light > _SHOWN, (values - low) / (high - low), 0.5), ".png")


def _modulus(estimate: Array, details: Mapping[str, Any]) -> bytes:
    return _grey(np.abs(estimate), details)


def _phase(estimate: Array, details: Mapping[str, Any]) -> bytes:
    return _grey(np.angle(estimate) + np.pi, details)


def scan_files(suffix: str) -> dict[str, Writer]:
    def probe(_estimate: Array, details: Mapping[str, Any]) -> bytes:
        values = details.get("probe", np.zeros((1, 1)))  # all-zero data give none
        if suffix != ".png":
            return estimate_bytes(values, suffix)
        colours = PhaseScale(dim=float(np.abs(values).max())).colours(values)
        return encode_image(colours / 255, suffix)

    pictures: dict[str, Writer] = {"": _modulus, "-phase": _phase} if suffix == ".png" else {}
    return {**pictures, "-probe": probe}
