"""The frames of a saved page. A drawing that several frames show is stored once."""

import base64
import io
import json
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from prlab.live.runtime.serializing import Describer, Sent
from prlab.views.frame import Frame, Json, Panel, encode
from prlab.views.looking import Look
from prlab.views.pictures import data_url

_SMALL_PICTURE = 30_000  # characters; such a picture gains too little from JPEG
CONVERGENCE = "convergence"  # only its end is stored, and the browser cuts that short


@dataclass
class Take:
    """One moment of a run: a frame whose panels have no content yet, and their drawings by id."""

    iteration: int
    frame: Json
    drawings: dict[str, str]


def _panels(frame: Json) -> list[Json]:
    groups = frame["rows"] + (frame["bench"]["shelves"] if frame["bench"] else [])
    return [panel for group in groups for panel in group["panels"]]


def _lighter(drawing: str) -> str:
    content = json.loads(drawing)
    if len(drawing) < _SMALL_PICTURE or not content.get("src", "").startswith("data:image/png"):
        return drawing
    image = Image.open(io.BytesIO(base64.b64decode(content["src"].partition(",")[2])))
    return json.dumps(content | {"src": data_url(np.asarray(image), quick=True)})


@dataclass
class Camera:
    """Takes the frames of one run. It draws a panel only when its key has changed."""

    takes: list[Take] = field(default_factory=list)
    _drawn: dict[tuple[str, Hashable], str] = field(default_factory=dict)

    def _drawing(self, panel: Panel) -> str:
        key = panel.id, panel.key
        if key not in self._drawn:
            drawing = panel.draw()
            self._drawn[key] = json.dumps(
                drawing, default=encode, allow_nan=False, separators=(",", ":")
            )
        return self._drawn[key]

    def take(self, iteration: int, frame: Frame, is_last: bool) -> None:
        known: Sent = {panel.id: (None, panel.key) for panel in frame.panels}  # so none is drawn
        described = Describer(known, None, Look()).figures(frame)
        wanted = [panel for panel in frame.panels if is_last or panel.id != CONVERGENCE]
        drawings = {panel.id: self._drawing(panel) for panel in wanted}
        self.takes.append(Take(iteration, described | {"warnings": frame.warnings}, drawings))


class Reel:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}  # of each drawing
        self.runs: list[list[Json]] = []
        self.size = 0  # in characters

    @property
    def drawings(self) -> list[str]:
        return list(self._numbers)

    def _cost(self, takes: list[Take]) -> int:
        new = {text for take in takes for text in take.drawings.values()} - self._numbers.keys()
        return sum(map(len, new)) + sum(len(json.dumps(take.frame)) for take in takes)

    def _thinned(self, takes: list[Take], budget: int) -> list[Take]:
        """First its pictures become JPEG. Then every other frame goes, but never the last."""
        if self._cost(takes) > budget:
            every = {text for take in takes for text in take.drawings.values()}
            lighter = {text: _lighter(text) for text in every - self._numbers.keys()}
            for take in takes:
                take.drawings = {name: lighter.get(x, x) for name, x in take.drawings.items()}
        while self._cost(takes) > budget and len(takes) > 1:
            takes = [*takes[:-1:2], takes[-1]] if len(takes) > 2 else takes[1:]
        return takes

    def add(self, takes: list[Take], budget: int) -> int:
        """Keep as many of a run's frames as fit in so many characters, and return its number."""
        takes = self._thinned(takes, budget)
        self.size += self._cost(takes)
        for take in takes:
            for panel in _panels(take.frame):
                text = take.drawings.get(panel["id"]) or takes[-1].drawings[panel["id"]]
                panel["drawing"] = self._numbers.setdefault(text, len(self._numbers))
        self.runs.append([take.frame | {"at": take.iteration} for take in takes])
        return len(self.runs) - 1
