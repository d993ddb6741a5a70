"""Brings every lane's solver to an iteration, from the start again if it has gone past."""

import time
from collections.abc import Iterator

from prlab.live.race.runner import Runner
from prlab.live.race.scene import Recorder
from prlab.record.lane import Lane

_STRIDE_SECONDS = 0.004


class Replay:
    def __init__(self, lanes: list[Lane], recorder: Recorder) -> None:
        self._lanes, self._recorder = lanes, recorder
        self._runners: dict[Lane, Runner] = {}
        self._captured = time.monotonic()

    def _lags(self, lane: Lane, iteration: int) -> bool:
        if lane.verdict and lane.shows(iteration):
            return False
        runner = self._runners.get(lane)
        there = runner and (
            runner.position == iteration or (runner.done and runner.position < iteration)
        )
        return not there

    def is_at(self, iteration: int) -> bool:
        return not any(self._lags(lane, iteration) for lane in self._lanes)

    def step_toward(self, iteration: int, sparing: bool) -> Iterator[None]:
        """One step for each lane that is not there yet, with a pause after each.

        If `sparing`, only the end is wanted, and a step is as many iterations as fit in a moment.
        """
        for lane in self._lanes:
            if self._lags(lane, iteration):
                runner = self._runners.get(lane)
                if runner is None or runner.position > iteration:
                    runner = self._runners[lane] = Runner(lane, self._recorder)
                runner.advance(sparing)
                until = time.monotonic() + _STRIDE_SECONDS
                while sparing and not runner.done and time.monotonic() < until:
                    runner.advance(sparing)
                yield

    def capture(self, unless_within: float) -> bool:
        """Snapshot the present state, unless that was done so recently. True if any is new."""
        if time.monotonic() - self._captured < unless_within:
            return False
        self._captured = time.monotonic()
        return sum(runner.capture() for runner in self._runners.values()) > 0
