"""The pictures that show how the data were made: a mask, and what the detector saw."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from prcore.numerics.arrays import Array
from prcore.operators import CDP
from prcore.problems import PhaseProblem
from prlab.views.frame import Panel
from prlab.views.pictures import DETECTOR, Picture, Places, picture_panel
from prlab.views.scales import HEAT, PhaseScale, Scale

Pictures: TypeAlias = dict[str, tuple[str, Picture]]  # title → note and picture
Apparatus: TypeAlias = Callable[[Sequence[Any]], Pictures]  # from a picture's problems

_LEFT_OUT = (110, 190, 200)  # a colour that the pattern's own scale does not have
_DARKEST_SHARE = 0.1  # of the lit pixels fall below a pattern's scale
_DECADES = 8  # of intensity, at most
_SAMPLE = 100_000  # pixels are enough to place a scale's lower end


def fixed_panels(pictures: Mapping[str, tuple[str, Picture]], identity: str) -> list[Panel]:
    """The last word of each title is its panel's id, and its caption."""
    panels: list[Panel] = []
    for title, (note, picture) in pictures.items():
        word = title.split()[-1]
        panels.append(picture_panel(word.lower(), title, identity, picture, note, word.title()))
    return panels


def phase_picture(values: Array, **how: Any) -> Picture:
    """Colour for phase, fading with size."""
    return Picture.of(values, PhaseScale(dim=float(np.abs(values).max())), **how)


def pattern_picture(
    amplitudes: Array, valid: Array | None, places: Places | None = None
) -> tuple[str, Picture]:
    """A note, and the intensities, centred on frequency zero. There may be three channels."""
    precise = float if float(amplitudes.max()) > np.finfo(amplitudes.dtype).max ** 0.25 else None
    seen = np.square(amplitudes, dtype=precise)
    lit = seen[seen > 0] if seen.any() else np.ones(1)
    high = float(lit.max())
    low = float(np.quantile(lit[:: 1 + len(lit) // _SAMPLE], _DARKEST_SHARE))
    # The faintest counts stay a shade above black, and even a flat pattern gets a decade.
    low = min(max(low / 2, high / 10**_DECADES), high / 10)
    if valid is not None:
        seen[~valid] = np.nan
    scale = Scale("intensity", low, high, HEAT, log=True, missing=_LEFT_OUT)
    picture = Picture.of(np.fft.fftshift(seen, (0, 1)), scale, places, space=DETECTOR)
    return "log scale" if valid is None else "log; blue = left out", picture


def mask_and_pattern(channels: Sequence[PhaseProblem]) -> Pictures:
    operator, valid = channels[0].operator, channels[0].valid
    if not isinstance(operator, CDP):
        return {}
    first = [each.amplitudes[0] for each in channels]
    amplitudes = first[0] if len(first) == 1 else np.dstack(first)
    return {
        "First mask": ("its phase", phase_picture(operator.mask(0))),
        "First pattern": pattern_picture(amplitudes, None if valid is None else valid[0]),
    }
