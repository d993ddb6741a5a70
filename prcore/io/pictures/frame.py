"""A picture file's first frame, between reading its header and decoding it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prcore.pictures.pixels import Size

_MOST_MARKED = 0.01  # of the samples; more than that at the maximum are highlights, not marks


class Decoded(NamedTuple):
    pixels: np.ndarray  # upright float32
    white: int  # the sample that stands for white: 255, 4095 for a 12-bit frame, and so on


@dataclass(frozen=True)
class Frame:
    size: Size  # as displayed
    decode: Callable[[Size], Decoded]


def white_level(colours: np.ndarray, most: int, profile: bytes | None) -> int:
    """Cameras put 10, 12 or 14 bits in 16, and their viewers stretch them to fill the range.

    A file with a colour profile has been through a photo editor, and means what it says.
    """
    if profile:
        return most
    top = int(colours.max())
    if top == most:  # a few pixels there, far above all others, are a detector's marks
        marks = sum(np.count_nonzero(row == most) for row in colours)
        if marks < _MOST_MARKED * colours.size:
            top = max(int(row.max(where=row < most, initial=0)) for row in colours) or most
    return next((2**bits - 1 for bits in (8, 10, 12, 14) if top < 2**bits <= most), most)
