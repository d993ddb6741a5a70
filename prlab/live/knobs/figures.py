"""Several jobs as one figure with knobs. A turn restarts only those whose setting it changes."""

import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

from prlab.live.knobs.board import Board
from prlab.live.knobs.turning import Turnable
from prlab.live.race.race import Race
from prlab.live.runtime.job import Job, Successor
from prlab.views.frame import Frame, Json, Row

_WAIT_FOR_FIRST = 0.08  # seconds that a turn's frame waits for the first part to finish


@dataclass(frozen=True)
class Part:
    key: Hashable  # all that its figure depends on
    job: Job
    below: bool = False  # whether it follows the first screen, in a row with others that do
    height: float = 1


class Figures(Turnable):
    def __init__(self, board: Board, named: Mapping[str, Part]) -> None:
        super().__init__(memory=0)
        self.board, self._made = board, time.monotonic()
        self._use(dict(named))
        self._standing: dict[str, list[Row]] = {}  # shown until a new part has rows of its own

    def _use(self, named: dict[str, Part]) -> None:
        self._named, self.parts = named, [part.job for part in named.values()]
        self.background = any(job.background for job in self.parts)

    def needs_work(self) -> bool:
        return False  # its parts have

    @property
    def about_to_finish(self) -> bool:
        recent = time.monotonic() - self._made < _WAIT_FOR_FIRST
        return self.turn.held and recent and self.parts[0].needs_work()

    @property
    def frame_seconds(self) -> float:
        busy = [job.frame_seconds for job in self.parts if job.needs_work()]
        return min(busy) if busy and not self.turn.held else super().frame_seconds

    def succeed(self, earlier: Job) -> None:
        super().succeed(earlier)
        if isinstance(earlier, Figures):
            self._take_from(earlier)

    def _take_from(self, earlier: "Figures") -> None:
        self.lineage, named = earlier.lineage, dict(self._named)
        for name in named.keys() & earlier._named.keys():
            new, old = named[name], earlier._named[name]
            if new.key == old.key and not old.job.failure:
                named[name] = old
            elif not old.job.failure:
                new.job.succeed(old.job)
                self._standing[name] = earlier._rows_of(name, old.job.frame())
        self._use(named)

    def _hand_on(self, job: Turnable) -> None:
        if isinstance(job, Figures):
            job._take_from(self)
            for part in job.parts:
                if part not in self.parts or self.turn.values:
                    part.turned(job.turn.held)

    def command(self, message: Json) -> Successor | None:
        if message.get("do") == "turn":
            return super().command(message)
        for job in self.parts:
            job.command(message)
        return None

    def _rows_of(self, name: str, frame: Frame) -> list[Row]:
        """Each job numbers its own drawings, so their keys must say whose they are."""
        part = self._named[name]
        rows = [
            Row([replace(x, key=(part.job.lineage, x.key)) for x in row.panels], part.height)
            for row in frame.rows
        ]
        return rows or self._standing.get(name, [])

    def frame(self) -> Frame:
        whole, below = Frame(), []
        for name, part in self._named.items():
            frame = part.job.frame()
            rows = self._rows_of(name, frame)
            if part.below:
                below += [panel for row in rows for panel in row.panels]
            else:
                whole.rows += rows
            whole.cards += frame.cards
            whole.warnings += frame.warnings
            whole.controls |= frame.controls
            whole.status, whole.bench = whole.status or frame.status, whole.bench or frame.bench
        whole.below = [Row(below)] if below else []
        focus = next((job.focus for job in self.parts if isinstance(job, Race)), None)
        return self._with_knobs(whole, focus, {})
