"""Visitors who ask for the same simulated race play back one run of it.

The first has a race of their own, so a lone visitor's solver goes no faster than the display. From
the second on, one more is run at full speed for all of them.
"""

import threading
import weakref

from prlab.live.race.playback import Pacer
from prlab.live.race.race import Race
from prlab.live.runtime.job import Job, Visitor, Work
from prlab.live.runtime.scheduler import scheduler

_first: weakref.WeakValueDictionary[str, Race] = weakref.WeakValueDictionary()
_shared: weakref.WeakValueDictionary[str, "SharedRace"] = weakref.WeakValueDictionary()
_lock = threading.Lock()


class SharedRace(Race, Visitor):
    """It is also its own visitor to the scheduler, standing for all who follow it."""

    def __init__(self, model: Race) -> None:
        super().__init__(model.scene, [lane.entry for lane in model.lanes])
        self.hurry()
        self._audience: list[tuple[weakref.ref[Race], Visitor]] = []

    def _followers(self) -> list[tuple[Race, Visitor]]:
        races = ((reference(), visitor) for reference, visitor in self._audience)
        return [(race, visitor) for race, visitor in races if race and race.source is self]

    def admit(self, race: Race, visitor: Visitor) -> None:
        race.follow(self)
        followers = [*self._followers(), (race, visitor)]
        self._audience = [(weakref.ref(each), whose) for each, whose in followers]
        scheduler().submit(self, self)

    def connected(self) -> bool:
        return any(visitor.wants(race) for race, visitor in self._followers())

    def play_to(self, race: Race) -> Work:
        """A follower's work: copy this race's record, and move its own cursor.

        It ends if the visitor stops on an iteration of which no snapshot was kept.
        """
        pacer, copied, playback = Pacer(slack=1.0), None, race.playback

        def known(iteration: int) -> bool:
            return all(lane.verdict or len(lane.points) > iteration for lane in race.lanes)

        while not self.failure:
            if (self.revision, self.ahead) != copied:
                copied = self.revision, self.ahead
                for lane, own in zip(race.lanes, self.lanes, strict=True):
                    lane.take(own)
                race.revision += 1
            elif not race.ended:  # this one is put aside while none of its visitors is looking
                scheduler().submit(self, self)
            cursor, rest = playback.cursor, 0.0
            if known(cursor) and not playback.playing and race.needs_work():
                return
            if race.watched or cursor or not pacer.awaits_browser:
                while playback.playing and known(cursor + 1) and not rest:
                    rest = pacer.after_iteration(race.tempo(cursor))
                    playback.advance(cursor)
                    cursor = playback.cursor
                    race.revision += 1
            yield max(rest, self.frame_seconds)

    @property
    def frame_seconds(self) -> float:
        """A crowd gets fewer frames, so its cursors can move less often."""
        return 0.05 + 0.004 * len(self._audience)


def share(job: Job, visitor: Visitor) -> None:
    """Have a job that is being set up follow the same race, if others have asked for it."""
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
