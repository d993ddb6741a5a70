"""A race with knobs on a visitor's own data, which can search for their best values.

The browser ends a search, when it is finished or stopped, by turning the knobs to the best so far.
"""

from collections.abc import Sequence

from prlab.live.knobs.board import Board, Setting
from prlab.live.knobs.own_curves import OwnCurves
from prlab.live.knobs.search import Search
from prlab.live.knobs.trials import Trials
from prlab.live.knobs.tuning import TunedRace
from prlab.live.knobs.turning import Turn
from prlab.live.race.scene import Scene
from prlab.live.runtime.job import Job, Successor
from prlab.record.lane import Entry
from prlab.views.frame import Frame, Json


class OwnRace(TunedRace):
    def __init__(
        self, scene: Scene, entries: Sequence[Entry], board: Board, trials: Trials
    ) -> None:
        super().__init__(scene, entries, board, paused=False)
        self._use(trials)
        self._search: Search | None = None
        self._gain = ""  # of the search that set these values

    def _use(self, trials: Trials) -> None:
        self._trials = trials
        self.companion = self._curves_of_knobs = OwnCurves(self, self.board, trials)

    def succeed(self, earlier: Job) -> None:
        super().succeed(earlier)
        if isinstance(earlier, OwnRace) and earlier._trials.problem is self._trials.problem:
            self._use(earlier._trials)

    def _job_for(self, setting: Setting) -> "OwnRace":
        race = setting.job()
        assert isinstance(race, OwnRace)
        race._use(self._trials)
        race._gain = self._search.gain() if self._search else ""
        return race

    def command(self, message: Json) -> Successor | None:
        if message.get("do") != "search":
            return super().command(message)
        if self._search or not self._can_search():
            return None
        setting = self.board.turned({})
        race = self._job_for(setting)
        race.turn = Turn(self.turn.number)
        self._pass_runs_to(race)
        race.companion = race._search = Search(self.board, race.focus, self._trials, self.memory)
        race._curves_of_knobs.found = self._curves_of_knobs.found
        return Successor(setting.key, race, None)

    def _can_search(self) -> bool:
        return any(knob.searched for knob in self.board.charted(self.focus))

    def _hint(self) -> str:
        if not self.board.charted(self.focus):
            return f"{self.focus.title} has nothing to tune. Try another algorithm, or a prior."
        if self._search is None and self._curves_of_knobs.takes_a_while(self):
            return "Charting each value…"
        return super()._hint()

    def frame(self) -> Frame:
        frame, search = super().frame(), self._search
        if not any(self.board.charted(lane) for lane in self.lanes):
            return frame
        said: Json = {"running": False, "impossible": not self._can_search(), "note": self._gain}
        if search:
            finished = search.finished  # first: once it is, `best` is final
            said = {
                "running": True,
                "finished": finished,
                "share": search.share,
                "best": search.best.values if search.best else {},
                "note": search.gain().replace("found.", "yet."),
            }
        frame.controls["knobs"]["search"] = said
        return frame
