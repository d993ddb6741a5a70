"""The job that records a race, and a dozen values of each of its knobs."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

from prcore.errors import InputError
from prlab.live.knobs.board import Board, Knob
from prlab.live.knobs.curves import Sample, curve_of
from prlab.live.race.race import Race
from prlab.live.race.replay import Replay
from prlab.live.race.scene import Recorder
from prlab.live.runtime.job import Job, Work
from prlab.live.runtime.scheduler import scheduler
from prlab.record.lane import RECOVERED, Lane
from prlab.saving.page import page_of
from prlab.saving.reel import Camera, Reel, Take
from prlab.saving.words import setting_in_words
from prlab.views.frame import Json

VALUES = 12  # of each knob
# In characters. With Plotly and the viewer, a page then stays under 25 MB.
_FOR_THE_RACE, _IN_ALL = 8_000_000, 20_000_000
# By which each recorded iteration exceeds the one before. The early ones are all recorded.
_GROWTH, _GROWTH_FOR_PICTURES, _GROWTH_FOR_KNOBS = 1.03, 1.12, 1.8
# A knob's run is cut short at so many times its usual iterations, once it has done so much work.
_SLOWER, _LEAST_WORK = 3, 10_000_000  # measurements times iterations
_RECORDING_BYTES = 80_000_000


class Recording(Job):
    """`smaller(setting)` gives the copy on which the knobs' values are run."""

    def __init__(self, race: Race, board: Board, title: str, smaller: Callable[[Any], Any]) -> None:
        super().__init__(min(race.scene.memory + _RECORDING_BYTES, scheduler().limit))
        self._board, self._title, self._smaller = board, title, smaller
        self._focus = race.focus.name
        own = [knob for knob in board.charted(race.focus) if knob.owner]
        self._knobs = [replace(knob, stops=_stops(knob)) for knob in own]
        self.share = 0.0
        self.file: bytes | None = None

    def needs_work(self) -> bool:
        return self.file is None

    def _race(self, setting: Any) -> Race:
        race = setting.job(paused=True)
        race.command({"do": "focus", "value": self._focus})
        return race

    def work(self) -> Work:
        reel, setting = Reel(), self._board.turned({})
        race = self._race(setting)
        recorder = race.scene.prepare()
        growth = _GROWTH_FOR_PICTURES if race.scene.has_bench else _GROWTH
        reel.add((yield from _record(race, race.lanes, recorder, growth)), _FOR_THE_RACE)
        base = race
        if self._knobs and (smaller := self._smaller(setting)) is not setting:
            base = self._race(smaller)
            recorder = base.scene.prepare()
            yield from _record(base, base.lanes, recorder, _GROWTH_FOR_KNOBS)
        knobs = []
        for knob in self._knobs:
            knobs.append((yield from self._record_knob(knob, base, recorder, reel)))
        described = self._board.described(race.focus, {})
        tempo = [race.scene.tempo(0), race.scene.tempo(1) - race.scene.tempo(0)]
        film = {"runs": reel.runs, "knobs": knobs, "rules": described["rules"], "tempo": tempo}
        words = setting_in_words(self._board, race.lanes)
        self.file = page_of(self._title, words, film, reel.drawings)

    def _record_knob(
        self, knob: Knob, base: Race, recorder: Recorder, reel: Reel
    ) -> Generator[float, None, Json]:
        total = sum(len(each.stops) - 1 for each in self._knobs)
        measurements = sum(problem.m for problem in recorder.problems)
        limit = max(_SLOWER * len(base.focus.points), _LEAST_WORK // measurements)
        runs, samples = {knob.value: 0}, {knob.value: base.focus}
        for value in (each for each in knob.stops if each != knob.value):
            try:
                race = self._race(self._smaller(self._board.turned({knob.key: repr(value)})))
            except InputError:
                continue
            race.reuse(base)
            changed = [lane for lane in race.lanes if not lane.verdict]
            takes = yield from _record(race, changed, recorder, _GROWTH_FOR_KNOBS, limit)
            left = total - (len(reel.runs) - 1)
            runs[value] = reel.add(takes, (_IN_ALL - reel.size) // left)
            samples[value] = race.focus
            self.share = len(reel.runs) / (total + 1)
        knob = replace(knob, stops=sorted(runs), default=knob.value, paper=None)
        # A run that was cut short may yet have succeeded, so it has no say in the curve.
        judged = [x for x in knob.stops if samples[x].verdict or knob.of_start]
        curve = curve_of([_sample(knob, x, samples[x]) for x in judged], knob.of_start)
        played = {"runs": [runs[value] for value in knob.stops], "heading": knob.group.heading}
        return knob.described() | played | {"charted": True, "curve": curve}


def _stops(knob: Knob) -> list[float]:
    """Its present value takes the place of the nearest."""
    values = {knob.at(index / (VALUES - 1)) for index in range(VALUES)}
    values.remove(min(values, key=lambda each: abs(knob.place(each) - knob.place(knob.value))))
    return sorted(values | {knob.value})


def _sample(knob: Knob, value: float, lane: Lane) -> Sample:
    point = lane.points[0 if knob.of_start else -1]
    error = math.inf if point.error is None else point.error
    return Sample(knob.place(value), error, len(lane.points) - 1, error < RECOVERED, point.seconds)


def _record(
    race: Race, lanes: list[Lane], recorder: Recorder, growth: float, limit: float = math.inf
) -> Generator[float, None, list[Take]]:
    """Run these of its lanes to their end, or to the `limit`, and take frames on the way."""
    camera, replay = Camera(), Replay(lanes, recorder, every_step=False)
    goal = 0
    while True:
        while not replay.is_at(goal):
            for _ in replay.step_toward(goal, skipping=True, first=None):
                yield 0
        replay.capture(unless_within=0)
        ended = all(lane.verdict for lane in lanes)
        shown = race.reached if ended else goal  # at the end, that of the other lanes too
        race.playback.go_to(shown)
        camera.take(shown, race.frame(), is_last=ended or goal >= limit)
        if ended or goal >= limit:
            return camera.takes
        goal = int(min(max(goal + 1, round(goal * growth)), limit))
