"""Sweeps as live jobs: they fill in, stop, resume, and can go on to tune."""

import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future
from dataclasses import dataclass, field

from prcore.errors import InputError, WorkerLost
from prcore.experiments.cost import format_duration, task_seconds
from prcore.experiments.engine import peak_memory
from prcore.experiments.pool import Pool, batch_size
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row, Task, run_task, tasks
from prcore.experiments.tuning import Tuned, tune
from prcore.numerics.threads import CORES
from prlab.live.runtime.job import Job, Work
from prlab.views.frame import Card, Frame, Json

WORKERS = min(CORES, 4)
POOL = Pool(WORKERS, low_priority=True)  # for every visitor's sweeps; sliders come first

_BRIEF_TASK = 0.5  # seconds; short enough for a scheduler's thread
_ASK_FIRST_SECONDS = 60  # a longer sweep states its time and waits to be started
_LONGEST_TASK = 45  # seconds; a worker cannot be taken back in mid-task
_MOST_ROWS = 50_000


@dataclass
class Progress:
    sweep: Sweep
    left: deque[Task]
    rows: list[Row] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return len(self.rows) == self.sweep.rows


class Sweeping(Job):
    """`paint` draws the rows of the `first` sweep. With `tuning_cards` it can go on to tune."""

    background = True

    def __init__(
        self,
        sweep: Sweep,
        paint: Callable[[list[Row]], Frame],
        tuning_cards: Callable[[Tuned], list[Card]] | None = None,
        paused: bool = False,
    ) -> None:
        seconds = task_seconds(sweep)
        longest = max(seconds)
        if longest > _LONGEST_TASK:
            raise InputError(
                f"One trial would hold a worker for about {format_duration(longest)}. "
                "Choose a smaller size, or run it from a terminal with `prlab sweep`."
            )
        if sweep.rows > _MOST_ROWS:
            raise InputError(
                f"This sweep has {sweep.rows:,} trials and a page holds {_MOST_ROWS:,}. "
                "Choose fewer, or run it from a terminal with `prlab sweep`."
            )
        super().__init__(peak_memory(sweep) * WORKERS)
        self._brief, self._answered = longest < _BRIEF_TASK, False
        self.first = self._current = Progress(sweep, deque(tasks(sweep)))
        self.tuned: Tuned | None = None
        self._paint, self._tuning_cards, self._tune_asked = paint, tuning_cards, False
        self._campaign: Generator[Sweep, list[Row], Tuned] | None = None
        self._expected = sweep.trials * sum(seconds) / WORKERS
        self._paused = paused or self._expected > _ASK_FIRST_SECONDS
        self._held = False  # a knob may change it again at once, so it must not tie up a worker
        self._plays = 0  # how often the visitor has started it
        self._halt = -1, ""  # the value of `_plays` at which a trial was lost for good, and why
        self._flying: dict[Future[list[Row]], list[Task]] = {}
        self._pace: deque[tuple[float, int]] = deque(maxlen=400)  # recent (time, rows so far)

    @property
    def _trouble(self) -> str:
        return self._halt[1] if self._halt[0] == self._plays else ""

    @property
    def stopped(self) -> bool:
        return self._paused or bool(self._trouble) or (self._held and not self._brief)

    def turned(self, held: bool) -> None:
        self._held = held

    @property
    def frame_seconds(self) -> float:
        return 0.35

    @property
    def finished(self) -> bool:
        return self._current.complete and (self.tuned is not None or not self._tune_asked)

    def needs_work(self) -> bool:
        return not self.stopped and not self.finished

    def work(self) -> Work:
        self._pace.clear()
        try:
            while not self.finished:
                if self._current.complete:
                    self._next_sweep()
                else:
                    self._collect()
                    self._dispatch()
                    self._run_one_here()
                yield 0 if self._held else 0.01
        finally:
            for future, batch in list(self._flying.items()):
                if future.cancel():
                    self._current.left.extendleft(reversed(batch))
                    del self._flying[future]

    def _dispatch(self) -> None:
        """Each sweep has only a few batches queued, so visitors take turns at the workers."""
        current = self._current
        size = batch_size(current.sweep, current.rows)
        most = WORKERS + 1 if self._brief else WORKERS
        while current.left and not (self.stopped or self._held) and len(self._flying) < most:
            batch = [current.left.popleft() for _ in range(min(size, len(current.left)))]
            self._flying[POOL.submit(current.sweep, batch)] = batch

    def _run_one_here(self) -> None:
        """Workers take seconds to start. Until they answer, or in a drag, brief trials run here."""
        current = self._current
        if self._brief and (self._held or not self._answered) and current.left:
            current.rows = current.rows + run_task(current.sweep, current.left.popleft())
            self.revision += 1

    def _collect(self) -> None:
        for future in [future for future in self._flying if future.done()]:
            batch, self._answered = self._flying.pop(future), True
            try:
                self._current.rows = self._current.rows + future.result()
            except WorkerLost as error:  # last in line, so that resuming finishes the others
                self._current.left.extend(batch)
                self._halt = self._plays, f"{error} Resume tries it again."
            self._pace.append((time.monotonic(), len(self._current.rows)))
            self.revision += 1

    def _next_sweep(self) -> None:
        if self._campaign is None:
            self._campaign = tune(self.first.sweep)
            next(self._campaign)  # it asks for the grid first, which is done
        try:
            sweep = self._campaign.send(self._current.rows)
            self._current = Progress(sweep, deque(tasks(sweep)))
        except StopIteration as end:
            self.tuned = end.value
        self.revision += 1

    def command(self, message: Json) -> None:
        action = message.get("do")
        tuning = action == "tune" and self._tuning_cards is not None
        if action == "pause":
            self._paused = True
        elif action == "play" or tuning:
            self._tune_asked |= tuning
            self._paused, self._plays = False, self._plays + 1

    def _status(self) -> str:
        done, total = len(self.first.rows), self.first.sweep.rows
        if self.stopped and not done:
            return f"{total:,} trials, expected to take roughly {format_duration(self._expected)}."
        count = f"{done:,} of {total:,} trials"
        if self.finished or self.stopped:
            return f"{total:,} trials" if self.finished else f"Stopped at {count}"
        if self.first.complete:
            return "Tuning: the leaders meet again, then the winner faces the defaults…"
        pace = list(self._pace)
        if len(pace) < 4 or pace[-1][0] - pace[0][0] < 0.5:  # too early to tell a rate
            return count if done else "Starting the workers…"
        rate = (pace[-1][1] - pace[0][1]) / (pace[-1][0] - pace[0][0])
        return f"{count}, about {format_duration((total - done) / rate)} left"

    def frame(self) -> Frame:
        frame = self._paint(self.first.rows)
        frame.status = self._status()
        if self._trouble:
            frame.warnings.append(self._trouble)
        frame.controls["progress"] = {
            "running": self.needs_work(),
            "finished": self.finished,
            "share": len(self._current.rows) / self._current.sweep.rows,
        }
        if self._tuning_cards:
            frame.cards = self._tuning_cards(self.tuned) if self.tuned else []
            frame.controls["tune"] = not self._tune_asked
        return frame
