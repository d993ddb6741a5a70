"""Runs on a visitor's own data with other values of the knobs. No truth has a say in them."""

from collections.abc import Generator, Mapping
from typing import TypeAlias

from prcore.errors import InputError
from prcore.judging.verdicts import EXACT_ERROR, LOST_ERROR
from prcore.problems import Problem
from prlab.live.knobs.board import Board
from prlab.record.lane import EXPECTED_ERROR, Entry, Lane, Score

Scoring: TypeAlias = Generator[float, None, Score | None]

# A run that takes this many times as long as the one on screen, and so many seconds, is given up.
_SLOWER, _LEAST_PATIENCE = 4, 5.0
_ROUNDING = 1e-16


def figure(score: Score | None, name: str) -> float | None:
    """Lower is better. Exact recoveries are all as good as each other."""
    if score is None or name not in score.figures:
        return None
    if name != EXPECTED_ERROR and score.figures.get(EXPECTED_ERROR, 0) >= LOST_ERROR:
        return None  # a lost run ranks nothing: a support of one pixel would win by its size
    return max(score.figures[name], EXACT_ERROR if name == EXPECTED_ERROR else _ROUNDING)


class Trials:
    """One visitor's scores on one problem, which the knobs' curves and the search both draw on."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._scores: dict[str, Score | None] = {}  # by entry

    def score(self, board: Board, shown: Lane, values: Mapping[str, float]) -> Scoring:
        """Of the finished run `shown`, with knobs turned to `values`. None if it cannot be had."""
        assert shown.verdict
        self._scores[repr(shown.entry)] = shown.verdict.score
        try:
            setting = board.turned({key: repr(value) for key, value in values.items()})
            entry = next(each for each in setting.entries if each.name == shown.name)
            if repr(entry) not in self._scores:
                self._scores[repr(entry)] = yield from self._run(entry, shown)
        except InputError:  # these data refuse that value
            return None
        return self._scores[repr(entry)]

    def _run(self, entry: Entry, shown: Lane) -> Scoring:
        patience = max(_SLOWER * shown.points[-1].seconds, _LEAST_PATIENCE)
        start = shown.start if entry.start_key == shown.entry.start_key else None
        for state in entry.run([self.problem.blind()], start.estimates if start else ()):
            if state.status:
                return Score.of(state)
            if state.seconds > patience:
                break
            yield 0
        return None
