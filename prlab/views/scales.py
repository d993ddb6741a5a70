"""How the values of a picture become colours."""

import math
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from prcore.numerics.arrays import Array
from prlab.views.frame import Json

Colour: TypeAlias = tuple[int, int, int]
Palette: TypeAlias = tuple[Colour, ...]  # evenly spaced, from the lowest value to the highest
Window: TypeAlias = tuple[float, float]  # the part of a scale, from 0 to 1, that gets the colours

FULL_RANGE: Window = (0.0, 1.0)

PHOTOGRAPH: Palette = ()  # shown as it is, with no colour bar
GREY: Palette = ((0, 0, 0), (255, 255, 255))
# Dark to bright, with brightness rising steadily, so it also reads in grey.
HEAT: Palette = (
    (0, 0, 4),
    (66, 10, 104),
    (147, 38, 103),
    (221, 81, 58),
    (252, 165, 10),
    (252, 255, 164),
)
# It ends where it begins, since −π and π are the same phase. Zero is white.
CYCLE: Palette = (
    (45, 20, 60),
    (70, 60, 150),
    (80, 125, 195),
    (160, 190, 210),
    (238, 232, 232),
    (220, 175, 150),
    (195, 100, 75),
    (130, 40, 80),
    (45, 20, 60),
)
_UNLIT = 128  # the grey to which a phase fades
_TINY = 1e-30  # stands in for zero on a log scale


def to_bytes(values: Array) -> Array:
    """[0, 1] as 0 to 255."""
    scaled = (np.clip(values, 0, 1) * 255 + 0.5).astype(np.uint8)
    return np.dstack(list(scaled.transpose(2, 0, 1))) if scaled.ndim == 3 else scaled


@cache
def _table(palette: Palette) -> Array:
    places = np.linspace(0, len(palette) - 1, 256)
    bands = (np.interp(places, range(len(palette)), band) for band in zip(*palette, strict=True))
    return np.column_stack(list(bands)).round().astype(np.uint8)


@dataclass(frozen=True)
class Scale:
    """For the size of values. Pictures whose scales have one `name` share their contrast."""

    name: str
    low: float
    high: float
    palette: Palette = GREY
    log: bool = False
    missing: Colour | None = None  # for NaN, if the values can hold any
    white: int = 0  # the count that stands for 1, in the file that a photograph came from

    def _quantity(self, values: Array) -> Array:
        """Only a photograph keeps its channels; any other picture has their root mean square."""
        sizes = np.abs(values)
        if sizes.ndim == 3 and self.palette:
            return np.sqrt(np.square(sizes).mean(axis=2))
        return sizes

    def levels(self, values: Array, window: Window = FULL_RANGE) -> Array:
        """Each value's place in the window, from 0 to 255."""
        quantity, low, high = self._quantity(values), self.low, self.high
        if self.missing:
            quantity = np.nan_to_num(quantity)
        if self.log:
            quantity, low, high = np.log(quantity + _TINY), math.log(low), math.log(high)
        first, last = (low + share * (high - low) for share in window)
        return to_bytes((quantity - first) / ((last - first) or 1))

    def paint(self, levels: Array) -> Array:
        return levels if self.palette in (PHOTOGRAPH, GREY) else _table(self.palette)[levels]

    def colours(self, values: Array, window: Window = FULL_RANGE) -> Array:
        pixels = self.paint(self.levels(values, window))
        if self.missing:
            pixels[np.isnan(np.atleast_3d(values)[..., 0])] = self.missing
        return pixels

    def in_words(self, value: Array) -> str:
        """One pixel's value, which may have three channels."""
        if np.isnan(value).any():
            return "left out"
        if np.iscomplexobj(value):
            return f"magnitude {abs(value[0]):.4g}, phase {np.angle(value[0]):.3f} rad"
        bands = ("R ", "G ", "B ") if value.size == 3 else ("",)
        text = "  ".join(f"{band}{x:.4g}" for band, x in zip(bands, value.tolist(), strict=True))
        counts = ", ".join(f"{each * self.white:.0f}" for each in value)
        return f"{text}  ({counts} of {self.white})" if self.white else text

    def described(self) -> Json:
        colours = ["#{:02x}{:02x}{:02x}".format(*colour) for colour in self.palette]
        ends = {"low": self.low, "high": self.high}
        return {"name": self.name, **ends, "log": self.log, "colours": colours}


@dataclass(frozen=True)
class SignedScale(Scale):
    """For real values with their sign."""

    palette: Palette = CYCLE[2:-2]

    def _quantity(self, values: Array) -> Array:
        return values


@dataclass(frozen=True)
class PhaseScale(Scale):
    """For the phase of complex values. Where no light passes there is none, so it fades to grey."""

    name: str = "phase"
    low: float = -math.pi
    high: float = math.pi
    palette: Palette = CYCLE
    dim: float = 1.0  # the modulus under which it begins to fade

    def _quantity(self, values: Array) -> Array:
        return np.angle(values)

    def colours(self, values: Array, window: Window = FULL_RANGE) -> Array:
        light = np.minimum(np.abs(values) / (self.dim or 1), 1)[..., None]
        return (light * super().colours(values, window) + (1 - light) * _UNLIT).astype(np.uint8)


DIM_SHARE = 0.15  # of the peak: an object's phase is hardly determined where it is fainter
BRIGHTNESS = Scale("brightness", 0, 1, PHOTOGRAPH)


def error_scale(white: float = 1.0, exact: bool = False) -> Scale:
    """Real and expected errors both use it. From `exact` data they fall to single precision."""
    return Scale("error", white * (1e-7 if exact else 1e-3), white, HEAT, log=True)
