"""What each value of a knob would give on this problem, worked out in the server's spare time."""

import math
import time
import weakref
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cachetools import LRUCache

from prcore.errors import InputError
from prcore.running.lockstep import JointState, joint_scorer
from prlab.live.knobs.board import Knob
from prlab.live.race.race import Race
from prlab.live.race.verdicts import RECOVERED
from prlab.live.runtime.job import Job, Work
from prlab.live.runtime.scheduler import scheduler
from prlab.views.frame import Json

if TYPE_CHECKING:
    from prlab.live.knobs.tuning import TunedRace

_LONGEST = 1.5  # seconds for one value; a slower one is left out
_DIVERGED = 3  # an error
# Of simulated problems only. Jobs for spare time run one by one, so it needs no lock.
_known: LRUCache[str, Json | None] = LRUCache(500)


@dataclass(frozen=True)
class _Outcome:
    place: float
    error: float
    iterations: int
    converged: bool


class KnobCurves(Job):
    spare_time = True

    def __init__(self, race: "TunedRace") -> None:
        super().__init__()
        self._race = weakref.ref(race)  # it owns this
        self.memory = min(2 * race.scene.memory, scheduler().light)
        self.found: dict[tuple[str, str], Json | None] = {}  # by lane and knob
        self._outcomes: dict[tuple[str, str, float], _Outcome | None] = {}

    def _missing(self, race: "TunedRace") -> list[Knob]:
        focus = race.focus
        return [k for k in race.board.in_view(focus) if (focus.name, k.key) not in self.found]

    @staticmethod
    def too_slow_for(race: Race) -> bool:
        return race.ended and race.focus.points[-1].seconds >= _LONGEST

    def needs_work(self) -> bool:
        race = self._race()
        if race is None or race.held or not race.ended or race.scene.memory > self.memory:
            return False
        return not self.too_slow_for(race) and bool(self._missing(race))

    def work(self) -> Work:
        while (race := self._race()) and (missing := self._missing(race)):
            knob, name = missing[0], race.focus.name
            # A knob's curve depends on everything but its own value.
            neutral = _turned(race, knob, knob.default)
            entries = [x.entry for x in neutral.lanes if x.name == name] if neutral else []
            key = repr((knob.key, neutral and neutral.scene.identity, entries))
            known = {} if race.scene.private or not neutral else _known
            if key not in known:
                known[key] = yield from self._trace(race, knob, name)
            self.found = self.found | {(name, knob.key): known[key]}
            self.revision += 1

    def _trace(
        self, race: "TunedRace", knob: Knob, name: str
    ) -> Generator[float, None, Json | None]:
        outcomes = []
        for value in knob.spread(25 if race.focus.points[-1].seconds < 0.15 else 9):
            if (name, knob.key, value) not in self._outcomes:
                end = yield from self._run(race, knob, name, value)
                scored = end and end.error is not None and math.isfinite(end.error)
                self._outcomes[name, knob.key, value] = (
                    _Outcome(
                        knob.place(value), end.error or 0, end.iteration, end.status == "converged"
                    )
                    if end and scored
                    else None
                )
            outcomes.append(self._outcomes[name, knob.key, value])
        return _curve([each for each in outcomes if each], knob.of_start)

    def _run(
        self, race: "TunedRace", knob: Knob, name: str, value: float
    ) -> Generator[float, None, JointState | None]:
        other = _turned(race, knob, value)
        if other is None or other.scene.memory > self.memory:
            return None
        other.reuse(race)
        lane = next(each for each in other.lanes if each.name == name)
        began, problems = time.monotonic(), other.scene.prepare().problems
        unscored = [each.without_truth() for each in problems]  # only the end's error is wanted
        for state in lane.entry.run(unscored, lane.start.estimates if lane.start else ()):
            if state.status or (knob.of_start and not state.initializing):
                return replace(state, error=joint_scorer(problems)(state.estimate))
            if time.monotonic() - began > _LONGEST:
                break
            yield 0
        return None


def _turned(race: "TunedRace", knob: Knob, value: float) -> Race | None:
    try:
        return race.board.turned({knob.key: repr(value)}).job()
    except InputError:  # too large
        return None


def _curve(outcomes: list[_Outcome], of_start: bool) -> Json | None:
    """Points from 0 to 1 both ways, with no height where the run fails. Lower is better."""
    if len(outcomes) < 3:
        return None
    solved = [each for each in outcomes if each.error < RECOVERED]
    values: list[float | None]
    if of_start or not any(each.converged for each in solved):  # else the limit is all it shows
        values = [max(each.error, 1e-16) if each.error < _DIVERGED else None for each in outcomes]
        what, style = "start's error" if of_start else "final error", ".2g"
    else:
        values = [max(each.iterations, 1) if each in solved else None for each in outcomes]
        what, style = "iterations", ",.0f"
    low, high = (pick(filter(None, values), default=_DIVERGED) for pick in (min, max))
    reach = max(math.log(high / low), 0.1)  # so that rounding is not magnified into a shape
    points = [
        [each.place, value and math.log(value / low) / reach]
        for each, value in zip(outcomes, values, strict=True)
    ]
    span = " to ".join(dict.fromkeys(format(end, style) for end in (low, high)))
    return {"points": points, "caption": f"{what} {span}" if any(values) else "all diverge"}
