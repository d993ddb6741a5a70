"""Finds the best values of the knobs on a visitor's own data, one knob at a time.

Each knob is tried along its whole track, and then ever nearer to its best value. It is judged by
the figure that ranks its values, or else by the expected error.
"""

from dataclasses import dataclass

from prlab.live.knobs.board import Board, Knob
from prlab.live.knobs.curves import values_in_a_curve
from prlab.live.knobs.trials import Trials, figure
from prlab.live.runtime.job import Job, Work
from prlab.record.lane import EXPECTED_ERROR, Lane, Score

_SAME = 0.01  # figures that differ by a smaller share are equal, and fewer iterations decide
_NEARER = (1 / 2, 1 / 4)  # of the spacing along the track, in the later rounds


@dataclass(frozen=True)
class _Step:
    """Try the knob at `value`, or else `shift` along the track from its best value so far."""

    knob: Knob
    value: float | None = None
    shift: float = 0.0


@dataclass(frozen=True)
class Best:
    values: dict[str, float]  # by knob
    score: Score


def improves(new: Score, best: Score, first: Score, name: str, rankings: set[str]) -> bool:
    """By the figure `name`. None of the `rankings` may get worse than it was at `first`.

    The expected error cannot rank what they can, so it may rise when one of them falls.
    """

    def size(score: Score, name: str) -> float:
        return figure(score, name) or float("inf")

    if best.worked and not new.worked:
        return False
    if any(size(new, each) > size(first, each) for each in rankings):
        return False
    if size(new, name) < (1 - _SAME) * size(best, name):
        return True
    ceiling = min((1 + _SAME) * size(best, name), size(first, name))
    is_known = figure(new, name) is not None
    return is_known and size(new, name) <= ceiling and new.iterations < best.iterations


class Search(Job):
    """It begins once the run in `lane` has ended. `best` is replaced whole."""

    def __init__(self, board: Board, lane: Lane, trials: Trials, memory: int) -> None:
        super().__init__(memory)
        self._board, self._lane, self._trials = board, lane, trials
        self._knobs = [knob for knob in board.charted(lane) if knob.searched]
        self._steps: list[_Step] = []
        self._done = 0
        self.best: Best | None = None

    @property
    def share(self) -> float:
        return self._done / len(self._steps) if self._steps else 0.0

    @property
    def finished(self) -> bool:
        return bool(self.failure) or self.share == 1

    def needs_work(self) -> bool:
        return self._lane.verdict is not None and not self.finished

    def _plan(self) -> list[_Step]:
        count = values_in_a_curve(self._lane.points[-1].seconds)
        steps = [_Step(knob, value) for knob in self._knobs for value in knob.spread(count)]
        shifts = [share / (count - 1) for share in _NEARER]
        return steps + [
            _Step(knob, shift=sign * shift)
            for shift in shifts
            for knob in self._knobs
            for sign in (1, -1)
        ]

    def _rankings(self, first: Score) -> set[str]:
        return {knob.parameter.ranked_by for knob in self._knobs} & set(first.figures)

    def work(self) -> Work:
        assert self._lane.verdict
        first = self._lane.verdict.score
        rankings = self._rankings(first)
        self.best = self.best or Best({knob.key: knob.value for knob in self._knobs}, first)
        self._steps = self._steps or self._plan()
        for step in self._steps[self._done :]:
            knob, value, best = step.knob, step.value, self.best
            if value is None:
                value = knob.at(knob.place(best.values[knob.key]) + step.shift)
            values = best.values | {knob.key: value}
            score = yield from self._trials.score(self._board, self._lane, values)
            name = knob.parameter.ranked_by
            name = name if name in rankings else EXPECTED_ERROR
            if score and improves(score, best.score, first, name, rankings):
                self.best = Best(values, score)
            self._done += 1
            self.revision += 1
            yield 0

    def gain(self) -> str:
        """What it has gained so far, in words."""
        if self.best is None or self._lane.verdict is None:
            return ""
        first, best = self._lane.verdict.score, self.best.score
        if best == first:
            return "No better values found."
        changes = []
        for name in (*sorted(self._rankings(first)), EXPECTED_ERROR):
            before, after = (figure(score, name) for score in (first, best))
            if after and before != after:
                was = f"{first.figures[name]:.3g}" if before else "unknown"
                changes.append(f"{name.replace('_', ' ')} {was} → {best.figures[name]:.3g}")
        changes.append(f"iterations {first.iterations:,} → {best.iterations:,}")
        return f"{'; '.join(changes).capitalize()}."
