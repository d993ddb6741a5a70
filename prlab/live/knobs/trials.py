"""Runs with other values of the knobs. They are trials, like those of a sweep."""

from collections.abc import Generator, Mapping
from typing import TypeAlias, TypeVar

from prcore.errors import InputError
from prcore.experiments.trial import Outcome, Paused, Start, Trial
from prcore.judging.verdicts import EXACT_ERROR, LOST_ERROR
from prcore.problems import Problem
from prlab.live.knobs.board import Board
from prlab.record.lane import EXPECTED_ERROR, Entry, Lane, Score

T = TypeVar("T")
Scoring: TypeAlias = Generator[float, None, Score | None]

# A run that takes this many times as long as the one on screen, and so many seconds, is given up.
_SLOWER, _LEAST_PATIENCE = 4, 5.0
_ROUNDING = 1e-16


def in_slices(work: Paused[T]) -> Generator[float, None, T]:
    """As a job's work, which asks for no rest at its pauses."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        yield 0


def run_entry(
    trial: Trial, entry: Entry, patience: float, only_start: bool = False
) -> Paused[tuple[Start, Outcome | None]]:
    recipe = entry.recipe(trial.problems[0])
    assert recipe.initializer
    start = yield from trial.start(recipe.initializer, recipe.start_values)
    if only_start:
        return start, None
    return start, (yield from trial.solve(entry.algorithm, start, entry.options, patience))


def figure(score: Score | None, name: str) -> float | None:
    """Lower is better. Exact recoveries are all as good as each other."""
    if score is None or name not in score.figures:
        return None
    if name != EXPECTED_ERROR and score.figures.get(EXPECTED_ERROR, 0) >= LOST_ERROR:
        return None  # a lost run ranks nothing: a support of one pixel would win by its size
    return max(score.figures[name], EXACT_ERROR if name == EXPECTED_ERROR else _ROUNDING)


class Trials:
    """One visitor's scores on their own problem, for the knobs' curves and for the search.

    No truth has a say in them.
    """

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
        trial = Trial([self.problem], entry.limits["seed"])
        if shown.start and entry.start_key == shown.entry.start_key:
            end = yield from in_slices(
                trial.solve(entry.algorithm, shown.start, entry.options, patience)
            )
        else:
            _, end = yield from in_slices(run_entry(trial, entry, patience))
        return Score.of(end.end()) if end else None
