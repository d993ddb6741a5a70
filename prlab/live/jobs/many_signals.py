"""A file's many signals behind one matrix, as a job that fills in, stops and resumes."""

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems.channels import Columns
from prcore.running.many import commonest_findings, iterate_many
from prcore.running.results import Result
from prlab.live.runtime.job import Job, Work
from prlab.record.lane import Entry
from prlab.tallies import verdicts_in_words
from prlab.views.frame import Bench, Frame, Json, Row, Shelf
from prlab.views.many_signals import estimates_panel, statuses_panel
from prlab.wording import as_control


class ManySignals(Job):
    def __init__(self, problems: Columns, entry: Entry, memory: int) -> None:
        super().__init__(memory)
        self._problems, self._entry = problems, entry
        self._results: dict[int, Result] = {}
        self._paused = False

    @property
    def results(self) -> dict[int, Result]:
        return self._results.copy()

    @property
    def expects_more(self) -> bool:
        return self._paused

    @property
    def frame_seconds(self) -> float:
        return 0.35

    def needs_work(self) -> bool:
        return not self._paused and len(self._results) < len(self._problems)

    def work(self) -> Work:
        entry, left = self._entry, [k for k in range(len(self._problems)) if k not in self._results]
        problems = [self._problems[k] for k in left]
        for ended in iterate_many(problems, entry.algorithm, **entry.options):
            if ended:
                self._results[left[ended[0]]] = ended[1]
                self.revision += 1
            yield 0

    def command(self, message: Json) -> None:
        if message.get("do") in ("play", "pause"):
            self._paused = message["do"] == "pause"

    def estimates(self) -> Array:
        """A signal in each column; NaN for those that are not solved yet."""
        found = np.full(self._problems.shape[::-1], np.nan, self._problems.dtype)
        for position, result in self.results.items():
            found[:, position] = result.estimate
        return found

    def frame(self) -> Frame:
        results, count = self.results, len(self._problems)
        progress = {
            "running": self.needs_work(),
            "finished": len(results) == count,
            "share": len(results) / count,
        }
        rows = [Row([statuses_panel(results, count)])]
        estimates = estimates_panel(results, self._problems.shape)
        status = f"{len(results):,} of {count:,} signals"
        if results:
            status += f": {verdicts_in_words(results.values(), as_control)}"
        warnings = [each.worded(as_control) for each in commonest_findings(results.values())]
        bench = Bench([Shelf([estimates])], estimates.id)
        return Frame(rows, [], {"progress": progress}, status, warnings, bench)
