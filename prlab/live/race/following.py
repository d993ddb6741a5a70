"""A race's work while another race solves for it: copying the record, and moving the cursor."""

from typing import TYPE_CHECKING

from prlab.live.race.playback import Pacer
from prlab.live.runtime.job import Work

if TYPE_CHECKING:
    from prlab.live.race.race import Race
    from prlab.live.race.sharing import SharedRace


def play_from(source: "SharedRace", race: "Race") -> Work:
    """Ends if the visitor stops on an iteration of which the source kept no snapshot."""
    pacer, seen, playback = Pacer(slack=1.0), None, race.playback

    def known(iteration: int) -> bool:
        return all(lane.verdict or len(lane.points) > iteration for lane in race.lanes)

    while not source.failure:
        if seen != (seen := (source.revision, source.ahead)):
            race.scene = source.scene
            for lane, other in zip(race.lanes, source.lanes, strict=True):
                lane.take(other)
            race.revision += 1
        elif not race.ended:  # it is put aside while none of its visitors is looking
            source.summon()
        cursor, rest = playback.cursor, 0.0
        if known(cursor) and not playback.playing and race.needs_work():
            return
        if race.watched or cursor or not pacer.awaits_browser:
            while playback.playing and known((cursor := playback.cursor) + 1) and not rest:
                rest = pacer.after_iteration(race.tempo(cursor))
                playback.advance(cursor)
                race.revision += 1
        yield max(rest, source.frame_seconds)
