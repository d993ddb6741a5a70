"""A picture: values on a grid, with the scale that colours them."""

import base64
import io
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from PIL import Image

from prcore.numerics.arrays import Array
from prlab.views.frame import Json, Panel
from prlab.views.scales import Scale

Region: TypeAlias = tuple[slice, slice]
Places: TypeAlias = tuple[Array, Array]  # the rows and the columns of a larger array
Box: TypeAlias = tuple[float, float, float, float]  # left, top, right, bottom

OBJECT, DETECTOR = "object", "detector"  # the usual spaces
WHOLE: Box = (0.0, 0.0, 1.0, 1.0)
PREVIEW = 640  # pixels on the longest side of what is sent unasked
_REMEMBERED, _LARGEST_REMEMBERED = 24, 300_000  # pictures, and bytes of each


class Sketch(NamedTuple):
    """Every so many pixels of a picture, as its scale's levels or colours."""

    pixels: Array
    stride: int


@dataclass(frozen=True)
class Picture:
    """`read(region)` gives the true values there. If those were not kept, a `sketch` is needed.

    Pictures in one `space` share their zoom, and `extent` is where this one lies in it.
    A `passing` picture is about to be replaced, so it may be drawn less exactly.
    """

    shape: tuple[int, ...]
    scale: Scale
    read: Callable[[Region], Array] | None
    space: str = OBJECT
    extent: Box = WHOLE
    sketch: Sketch | None = None
    places: Places | None = None  # if it is part of a larger array
    passing: bool = False

    @classmethod
    def of(cls, values: Array, scale: Scale, places: Places | None = None, **how: Any) -> "Picture":
        if places is None:
            return cls(values.shape[:2], scale, values.__getitem__, **how)
        rows, columns = places

        def read(region: Region) -> Array:
            return values[np.ix_(rows[region[0]], columns[region[1]])]

        return cls((len(rows), len(columns)), scale, read, places=places, **how)

    @property
    def preview_stride(self) -> int:
        return self.sketch.stride if self.sketch else stride_for(self.shape)

    def preview(self) -> Array:
        if self.sketch:
            pixels = self.sketch.pixels
            return self.scale.paint(pixels) if pixels.ndim == 2 else pixels
        assert self.read
        return self.scale.colours(self.read(every(self.preview_stride)))

    def described(self) -> Json:
        return tile(self.preview(), (0, 0), self.preview_stride, self.passing) | {
            "shape": list(self.shape),
            "space": self.space,
            "extent": list(self.extent),
            "scale": self.scale.described(),
        }


@dataclass(frozen=True, kw_only=True)
class PicturePanel(Panel):
    picture: Picture


def picture_panel(
    name: str,
    title: str,
    key: Hashable,
    picture: Picture,
    note: str = "",
    caption: str = "",
    before: str = "",
) -> PicturePanel:
    """As a thumbnail it has the `caption`. Made large, it is wiped against the panel `before`."""

    def draw() -> Json:
        return picture.described() | {"caption": caption or title, "before": before}

    return PicturePanel(name, title, (key, picture.passing), draw, note=note, picture=picture)


def stride_for(shape: tuple[int, ...], longest: int = PREVIEW) -> int:
    return math.ceil(max(shape[:2]) / longest)


def every(stride: int) -> Region:
    return slice(None, None, stride), slice(None, None, stride)


def _encoded(pixels: Array, kind: str, **options: int) -> str:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind, **options)
    return f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"


@lru_cache(_REMEMBERED)
def _remembered_png(levels: bytes, shape: tuple[int, ...]) -> str:
    """A whole class is sent the same few pictures, and compressing them is most of its cost."""
    return _encoded(np.frombuffer(levels, np.uint8).reshape(shape), "png", compress_level=1)


def data_url(pixels: Array, quick: bool = False) -> str:
    """From 8-bit pixels. `quick` trades exactness for speed."""
    if quick:
        return _encoded(pixels, "jpeg", quality=88)
    if pixels.nbytes <= _LARGEST_REMEMBERED:
        return _remembered_png(pixels.tobytes(), pixels.shape)
    return _encoded(pixels, "png", compress_level=1)


def tile(pixels: Array, corner: tuple[int, int], stride: int, quick: bool) -> Json:
    """An image, and the box of the picture's own pixels that it covers from (row, column) on."""
    (top, left), (height, width) = corner, pixels.shape[:2]
    box = [left, top, left + stride * width, top + stride * height]
    return {"src": data_url(pixels, quick), "box": box}
