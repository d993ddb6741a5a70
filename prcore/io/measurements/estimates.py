"""A recovered signal as a file."""

import io

import numpy as np

from prcore.geometry.registration import bounding_box, window
from prcore.io.pictures.images import encode_image
from prcore.numerics.arrays import Array

ESTIMATE_FORMATS = (".npy", ".mat", ".csv")
_THINNEST_PICTURE = 3  # rows and columns; a mixture's two lines are no picture
_LEAST_FRAME_PER_OBJECT = 3  # in width; in a frame so much wider, the object is hard to see
_MARGIN = 0.25  # of the object's width on each side, to show where it ends


def _without_empty_frame(sizes: Array) -> Array:
    box = []
    for (first, length), side in zip(bounding_box(sizes > 0), sizes.shape, strict=True):
        if not 0 < _LEAST_FRAME_PER_OBJECT * length < side:
            return sizes
        margin = int(_MARGIN * length)
        box.append((first - margin, length + 2 * margin))
    return sizes[window(box, sizes.shape)]


def formats_for(shape: tuple[int, ...]) -> tuple[str, ...]:
    is_picture = len(shape) == 2 and min(shape) >= _THINNEST_PICTURE
    return (*ESTIMATE_FORMATS, ".png") if is_picture else ESTIMATE_FORMATS


def estimate_bytes(estimate: Array, suffix: str) -> bytes:
    """A .png shows the modulus, white at the peak. A .mat names it `x`. A .csv has no header."""
    if suffix == ".png":
        sizes = _without_empty_frame(np.abs(estimate))
        return encode_image(sizes / (sizes.max() or 1), ".png")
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
