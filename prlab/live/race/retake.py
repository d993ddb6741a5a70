"""Fills in the snapshots of a run that a knob sent straight to its end."""

import time

from prlab.live.race.race import Race
from prlab.live.runtime.job import Visitor
from prlab.live.runtime.scheduler import scheduler
from prlab.record.lane import Lane

_ENOUGH = 12  # snapshots, for an animation
_QUICK = 3.0  # seconds; a slower run had snapshots taken on its way
_PATIENCE = 20.0  # seconds, after which the download makes do with what there is


def with_snapshots(race: Race, lane: Lane) -> Lane:
    """The lane, or the same run made again. It blocks, so it is for a download's thread."""
    few = len(lane.snapshots.all()) < min(len(lane.points), _ENOUGH)
    if not (lane.verdict and few and lane.points[-1].seconds < _QUICK):
        return lane
    again = Race(race.scene, [lane.entry])
    again.hurry()
    scheduler().submit(again, Visitor())
    deadline = time.monotonic() + _PATIENCE
    while not (again.ended or again.failure) and time.monotonic() < deadline:
        time.sleep(0.02)
    scheduler().cancel(again)
    return again.lanes[0] if again.ended else lane
