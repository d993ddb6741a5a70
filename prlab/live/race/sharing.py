"""Visitors who ask for the same simulated race play back one run of it.

The first has a race of their own, so a lone visitor's solver goes no faster than the display. From
the second on, one more is run at full speed for all of them.
"""

import threading
import weakref

from prlab.live.race.race import Race
from prlab.live.runtime.job import Job
from prlab.live.runtime.scheduler import Visitor, scheduler

_first: weakref.WeakValueDictionary[str, Race] = weakref.WeakValueDictionary()
_shared: weakref.WeakValueDictionary[str, "SharedRace"] = weakref.WeakValueDictionary()
_lock = threading.Lock()


class SharedRace(Race):
    """It is also its own visitor to the scheduler, standing for all who follow it."""

    def __init__(self, model: Race) -> None:
        super().__init__(model.scene, [lane.entry for lane in model.lanes])
        self.command({"do": "pace", "value": "instant"})
        self.watch(True)
        self._audience: list[tuple[weakref.ref[Race], Visitor]] = []

    def admit(self, race: Race, visitor: Visitor) -> None:
        present = [each for each in self._audience if (x := each[0]()) and x.source is self]
        self._audience = [*present, (weakref.ref(race), visitor)]
        race.follow(self)

    def summon(self) -> None:
        scheduler().submit(self, self)

    def connected(self) -> bool:
        races = ((reference(), visitor) for reference, visitor in self._audience)
        return any(x and x.source is self and visitor.wants(x) for x, visitor in races)

    def wants(self, job: Job) -> bool:
        return self.connected()

    @property
    def frame_seconds(self) -> float:
        """A crowd gets fewer frames, so its cursors can move less often."""
        return 0.05 + 0.004 * len(self._audience)


def share(job: Job, visitor: Visitor) -> None:
    if not isinstance(job, Race) or not job.scene.identity or job.scene.private:
        return
    key = repr((job.scene.identity, [lane.entry for lane in job.lanes]))
    with _lock:
        source = _shared.get(key)
        if source is None or source.failure:
            if _first.setdefault(key, job) is job:
                return
            source = _shared[key] = SharedRace(job)
        source.admit(job, visitor)
    source.summon()
