"""What each value of a knob would give on this problem, worked out in the server's spare time."""

import math
import weakref
from collections.abc import Generator, Sequence
from dataclasses import dataclass

from cachetools import LRUCache

from prcore.errors import InputError
from prcore.experiments.trial import Trial
from prlab.live.knobs.board import Board, Knob
from prlab.live.knobs.trials import in_slices, run_entry
from prlab.live.race.race import Race
from prlab.live.runtime.job import Job, Work
from prlab.live.runtime.scheduler import scheduler
from prlab.record.lane import RECOVERED
from prlab.views.frame import Json

_LONGEST = 1.5  # seconds for one value; a slower one is left out
_QUICK = 0.15  # seconds for one value, under which a finer curve is affordable
FINE, _COARSE, _COARSEST, FEWEST = 25, 9, 5, 3  # values in a curve
DIVERGED = 3  # an error well beyond a random guess's
# Of simulated problems only. Jobs for spare time run one by one, so it needs no lock.
_known: LRUCache[str, Json | None] = LRUCache(500)


@dataclass(frozen=True)
class Sample:
    """What one value of a knob gave."""

    place: float
    error: float
    iterations: int
    converged: bool
    seconds: float


def values_in_a_curve(seconds: float) -> int:
    """Fewer, the longer one run takes."""
    if seconds < _QUICK:
        return FINE
    return _COARSE if seconds < _LONGEST else _COARSEST


class Curves(Job):
    """The curves of the knobs in view, once their race has ended."""

    spare_time = True
    longest = _LONGEST  # seconds that the race's own run may take

    def __init__(self, race: Race, board: Board, memory: int) -> None:
        super().__init__(memory)
        self._race, self._board = weakref.ref(race), board  # weak, since the race owns this
        self.found: dict[tuple[str, str], Json | None] = {}  # by lane and knob

    def _missing(self, race: Race) -> list[Knob]:
        focus = race.focus
        return [k for k in self._board.charted(focus) if (focus.name, k.key) not in self.found]

    def too_slow_for(self, race: Race) -> bool:
        if self._board.draft:  # its curves are the draft's
            return False
        slow = race.ended and race.focus.points[-1].seconds >= self.longest
        return slow or race.scene.memory > self.memory

    def takes_a_while(self, race: Race) -> bool:
        return self.needs_work() and race.focus.points[-1].seconds >= _QUICK

    def needs_work(self) -> bool:
        race = self._race()
        if race is None or not race.ended:
            return False
        return not self.too_slow_for(race) and bool(self._missing(race))


class KnobCurves(Curves):
    """On a simulated problem, where the truth scores each run."""

    def __init__(self, race: Race, board: Board) -> None:
        super().__init__(race, board, min(2 * race.scene.memory, scheduler().light))
        self._outcomes: dict[tuple[str, str], dict[float, Sample | None]] = {}
        self._trial: tuple[str, Trial] | None = None  # while the work is open, by its scene

    def work(self) -> Work:
        try:
            yield from self._chart()
        finally:
            self._trial = None

    def _chart(self) -> Work:
        while (race := self._race()) and (missing := self._missing(race)):
            knob, name = missing[0], race.focus.name
            # A knob's curve depends on everything but its own value.
            neutral = self._turned(knob, knob.default)
            entries = [x.entry for x in neutral.lanes if x.name == name] if neutral else []
            key = repr((knob.key, neutral.scene.identity if neutral else None, entries))
            known = {} if race.scene.private or not neutral else _known
            if key not in known:
                known[key] = yield from self._trace(knob, name)
            self.found = self.found | {(name, knob.key): known[key]}
            self.revision += 1

    def _trace(self, knob: Knob, name: str) -> Generator[float, None, Json | None]:
        outcomes = self._outcomes.setdefault((name, knob.key), {})  # they outlast an interruption
        if knob.default not in outcomes:
            outcomes[knob.default] = yield from self._run(knob, name, knob.default)
        usual = outcomes[knob.default]
        count = values_in_a_curve(usual.seconds if usual else _LONGEST)
        # A draft is only just quick, and its failing values are far from it.
        values = knob.spread(min(count, _COARSE) if self._board.draft else count)
        for value in values:
            if value not in outcomes:
                outcomes[value] = yield from self._run(knob, name, value)
        return curve_of([each for value in values if (each := outcomes[value])], knob.of_start)

    def _run(self, knob: Knob, name: str, value: float) -> Generator[float, None, Sample | None]:
        other = self._turned(knob, value)
        if other is None or other.scene.memory > self.memory:
            return None
        entry = next(each.entry for each in other.lanes if each.name == name)
        if self._trial is None or self._trial[0] != other.scene.identity:
            problems = other.scene.prepare().problems
            self._trial = other.scene.identity, Trial(problems, entry.limits["seed"])
        trial = self._trial[1]
        start, end = yield from in_slices(run_entry(trial, entry, _LONGEST, knob.of_start))
        error = trial.error(end.estimates if end else start.estimates)
        if not (end or knob.of_start) or error is None or not math.isfinite(error):
            return None
        if end is None:
            return Sample(knob.place(value), error, 0, False, start.seconds)
        return Sample(knob.place(value), error, end.iterations, end.converged, end.seconds)

    def _turned(self, knob: Knob, value: float) -> Race | None:
        try:
            setting = self._board.turned({knob.key: repr(value)})
            race = (self._board.draft(setting) if self._board.draft else setting).job()
        except InputError:  # too large
            return None
        assert isinstance(race, Race)
        return race


def on_log_scale(
    places: Sequence[float], values: Sequence[float | None]
) -> list[list[float | None]]:
    """Points from 0 to 1 both ways, with no height where the run fails. Lower is better."""
    heights = [value for value in values if value] or [1]
    low = min(heights)
    reach = max(math.log(max(heights) / low), 0.1)  # so that rounding is not magnified into a shape
    return [
        [place, math.log(value / low) / reach if value else None]
        for place, value in zip(places, values, strict=True)
    ]


def curve_of(outcomes: list[Sample], of_start: bool) -> Json | None:
    if len(outcomes) < FEWEST:
        return {"points": [], "caption": "too slow to chart"}
    solved = [each for each in outcomes if each.error < RECOVERED]
    values: list[float | None]
    # Unless a run converges, its iterations would show only their limit.
    if of_start or not any(each.converged for each in solved):
        values = [max(each.error, 1e-16) if each.error < DIVERGED else None for each in outcomes]
        what, style = "start's error" if of_start else "final error", ".2g"
    else:
        values = [max(each.iterations, 1) if each in solved else None for each in outcomes]
        what, style = "iterations", ",.0f"
    heights = [value for value in values if value] or [DIVERGED]
    low, high = min(heights), max(heights)
    points = on_log_scale([each.place for each in outcomes], values)
    span = " to ".join(dict.fromkeys(format(end, style) for end in (low, high)))
    return {"points": points, "caption": f"{what} {span}" if any(values) else "all diverge"}
