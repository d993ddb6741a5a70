"""One lane's solver on its way from the start, writing what is new into the lane."""

import math
from collections.abc import Iterator

from prcore.running.lockstep import JointState
from prlab.live.race.scene import Recorder
from prlab.record.lane import INITIALIZING, Lane, Point, Start

_START_BYTES = 2_000_000


class Runner:
    def __init__(self, lane: Lane, recorder: Recorder) -> None:
        self.lane, self.recorder = lane, recorder
        self.recipe = lane.entry.recipe(recorder.problems[0])
        start = lane.start or Start([], 0.0)
        self._states: Iterator[JointState] = lane.entry.run(recorder.problems, start.estimates)
        self._saved_seconds = start.seconds
        self.state: JointState | None = None
        self.position = INITIALIZING
        self._products = 0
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
            lane.points.append(
                Point(state.residual, state.error, state.seconds + self._saved_seconds)
            )
            lane.method = state.method
        if self.done and not lane.outcome:
            snapshot = self.recorder.capture(state, self.recipe)
            lane.outcome = {**snapshot, **self.recorder.conclude(state)}
            lane.snapshots.put(self.position, snapshot, for_good=True)
            lane.method = state.method
            lane.verdict = lane.verdict or self.recorder.judge(state, self.recipe, lane.outcome)
        elif lane.snapshots.wants(self.position) and not (sparing and self.position):
            self.capture()

    def capture(self) -> bool:
        fresh = self.position == INITIALIZING and not self.lane.snapshots.has(0)
        if self.state and (fresh or not self.lane.snapshots.has(self.position)):
            self.lane.snapshots.put(self.position, self.recorder.capture(self.state, self.recipe))
            return True
        return False
