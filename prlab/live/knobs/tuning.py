"""A race with knobs. Each turn of one is a new race, which goes straight to its end."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from prcore.errors import InputError
from prlab.live.knobs.board import Board, Setting
from prlab.live.knobs.curves import Curves, KnobCurves
from prlab.live.race.race import Race
from prlab.live.race.scene import Scene
from prlab.live.runtime.job import Job, Successor
from prlab.record.lane import Entry
from prlab.views.convergence import Curve
from prlab.views.frame import Frame, Json
from prlab.wording import as_control

# Seconds to wait for the end before showing the early iterations, and for those.
_WAIT_FOR_END, _WAIT_FOR_START = 0.15, 1.0


@dataclass(frozen=True)
class _Drag:
    before: list[Curve]  # where it began
    values: dict[str, str] = field(default_factory=dict)
    held: bool = True


class TunedRace(Race):
    def __init__(self, scene: Scene, entries: Sequence[Entry], board: Board, paused: bool) -> None:
        super().__init__(scene, entries, paused)
        self.board, self._made = board, time.monotonic()
        self._curves_of_knobs: Curves = KnobCurves(self, board)
        self.companion = self._curves_of_knobs
        self._drag: _Drag | None = None
        self._answered = 0  # the browser numbers its turns
        self._refusal = ""

    @property
    def held(self) -> bool:
        return self._drag is not None and self._drag.held

    @property
    def expects_more(self) -> bool:
        return self.held or super().expects_more  # the next turn can use the same problem

    @property
    def about_to_finish(self) -> bool:
        if not self.playback.skipping:
            return False
        begun = all(len(lane.points) > 1 or lane.verdict for lane in self.lanes)
        return time.monotonic() - self._made < (_WAIT_FOR_END if begun else _WAIT_FOR_START)

    def succeed(self, earlier: Job) -> None:
        super().succeed(earlier)
        if isinstance(earlier, TunedRace):
            self._answered = earlier._answered

    def command(self, message: Json) -> Successor | None:
        number, asked = message.get("number"), message.get("values")
        if message.get("do") != "turn" or not (isinstance(number, int) and isinstance(asked, dict)):
            return super().command(message)
        refusal = ""
        try:
            values = self._checked(asked)
            setting = self.board.turned(values)
            race = self._race_for(setting)
        except InputError as error:
            refusal, values = error.worded(as_control), {}
            setting = self.board.turned(values)
            race = self._race_for(setting)
        drag = self._drag if self._drag and self.held else _Drag(self._curves(self.reached))
        race._drag = replace(drag, values=drag.values | values, held=message.get("held") is True)
        race._answered, race._refusal = number, refusal
        self._hand_on(race)
        settled = None if race.held else race._drag.values
        if race.held and not (race._drag.values or self.ended):
            race._drag = None  # only grasped so far: the drag begins from this one's end
        if race.held:
            race.companion = None  # the knobs' curves wait for the release
        return Successor(setting.key, race, settled)

    def _race_for(self, setting: Setting) -> "TunedRace":
        race = setting.job()
        assert isinstance(race, TunedRace)
        return race

    def _hand_on(self, race: "TunedRace") -> None:
        race.choices, race.lineage = self.choices, self.lineage
        race.reuse(self)
        race.playback.skip_to_end()

    def _checked(self, asked: Json) -> dict[str, str]:
        knobs = {knob.key: knob.parameter for knob in self.board.knobs}
        return {key: repr(knobs[key].check(value)) for key, value in asked.items() if key in knobs}

    def _dragged(self) -> tuple[Sequence[Curve], int]:
        if self._drag is None:
            return (), 0
        now = [(curve.name, curve.facts) for curve in self._curves(0)]
        moved = [each for each in self._drag.before if (each.name, each.facts) not in now]
        focus = [each for each in moved if each.name == self.focus.title]
        steady = 0
        if self.held:
            # Room for the one in focus to take twice as long.
            steady = max(
                len(each.points) * (2 if each.name == self.focus.title else 1)
                for each in self._drag.before
            )
        return focus or moved, steady

    def _hint(self) -> str:
        hints, knobs = [], self.board.in_view(self.focus)
        if self._curves_of_knobs.too_slow_for(self):
            hints.append("This run is too slow to chart every value.")
        if not (self.board.handpicked or any(knob.owner for knob in knobs)):
            title = self.focus.algorithm.title
            hints.append(f"{title} has nothing to tune. Other algorithms bring knobs.")
        return " ".join(hints)

    def frame(self) -> Frame:
        frame, curves, focus = super().frame(), self._curves_of_knobs.found, self.focus
        groups = []
        for heading, knobs in itertools.groupby(self.board.in_view(focus), lambda x: x.heading):
            described = [x.described() | {"curve": curves.get((focus.name, x.key))} for x in knobs]
            groups.append({"heading": heading, "knobs": described})
        controls = {"answered": self._answered, "groups": groups, "hint": self._hint()}
        frame.controls["knobs"] = controls
        if self._refusal:
            frame.warnings = [self._refusal]
        return frame
