"""The two pictures on the image page that show how the data were made."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from prcore.numerics.arrays import Array
from prcore.operators import CDP
from prcore.problems import PhaseProblem
from prlab.views.drawing import DEAD, centre, picture_panel, to_bytes
from prlab.views.frame import Panel

Pictures: TypeAlias = dict[str, tuple[str, Array]]  # title → note and pixels
Apparatus: TypeAlias = Callable[[Sequence[Any], int], Pictures]  # from problems, at a stride

_CORNER = 24  # of a mask: enough to see its pixels
_CLOSE_UP = 40


def fixed_panels(pictures: Mapping[str, tuple[str, Array]], identity: str) -> list[Panel]:
    """The last word of each title is its panel's id."""
    return [
        picture_panel(title.split()[-1].lower(), title, identity, pixels, note)
        for title, (note, pixels) in pictures.items()
    ]


def phase_colours(values: Array) -> Array:
    """Hue for phase, brightness for size."""
    waves = 0.55 + 0.4 * np.cos(np.angle(values)[..., None] + np.array([2.6, 4.2, 0.1]))
    return to_bytes(waves * (np.abs(values) / (np.abs(values).max() or 1))[..., None])


def mask_and_pattern(
    channels: Sequence[PhaseProblem], stride: int, close_up: bool = True
) -> Pictures:
    operator = channels[0].operator
    assert isinstance(operator, CDP)
    valid = channels[0].valid

    def view(pattern: Array) -> Array:
        """Single dead pixels show only close up."""
        centred = np.fft.fftshift(pattern)
        if close_up and valid is not None:
            return centre(centred, _CLOSE_UP)
        return centred[::stride, ::stride]

    seen = np.dstack([view(each.amplitudes[0]) for each in channels])
    floor = float(np.median(seen)) or float(seen.mean()) or 1
    seen = np.log1p(seen / floor)
    pixels, note = to_bytes(seen / (float(seen.max()) or 1) * np.ones(3, np.float32)), "pattern 1"
    if valid is not None:
        pixels[~view(valid[0])], note = DEAD, "red = dead"
    shown = "magnified", phase_colours(operator.mask(0)[:_CORNER, :_CORNER])
    if "uneven" in operator.traits:  # then its overall shape is what matters
        shown = "whole", phase_colours(operator.mask(0)[::stride, ::stride])
    return {"A mask": shown, "Detector": (note, pixels)}
