"""Brings every lane's solver to an iteration, from the start again if it has gone past."""

import math
import time
from collections.abc import Iterator

from prcore.experiments.trial import Start
from prcore.running.lockstep import JointState
from prlab.live.race.scene import Recorder
from prlab.record.lane import INITIALIZING, Lane, Point

_STRIDE_SECONDS = 0.004  # one lane's turn, when only the end is wanted
_START_BYTES = 2_000_000  # a larger start is found again rather than kept


class _Runner:
    """One lane's solver on its way from the start, writing what is new into the lane."""

    def __init__(self, lane: Lane, recorder: Recorder) -> None:
        self.lane, self.recorder = lane, recorder
        self.recipe = lane.entry.recipe(recorder.problems[0])
        start = lane.start or Start([], 0.0)
        self._states = lane.entry.run(recorder.problems, start.estimates)
        self._saved_seconds = start.seconds
        self.state: JointState | None = None
        self.position = INITIALIZING
        self._products = 0  # the initializer's steps so far
        lane.start_name = self.recipe.initializer.name if self.recipe.initializer else "given"

    @property
    def done(self) -> bool:
        return self.state is not None and self.state.status is not None

    def advance(self, sparing: bool) -> None:
        """If `sparing`, only the start and the end get a snapshot."""
        lane, state, before = self.lane, next(self._states), self.state
        self.state = state
        if state.residual is None:
            self._products += 1
            if self._products > len(lane.start_errors):
                lane.start_errors.append(math.nan if state.error is None else state.error)
            return
        if before and before.residual is None:
            small = sum(part.nbytes for part in before.estimate) <= _START_BYTES
            lane.start = Start(before.estimate, before.seconds) if small else None
        self.position = state.iteration
        if self.position == len(lane.points):
            seconds = state.seconds + self._saved_seconds
            lane.points.append(Point(state.residual, state.error, seconds))
            lane.method = state.method
        if self.done and not lane.outcome:
            snapshot = self.recorder.capture(state, self.recipe)
            kept, verdict = self.recorder.conclude(state, self.recipe)
            lane.outcome, lane.method = {**snapshot, **kept}, state.method
            lane.snapshots.put(self.position, snapshot, for_good=True)
            lane.verdict = lane.verdict or verdict  # last: it tells readers that the rest is there
        elif lane.snapshots.wants(self.position) and not (sparing and self.position):
            self.capture()

    def capture(self) -> bool:
        fresh = self.position == INITIALIZING and not self.lane.snapshots.has(0)
        if self.state and (fresh or not self.lane.snapshots.has(self.position, full_size=True)):
            self.lane.snapshots.put(self.position, self.recorder.capture(self.state, self.recipe))
            return True
        return False


class Replay:
    def __init__(self, lanes: list[Lane], recorder: Recorder, every_step: bool) -> None:
        """With `every_step`, snapshots are taken even on the way straight to the end."""
        self._lanes, self._recorder, self._every_step = lanes, recorder, every_step
        self.full_size = False  # whether a snapshot must have that part, to count
        self._runners: dict[Lane, _Runner] = {}
        self._captured = time.monotonic()

    def _lags(self, lane: Lane, iteration: int) -> bool:
        if lane.verdict and lane.shows(iteration, self.full_size):
            return False
        runner = self._runners.get(lane)
        if runner is None:
            return True
        return runner.position > iteration or (runner.position < iteration and not runner.done)

    def is_at(self, iteration: int) -> bool:
        return not any(self._lags(lane, iteration) for lane in self._lanes)

    def step_toward(self, iteration: int, skipping: bool, first: Lane | None) -> Iterator[None]:
        """One step for each lane that is not there yet, with a pause after each.

        If `skipping`, only the end is wanted, and a step is as many iterations as fit in a moment.
        The other lanes wait for the `first`, if there is one.
        """
        for lane in [first] if first and self._lags(first, iteration) else self._lanes:
            if self._lags(lane, iteration):
                runner = self._runners.get(lane)
                if runner is None or runner.position > iteration:
                    runner = self._runners[lane] = _Runner(lane, self._recorder)
                sparing = skipping and not self._every_step
                runner.advance(sparing)
                until = time.monotonic() + _STRIDE_SECONDS
                while skipping and self._lags(lane, iteration) and time.monotonic() < until:
                    runner.advance(sparing)
                yield

    def capture(self, unless_within: float) -> bool:
        """Snapshot the present state, unless that was done so recently. True if any is new."""
        if time.monotonic() - self._captured < unless_within:
            return False
        self._captured = time.monotonic()
        captured = [runner.capture() for runner in self._runners.values()]
        return any(captured)
