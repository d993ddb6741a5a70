"""The curves above the knobs on a visitor's own data: what each value's run says of itself."""

from collections.abc import Sequence

from prcore.judging.verdicts import EXACT_ERROR
from prlab.live.knobs.board import Board, Knob
from prlab.live.knobs.curves import DIVERGED, FEWEST, FINE, Curves, on_log_scale, values_in_a_curve
from prlab.live.knobs.trials import Trials, figure
from prlab.live.race.race import Race
from prlab.live.runtime.job import Work
from prlab.record.lane import EXPECTED_ERROR, Lane, Score
from prlab.views.frame import Json


class OwnCurves(Curves):
    longest = 20.0  # nothing else can guide the visitor, so a coarse curve is worth a wait

    def __init__(self, race: Race, board: Board, trials: Trials) -> None:
        super().__init__(race, board, race.scene.memory)
        self._trials = trials
        self._complete: set[tuple[str, str]] = set()  # a slow curve is shown as it grows

    def _missing(self, race: Race) -> list[Knob]:
        focus = race.focus
        return [k for k in self._board.charted(focus) if (focus.name, k.key) not in self._complete]

    def work(self) -> Work:
        while (race := self._race()) and (missing := self._missing(race)):
            knob, lane, scores = missing[0], race.focus, []
            count = values_in_a_curve(lane.points[-1].seconds)
            values = knob.spread(count)
            for value in values:
                scores.append((yield from self._trials.score(self._board, lane, {knob.key: value})))
                if count < FINE and sum(map(bool, scores)) >= FEWEST:
                    self._show(lane, knob, _curve(knob, values[: len(scores)], scores))
            self._complete.add((lane.name, knob.key))
            self._show(lane, knob, _curve(knob, values, scores))

    def _show(self, lane: Lane, knob: Knob, curve: Json) -> None:
        self.found = self.found | {(lane.name, knob.key): curve}
        self.revision += 1


def _curve(knob: Knob, values: Sequence[float], scores: Sequence[Score | None]) -> Json:
    ran = {value: score for value, score in zip(values, scores, strict=True) if score}
    if len(ran) < FEWEST:
        return {"points": [], "caption": "too slow to chart"}
    name = knob.parameter.ranked_by
    if not any(figure(score, name) for score in ran.values()):
        name = EXPECTED_ERROR
    heights = [figure(score, name) for score in ran.values()]
    if name == EXPECTED_ERROR:
        heights = [height if height and height < DIVERGED else None for height in heights]
    points = on_log_scale([knob.place(value) for value in ran], heights)
    known = [height for height in heights if height]
    if not known:
        return {"points": points, "caption": "no expected error"}
    ends = (
        "exact" if (name, end) == (EXPECTED_ERROR, EXACT_ERROR) else f"{end:.2g}"
        for end in (min(known), max(known))
    )
    span = " to ".join(dict.fromkeys(ends))
    return {"points": points, "caption": f"{name.replace('_', ' ')} {span}"}
