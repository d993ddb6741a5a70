"""Which part of its pictures a viewer is looking at, and the real pixels and values there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from prlab.views.frame import Json
from prlab.views.pictures import WHOLE, Box, Picture, tile
from prlab.views.scales import FULL_RANGE, Window

_MOST_PIXELS = 2200  # across a close-up, whatever the screen
_MOST_CLOSE_UPS = 2  # the sides of the wipe
_EXACT_WHILE_PASSING = 200**2  # pixels; a larger close-up of a moving picture is sent as JPEG


@dataclass(frozen=True)
class CloseUp:
    box: Box  # in shares of the picture's width and height
    window: Window
    pixels: int  # of the screen, across the box

    @property
    def is_plain(self) -> bool:
        return self.box == WHOLE and self.window == FULL_RANGE

    def draw(self, picture: Picture) -> Json | None:
        """None if the picture's preview shows as much."""
        (height, width), (left, top, right, bottom) = picture.shape, self.box
        across = max((right - left) * width, (bottom - top) * height)
        stride = max(1, int((right - left) * width / self.pixels), math.ceil(across / _MOST_PIXELS))
        as_good = picture.passing or stride >= picture.preview_stride
        if picture.read is None or (self.is_plain and as_good):
            return None
        rows, columns = (
            _covering(top, bottom, height, stride),
            _covering(left, right, width, stride),
        )
        pixels = picture.scale.colours(picture.read((rows, columns)), self.window)
        quick = picture.passing and math.prod(pixels.shape[:2]) > _EXACT_WHILE_PASSING
        return tile(pixels, (rows.start, columns.start), stride, quick)


@dataclass(frozen=True)
class Pointer:
    panel: str
    x: float  # in shares of the picture's width and height
    y: float

    def reading(self, picture: Picture) -> Json:
        row, column = _index(self.y, picture.shape[0]), _index(self.x, picture.shape[1])
        value = "…"
        if picture.read:
            pixel = picture.read((slice(row, row + 1), slice(column, column + 1)))
            value = picture.scale.in_words(pixel.ravel())
        if picture.places:
            row, column = int(picture.places[0][row]), int(picture.places[1][column])
        return {"row": row, "column": column, "value": value}


@dataclass(frozen=True)
class Look:
    close_ups: Mapping[str, CloseUp] = field(default_factory=dict)  # by panel
    pointer: Pointer | None = None

    @property
    def is_close(self) -> bool:
        return not all(each.is_plain for each in self.close_ups.values())

    @classmethod
    def read(cls, message: Json) -> "Look":
        """The message comes from the browser. A malformed one looks at nothing."""
        try:
            close_ups = {
                str(each["id"]): _close_up(each) for each in message["panels"][:_MOST_CLOSE_UPS]
            }
            at = message.get("at")
            return cls(close_ups, Pointer(str(at["id"]), *_shares(at["place"])) if at else None)
        except (KeyError, TypeError, ValueError, OverflowError):
            return cls()


def _shares(numbers: Any) -> list[float]:
    shares = [float(each) for each in numbers]
    if not all(0 <= share <= 1 for share in shares):
        raise ValueError
    return shares


def _close_up(asked: Json) -> CloseUp:
    left, top, right, bottom = _shares(asked["box"])
    low, high = _shares(asked["window"])
    return CloseUp((left, top, right, bottom), (low, high), max(1, int(asked["pixels"])))


def _index(share: float, length: int) -> int:
    return min(int(share * length), length - 1)


def _covering(start: float, end: float, length: int, stride: int) -> slice:
    """It begins on a multiple of the stride, so that panning does not change the pixels shown."""
    first = _index(start, length) // stride * stride
    return slice(first, max(first + 1, math.ceil(end * length)), stride)
