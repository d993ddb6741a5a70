"""A race with knobs. Each turn of one is a new race, which goes straight to its end."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from prlab.live.knobs.board import Board
from prlab.live.knobs.curves import Curves, KnobCurves
from prlab.live.knobs.turning import Turnable
from prlab.live.race.race import Race
from prlab.live.race.scene import Scene
from prlab.record.lane import Entry, Lane
from prlab.views.convergence import Curve
from prlab.views.frame import Frame, Json

# Seconds to wait for the end before showing the early iterations, and for those.
_WAIT_FOR_END, _WAIT_FOR_START = 0.15, 1.0
_FEWEST_POINTS = 2  # beyond which a run has a curve to show
_WAIT_FOR_DRAFT = 0.05  # its picture hardly changes in the later iterations
_DRAFT_LINGERS = 1.0  # seconds after the release, so that a quick run does not flash its start
_CAPTURE_DRAFT = 0.015  # seconds between its snapshots, so that the one shown is recent


@dataclass(frozen=True)
class _Drag:
    before: list[Curve]  # where it began
    origin: Race | None  # until the release, which may be able to use its runs


class TunedRace(Turnable, Race):
    def __init__(self, scene: Scene, entries: Sequence[Entry], board: Board, paused: bool) -> None:
        Race.__init__(self, scene, entries, paused)
        self.board, self._made = board, time.monotonic()
        self._curves_of_knobs: Curves = KnobCurves(self, board)
        self.companion = self._curves_of_knobs
        self._drag: _Drag | None = None
        self._draft: Frame | None = None  # stays on screen while this race begins
        self._stand_ins: list[Lane] = []  # in a draft, for lanes that wait for the one in focus
        if scene.is_draft:
            self.capture_seconds = _CAPTURE_DRAFT

    @property
    def expects_more(self) -> bool:
        return self.turn.held or super().expects_more  # the next turn can use the same problem

    @property
    def about_to_finish(self) -> bool:
        if self._draft or not self.playback.skipping:
            return False
        awaited, wait = self.lanes, _WAIT_FOR_END
        if self.scene.is_draft:
            awaited, wait = [self.focus], _WAIT_FOR_DRAFT
        if all(lane.verdict for lane in awaited):
            return False
        begun = all(len(lane.points) > _FEWEST_POINTS or lane.verdict for lane in awaited)
        return time.monotonic() - self._made < (wait if begun else _WAIT_FOR_START)

    def _on_show(self) -> list[Lane]:
        if not self._stand_ins:
            return self.lanes
        pairs = zip(self.lanes, self._stand_ins, strict=True)
        return [lane if lane.verdict or lane is self.focus else old for lane, old in pairs]

    def _pass_runs_to(self, race: "TunedRace") -> None:
        race.choices, race.lineage = self.choices, self.lineage
        race.reuse(self)
        race.turned(race.turn.held)

    def _hand_on(self, job: Turnable) -> None:
        assert isinstance(job, TunedRace)
        self._pass_runs_to(job)
        drag = self._drag if self.turn.held else None
        if drag is None and job.turn.held and not (job.turn.values or self.ended):
            job._drag = None  # only grasped so far: the drag begins from that one's end
        else:
            drag = drag or _Drag(self._curves(self.reached), self if self.board.draft else None)
            job._drag = drag if job.turn.held else replace(drag, origin=None)
        if job.turn.held:
            job.companion = None  # the knobs' curves wait for the release
            job._stand_ins = self._on_show() if job.scene.is_draft else []
        elif self.scene.is_draft:
            if drag and drag.origin:
                job.reuse(drag.origin)
            job._draft = self.frame()

    def _dragged(self) -> tuple[Sequence[Curve], Sequence[Curve]]:
        if self._drag is None:
            return (), ()
        now = [(curve.name, curve.facts) for curve in self._curves(0)]
        moved = [each for each in self._drag.before if (each.name, each.facts) not in now]
        focus = [each for each in moved if each.name == self.focus.title]
        return focus or moved, self._drag.before if self.turn.held else ()

    def _hint(self) -> str:
        hints, knobs = [], self.board.charted(self.focus)
        if self._curves_of_knobs.too_slow_for(self):
            hints.append("This run is too slow to chart every value.")
        if not (self.board.handpicked or any(knob.owner for knob in knobs)):
            title = self.focus.algorithm.title
            hints.append(f"{title} has nothing to tune. Other algorithms bring knobs.")
        return " ".join(hints)

    def _knob_curves(self) -> dict[str, Json | None]:
        curves, name = self._curves_of_knobs, self.focus.name
        if curves.too_slow_for(self) and not self.turn.held:
            return {}
        return {x.key: curves.found.get((name, x.key)) for x in self.board.charted(self.focus)}

    def frame(self) -> Frame:
        frame = super().frame()
        draft, recent = self._draft, time.monotonic() - self._made < _DRAFT_LINGERS
        unfinished = self.playback.skipping and not self.focus.verdict
        if draft and draft.bench and unfinished and (recent or not frame.bench):
            frame.bench = replace(draft.bench, remark="A draft. Finishing at full size…")
            frame.rows, frame.cards = frame.rows or draft.rows, frame.cards or draft.cards
        elif frame.bench and frame.bench.remark and self.turn.held:
            frame.bench = replace(frame.bench, remark=f"{frame.bench.remark} Let go to finish it.")
        return self._with_knobs(frame, self.focus, self._knob_curves(), self._hint())
