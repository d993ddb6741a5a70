"""Algorithms racing on one problem, with play, pause, step and replay.

The cursor is the iteration on screen, and the work's one duty is to have a snapshot of it. Runs are
deterministic, so an iteration whose snapshot was dropped, or a race that was put aside to free its
memory, is reached by running again.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from prlab.live.race.playback import PACES, Pacer, Playback
from prlab.live.race.replay import Replay
from prlab.live.race.scene import Recorder, Scene, View
from prlab.live.runtime.job import Job, Successor, Work
from prlab.live.runtime.scheduler import queued, scheduler
from prlab.record.lane import Entry, Lane
from prlab.views.cards import STOPPED, lane_card
from prlab.views.convergence import Curve, convergence_panel
from prlab.views.frame import Frame, Json

_SNAPSHOT_BYTES = 12_000_000  # for all lanes together
_MOST_PINS = 8
_MOST_WIDE_CARDS = 2  # that fit side by side, each with its whole verdict on one line
_FOLLOWING_BYTES = 500_000  # a race that follows another holds only its curves
_CAPTURE_WHILE_SKIPPING = 0.1  # seconds between snapshots, on the way straight to the end
_IDLE_REST, _SLOW_START_REST = 0.02, 0.05  # seconds


class Source(Protocol):
    """The same race, run for several visitors at once. `sharing.py` makes them."""

    scene: Scene
    ahead: int | None

    def play_to(self, race: "Race") -> Work: ...


@dataclass(frozen=True)
class Choices:
    """How the visitor wants to see a race. It is replaced whole, so readers need no lock."""

    focus: str
    pace: str = "normal"
    axis: str = "iterations"
    pins: tuple[Curve, ...] = ()


class Race(Job):
    capture_seconds = _CAPTURE_WHILE_SKIPPING

    def __init__(
        self, scene: Scene, entries: Sequence[Entry], paused: bool = False, plain: bool = False
    ) -> None:
        """A `plain` race offers neither pins nor a choice of axis."""
        super().__init__(scene.memory)
        self.scene, self._plain = scene, plain
        self.lanes = [Lane(entry, _SNAPSHOT_BYTES // len(entries)) for entry in entries]
        self.playback = Playback(partial(_extent, self.lanes), paused)
        self.choices = Choices(focus=entries[-1].name)
        self._source: Source | None = None
        self._solves_alone = False  # once it has left its source
        self._recorder: Recorder | None = None  # while the work is open

    @property
    def source(self) -> Source | None:
        return None if self._solves_alone else self._source

    @property
    def memory(self) -> int:
        return _FOLLOWING_BYTES if self.source else self.scene.memory

    def follow(self, source: Source) -> None:
        self._source, self.scene = source, source.scene

    def hurry(self) -> None:
        """Run at full speed, without waiting for a browser."""
        self.choices, self.watched = replace(self.choices, pace="instant"), True

    def reuse(self, earlier: "Race") -> None:
        """Take from a race on the same problem the runs, or else the starts, that are the same."""
        if not self.scene.identity or self.scene.identity != earlier.scene.identity:
            return
        self.scene = earlier.scene
        self._recorder = earlier._recorder if self.memory <= scheduler().light else None
        for lane, other in itertools.product(self.lanes, earlier.lanes):
            if other.verdict and other.entry == lane.entry and not lane.verdict:
                lane.take(other)
            elif other.start and not lane.start and lane.entry.start_key == other.entry.start_key:
                lane.take_start(other)

    def succeed(self, earlier: Job) -> None:
        if not isinstance(earlier, Race):
            return
        # Look at what was just added or retuned, if that is one algorithm.
        before = [(lane.name, lane.entry.parameters) for lane in earlier.lanes]
        changed = [x.name for x in self.lanes if (x.name, x.entry.parameters) not in before]
        focus = changed[0] if len(changed) == 1 else earlier.choices.focus
        self.choices = replace(earlier.choices, focus=self.choices.focus if self._plain else focus)

    def turned(self, held: bool) -> None:
        self.playback.skip_to_end()

    def forget(self) -> None:
        self._solves_alone = True
        for lane in self.lanes:
            lane.forget()

    @property
    def reached(self) -> int:
        return _extent(self.lanes)[0]

    @property
    def ended(self) -> bool:
        return _extent(self.lanes)[1]

    @property
    def expects_more(self) -> bool:
        return self.playback.paused

    @property
    def frame_seconds(self) -> float:
        # Asked for the answer rather than the show, so leave the solver its cores.
        return 0.5 if self.choices.pace == "instant" and self.playback.playing else 0.1

    @property
    def _wants_full_size(self) -> bool:
        """A pointer that merely crosses a playing picture is not worth running it again."""
        return self.look.is_close or (self.look.pointer is not None and self.playback.paused)

    def needs_work(self) -> bool:
        if self.playback.playing:
            return True
        cursor, full_size = self.playback.cursor, self._wants_full_size
        return not all(lane.shows(cursor, full_size) for lane in self.lanes)

    def work(self) -> Work:
        if self.source:
            yield from self.source.play_to(self)
            self._solves_alone = True  # the work is opened afresh, with the memory to solve
            return
        try:
            self._recorder = self._recorder or self.scene.prepare()
            yield from self._solve(Replay(self.lanes, self._recorder, self.scene.shows_every_step))
        finally:
            self._recorder = None

    def _solve(self, replay: Replay) -> Work:
        pacer = Pacer()
        yield 0
        while True:
            cursor, skipping = self.playback.cursor, self.playback.skipping
            replay.full_size = self._wants_full_size
            for _ in replay.step_toward(
                cursor, skipping, self.focus if self.scene.is_draft else None
            ):
                self.revision += 1
                yield 0
            if replay.is_at(cursor):
                yield from self._dwell(replay, pacer, cursor)
            elif skipping:
                if replay.capture(unless_within=self.capture_seconds):
                    self.revision += 1
            elif not all(lane.points for lane in self.lanes):  # a start is being found
                self._capture(replay, cursor)
                yield _SLOW_START_REST if self.choices.pace == "slow" else 0

    def tempo(self, cursor: int) -> float:
        """Iterations a second."""
        return PACES[self.choices.pace] * self.scene.tempo(cursor)

    def _dwell(self, replay: Replay, pacer: Pacer, cursor: int) -> Work:
        """Show this iteration, and go on when the next is due."""
        self._capture(replay, cursor)
        unseen = cursor == 0 and not self.watched and pacer.awaits_browser
        if unseen or not self.playback.playing:
            yield _IDLE_REST
        else:
            yield pacer.after_iteration(self.tempo(cursor))
            self.playback.advance(cursor)
            self.revision += 1  # even if that iteration's snapshot is there already

    def _capture(self, replay: Replay, cursor: int) -> None:
        """While it plays, only a little more often than frames are drawn."""
        passing = cursor > 0 and not self.playback.paused
        if replay.capture(unless_within=0.6 * self.frame_seconds if passing else 0):
            self.revision += 1

    def command(self, message: Json) -> Successor | None:
        action, value, choices = message.get("do"), message.get("value"), self.choices
        if action == "pace" and value in list(PACES):
            self.choices = replace(choices, pace=value)
        elif action == "axis" and value in ("iterations", "seconds"):
            self.choices = replace(choices, axis=value)
        elif action == "focus" and isinstance(value, str):
            self.choices = replace(choices, focus=value)
        elif action == "pin":
            fresh = [curve for curve in self._curves(self.reached) if curve.points]
            settings = [(curve.name, curve.facts) for curve in fresh]
            kept = [pin for pin in choices.pins if (pin.name, pin.facts) not in settings]
            self.choices = replace(choices, pins=tuple(kept + fresh)[-_MOST_PINS:])
        elif action == "unpin":
            self.choices = replace(choices, pins=())
        else:
            self.playback.command(action, value)
        return None

    def _curves(self, cursor: int) -> list[Curve]:
        return [Curve.of(lane, self.lanes, self.scene.facts, cursor) for lane in self._on_show()]

    def _on_show(self) -> list[Lane]:
        return self.lanes

    @property
    def focus(self) -> Lane:
        return next((x for x in self.lanes if x.name == self.choices.focus), self.lanes[-1])

    def _dragged(self) -> tuple[Sequence[Curve], Sequence[Curve]]:
        """Of the curves where a drag began: those to show, and those that fix the axes."""
        return (), ()

    def frame(self) -> Frame:
        cursor, playing, choices = self.playback.cursor, self.playback.playing, self.choices
        transport = {"playing": playing, "at": min(cursor, self.reached), "end": self.reached}
        controls: Json = {"transport": transport, "pace": choices.pace}
        if not self._plain:
            controls |= {"axis": choices.axis, "pins": len(choices.pins)}
        shown = [each for lane in self._on_show() if (each := lane.shown(cursor))]
        if len(shown) < len(self.lanes):
            ahead = self.source.ahead if self.source else None
            return Frame(controls=controls, status="Measuring…" if ahead is None else queued(ahead))
        focus = shown[self.lanes.index(self.focus)]
        convergence = convergence_panel(
            self._curves(cursor), focus.lane.serial, choices.pins, choices.axis, *self._dragged()
        )
        view = View(shown, focus, convergence, self.needs_work())
        cautioned = (focus, *shown) if self.scene.shows_cautions else ()
        verdicts = [s.lane.verdict for s in cautioned if s.lane.verdict]
        cautions = list(next((each.cautions for each in verdicts if each.cautions), ()))
        status = "Replaying to that iteration…" if not playing and self.needs_work() else ""
        state = STOPPED if self.failure else "Running" if playing else "Paused"
        rows, bench = self.scene.rows(view), self.scene.bench(view)
        several, narrow = len(shown) > 1, len(shown) > _MOST_WIDE_CARDS or bench is not None
        cards = [
            lane_card(s.lane, cursor, state, self.scene.figures(s), s is focus and several, narrow)
            for s in shown
        ]
        return Frame(rows, cards, controls, status, cautions[:2], bench)


def _extent(lanes: list[Lane]) -> tuple[int, bool]:
    ended = all(lane.verdict for lane in lanes)  # read first: after it, no lane grows
    return max(0, *(len(lane.points) - 1 for lane in lanes)), ended
