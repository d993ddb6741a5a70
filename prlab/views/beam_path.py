"""A drawing of where a scanned beam went, and of where it is now."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw

from prcore.geometry.scanning import beam_diameter
from prcore.numerics.arrays import Array
from prlab.views.pictures import Picture
from prlab.views.scales import BRIGHTNESS

_LONGEST = 400  # pixels
_GROUND, _ROUTE, _PLACE = (20, 28, 46), (70, 90, 125), (170, 200, 230)
_BEAM, _BEAM_BEFORE = (255, 176, 0), (255, 176, 0, 110)


def beam_path(positions: Array, probe: Array, frame: int) -> Picture:
    """The beam is also outlined at the place before, which shows their overlap."""
    radius = beam_diameter(probe) / 2
    sides = np.ptp(positions, axis=0) + 2.2 * radius
    zoom = _LONGEST / sides.max()
    height, width = (max(round(side * zoom), 1) for side in sides)

    @cache
    def drawn() -> Array:
        places = (positions - positions.min(axis=0) + 1.1 * radius)[:, ::-1] * zoom
        image = Image.new("RGB", (width, height), _GROUND)
        pen = ImageDraw.Draw(image, "RGBA")

        def around(place: Array, reach: float) -> list[float]:
            return [*(place - reach), *(place + reach)]

        dot = float(np.clip(_LONGEST / 8 / len(places) ** 0.5, 0.5, 4))
        pen.line(places.ravel().tolist(), _ROUTE, round(dot / 2))
        for place in places:
            pen.ellipse(around(place, dot), _PLACE)
        pen.ellipse(around(places[max(frame - 1, 0)], radius * zoom), None, _BEAM_BEFORE, 2)
        pen.ellipse(around(places[frame], radius * zoom), _BEAM_BEFORE, _BEAM, 3)
        return np.asarray(image) / np.float32(255)

    return Picture(
        (height, width), BRIGHTNESS, lambda region: drawn()[region], space="path", passing=True
    )
