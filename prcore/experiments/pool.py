"""Worker processes on this machine, which outlast the loss of any one of them."""

import os
import signal
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import LifoQueue

import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from prcore.errors import WorkerLost
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row, Task, run_task

ATTEMPTS = 4  # at one trial, as many as Dask makes by default
_IDLE_SECONDS = 90  # after which a worker ends, and gives back its memory
_BATCH_SECONDS = 0.15  # of work in one message: long beside the sending, short beside a frame
_LARGEST_BATCH = 20  # tasks, in case the next ones are far slower than the last
_RECENT_ROWS = 200  # whose mean time forecasts the next
_DRAWING_SECONDS = 0.003  # of a task, which its rows' solver times leave out
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def batch_size(sweep: Sweep, finished: list[Row]) -> int:
    """How many tasks to send at once, so that brief ones are not all overhead."""
    recent = finished[-_RECENT_ROWS:]
    if not recent:
        return 1
    seconds = sweep.rows_per_task * sum(row["seconds"] for row in recent) / len(recent)
    return max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS / (seconds + _DRAWING_SECONDS))))


def worker_lost(task: Task) -> WorkerLost:
    where = "".join(f", {name} = {value}" for name, value in task.point)
    return WorkerLost(
        f"Trial {task.trial}{where} lost its worker {ATTEMPTS} times. The usual cause is a lack "
        "of memory: free some, or use fewer workers or a smaller size."
    )


def _initialize_worker(parent: int, low_priority: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends us
    if low_priority:
        with suppress(psutil.Error):
            psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))

    def follow_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()


def _run_tasks(sweep: Sweep, batch: list[Task]) -> list[Row]:
    return [row for task in batch for row in run_task(sweep, task)]


class Pool:
    """Each worker has an executor to itself, because an executor fails as a whole.

    So a lost worker costs only the batch that it held, and no other trial takes the blame.
    """

    def __init__(self, workers: int, low_priority: bool = False) -> None:
        self._low_priority = low_priority
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="prcore-pool")
        self._idle: LifoQueue[int] = LifoQueue()
        for worker in range(workers):
            self._idle.put(worker)
        self._executors: dict[int, ProcessPoolExecutor] = {}
        self._lock, self._closed = threading.Lock(), False

    def submit(self, sweep: Sweep, batch: list[Task]) -> "Future[list[Row]]":
        """The future raises `WorkerLost` if a trial cannot be finished."""
        return self._threads.submit(self._run, sweep, batch)

    def _run(self, sweep: Sweep, batch: list[Task]) -> list[Row]:
        worker = self._idle.get()
        try:
            rows = self._attempt(worker, sweep, batch)
            if rows is None:  # one task at a time, to find which of them is at fault
                rows = [row for task in batch for row in self._retry(worker, sweep, task)]
            return rows
        finally:
            self._idle.put(worker)

    def _retry(self, worker: int, sweep: Sweep, task: Task) -> list[Row]:
        for _ in range(ATTEMPTS - 1):
            if (rows := self._attempt(worker, sweep, [task])) is not None:
                return rows
        raise worker_lost(task)

    def _attempt(self, worker: int, sweep: Sweep, batch: list[Task]) -> list[Row] | None:
        try:
            with self._lock:
                if self._closed:
                    return None
                if worker not in self._executors:
                    arguments = os.getpid(), self._low_priority
                    self._executors[worker] = ProcessPoolExecutor(
                        1,
                        timeout=_IDLE_SECONDS,
                        initializer=_initialize_worker,
                        initargs=arguments,
                        env=_ONE_THREAD,
                    )
                future = self._executors[worker].submit(_run_tasks, sweep, batch)
            return list(future.result())
        except BrokenProcessPool:
            with self._lock:
                self._executors.pop(worker).shutdown(wait=False)
            return None

    def shut_down(self) -> None:
        """Ends the workers at once, whatever they are doing."""
        with self._lock:
            self._closed = True
            executors = list(self._executors.values())
        self._threads.shutdown(wait=False, cancel_futures=True)
        for executor in executors:
            executor.shutdown(kill_workers=True)
