"""A frame as JSON, less the drawings that the browser already has."""

from collections.abc import Hashable
from dataclasses import asdict

from prlab.views.frame import Bench, Frame, Json, Panel, Row
from prlab.views.looking import Look
from prlab.views.pictures import PicturePanel

# By panel, and by panel and "close-up": the key of what the browser was last sent.
Sent = dict[Hashable, Hashable]


class Describer:
    """For one frame. Afterwards `has` is what the browser will have, once it gets the frame."""

    def __init__(self, sent: Sent, lineage: object, look: Look) -> None:
        self._sent, self._lineage, self._look = sent, lineage, look
        self.has: Sent = {}

    def _is_new(self, place: Hashable, key: Hashable) -> bool:
        self.has[place] = self._lineage, key
        return self._sent.get(place) != self.has[place]

    def _panel(self, panel: Panel) -> Json:
        said: Json = {
            "id": panel.id,
            "title": panel.title,
            "note": panel.note,
            "width": panel.width,
        }
        if self._is_new(panel.id, panel.key):
            said["content"] = panel.draw()
        close_up = self._look.close_ups.get(panel.id)
        if close_up and isinstance(panel, PicturePanel):
            key = panel.key, close_up, panel.picture.read is None
            if self._is_new((panel.id, "close-up"), key):
                said["close_up"] = close_up.draw(panel.picture)
        return said

    def _rows(self, rows: list[Row]) -> list[Json]:
        return [
            {"height": row.height, "panels": list(map(self._panel, row.panels))} for row in rows
        ]

    def _bench(self, bench: Bench) -> Json:
        shelves = [
            {"title": x.title, "note": x.note, "colour": x.colour, "command": x.command}
            | {"panels": list(map(self._panel, x.panels))}
            for x in bench.shelves
        ]
        words = {"large": bench.large, "remark": bench.remark, "subject": bench.subject}
        return {"shelves": shelves, "sizes": dict(bench.pixel_sizes), **words}

    def _reading(self, frame: Frame) -> Json | None:
        pointer = self._look.pointer
        for panel in frame.panels:
            if pointer and panel.id == pointer.panel and isinstance(panel, PicturePanel):
                return pointer.reading(panel.picture)
        return None

    def figures(self, frame: Frame) -> Json:
        return {
            "rows": self._rows(frame.rows),
            "below": self._rows(frame.below),
            "bench": self._bench(frame.bench) if frame.bench else None,
            "reading": self._reading(frame),
            "cards": [asdict(card) for card in frame.cards],
        }
