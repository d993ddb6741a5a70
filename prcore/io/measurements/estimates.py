"""A recovered signal as a file."""

import io

import numpy as np

from prcore.geometry.registration import bounding_box, window
from prcore.io.pictures.images import encode_image
from prcore.numerics.arrays import Array

ESTIMATE_FORMATS = (".npy", ".mat", ".csv")


def estimate_png(estimate: Array) -> bytes:
    """Its modulus, white at the peak. An object amid a far larger empty frame is cut out."""
    sizes = np.abs(estimate)
    box = bounding_box(sizes > 0)
    if all(0 < 3 * length < side for (_, length), side in zip(box, sizes.shape, strict=True)):
        sizes = sizes[window([(at - k // 4, k + k // 4 * 2) for at, k in box], sizes.shape)]
    return encode_image(sizes / (sizes.max() or 1), ".png")


def formats_for(shape: tuple[int, ...]) -> tuple[str, ...]:
    return (*ESTIMATE_FORMATS, ".png") if len(shape) == 2 and min(shape) > 2 else ESTIMATE_FORMATS


def estimate_bytes(estimate: Array, suffix: str) -> bytes:
    """In a .mat file the variable is `x`. A .csv has no header, and writes `1.0+2.0j`."""
    if suffix == ".png":
        return estimate_png(estimate)
    file = io.BytesIO()
    if suffix == ".npy":
        np.save(file, estimate)
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(file, {"x": estimate}, oned_as="column")
    else:
        for row in estimate.reshape(len(estimate), -1).tolist():
            cells = (f"{v.real}{v.imag:+}j" if isinstance(v, complex) else str(v) for v in row)
            file.write(",".join(cells).encode() + b"\n")
    return file.getvalue()
