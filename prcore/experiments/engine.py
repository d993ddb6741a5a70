"""Runs a sweep's tasks on this machine or on a Dask cluster, and streams back their rows."""

import os
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from itertools import islice

from prcore.experiments.cluster import run_on_cluster
from prcore.experiments.pool import Pool, batch_size
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row, Task, run_task, task_of, tasks
from prcore.experiments.trials_csv import TrialFile
from prcore.numerics.memory import memory_limit
from prcore.numerics.threads import CORES
from prcore.parameters import Parameter

WORKERS = Parameter("workers", "", "Workers", "Processes to run trials in.", CORES, 1, 1024)

# Workers take seconds to start, so a finished sweep leaves them for the next. By process and size.
_idle_pools: dict[tuple[int, int], Pool] = {}


def peak_memory(sweep: Sweep) -> int:
    """Bytes that one worker needs for the sweep's largest problem."""
    return int(max(map(sweep.declared_model.memory, sweep.plans())))


def run_sweep(
    sweep: Sweep,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Generator[Row, None, None]:
    """Run a sweep's trials, coarse to fine. The results do not depend on who runs them.

    Parameters
    ----------
    sweep : Sweep
        What to run.
    workers : int, optional
        Processes on this machine: by default one for each core, as far as the memory allows.
    scheduler : str, optional
        The address of a Dask scheduler, to use in place of `workers`.
    out : path, optional
        A CSV file for the rows. Those already in it are yielded, and not run again.

    Yields
    ------
    dict
        A row for each algorithm, point and trial: `algorithm`, the varied names, `trial`, `error`,
        `residual`, `iterations`, `status`, `seconds`, `start_error`, `start_correlation`, `seed`.

    Raises
    ------
    RuntimeError
        If the scheduler is lost, or one trial loses its worker again and again.

    Examples
    --------
    >>> from prcore.experiments import Sweep, run_sweep
    >>> sweep = Sweep(algorithms=["raf"], vary={"ratio": [1, 8]}, settings={"n": 20}, trials=1)
    >>> [(row["ratio"], row["error"] < 1e-5) for row in run_sweep(sweep, workers=1)]
    [(1.0, False), (8.0, True)]
    """
    count = WORKERS.check(CORES if workers is None else workers)
    count = max(1, min(count, memory_limit() // peak_memory(sweep)))
    file = None if out is None else TrialFile(out, sweep)
    earlier = list(file.rows) if file else []
    done = {task_of(sweep, row) for row in earlier}
    left = [task for task in tasks(sweep) if task not in done]
    yield from earlier
    if not left:
        return
    if scheduler:
        batches = run_on_cluster(sweep, left, scheduler)
    elif min(count, len(left)) == 1:
        batches = (run_task(sweep, task) for task in left)
    else:
        batches = _run_on_pool(sweep, left, count)
    with closing(batches):
        for rows in batches:
            if file:
                file.append(rows)
            yield from rows
    if file:
        file.tidy()


def _run_on_pool(sweep: Sweep, left: list[Task], workers: int) -> Generator[list[Row], None, None]:
    pool = _idle_pools.pop((os.getpid(), workers), None) or Pool(workers)
    waiting, size = iter(left), 1
    running: set[Future[list[Row]]] = set()
    try:
        while True:
            while len(running) <= workers and (batch := list(islice(waiting, size))):
                running.add(pool.submit(sweep, batch))
            if not running:
                break
            done, running = wait(running, return_when=FIRST_COMPLETED)
            # A failure goes last, so that the rows which finished beside it are kept.
            for future in sorted(done, key=lambda each: each.exception() is not None):
                rows = future.result()
                yield rows
                size = batch_size(sweep, rows)
    except BaseException:
        pool.shut_down()
        raise
    _idle_pools[os.getpid(), workers] = pool
