"""A PNG or other picture as one array: a support or a mask that was drawn, or a camera's frame."""

from typing import BinaryIO

import numpy as np

from prcore.io.measurements.formats.dataset import LONE, Budget, Dataset
from prcore.io.pictures.decoders import open_frame, stored_samples


def read_picture_array(file: BinaryIO, max_bytes: int) -> Dataset:
    with open_frame(file) as frame:
        Budget(max_bytes).reserve("the picture", frame.size, np.dtype(float))
        plane = _one_plane(np.atleast_3d(stored_samples(file)))
    if ((plane == 0) | (plane == plane.max())).all():  # black and white, whatever white's level
        plane = plane > 0
    return Dataset("picture", {LONE: plane})


def _one_plane(samples: np.ndarray) -> np.ndarray:
    """The brightest channel, and zero where the picture is transparent."""
    if samples.shape[2] in (1, 3):
        return np.asarray(samples.max(axis=2))
    plane, alpha = samples[..., :-1].max(axis=2), samples[..., -1]
    if alpha.min() == alpha.max():
        return np.asarray(plane)
    opaque = alpha > alpha.max() / 2
    if np.ptp(plane[opaque]) == 0:  # a shape in one colour, which may be black
        return opaque
    return np.where(opaque, plane, 0)
