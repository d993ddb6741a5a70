"""Runs a sweep's tasks on this machine or on a Dask cluster, and streams back their rows."""

import os
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from itertools import islice

from prcore.experiments.cluster import run_on_cluster
from prcore.experiments.pool import Pool, batch_size
from prcore.experiments.sweep import Sweep
from prcore.experiments.trial import Row, Task, run_task, task_of, tasks
from prcore.experiments.trials_csv import TrialFile
from prcore.numerics.memory import memory_limit
from prcore.numerics.threads import CORES
from prcore.parameters import Parameter
from prcore.sources.simulate import plan

WORKERS = Parameter("workers", "", "Workers", "Processes to run trials in.", CORES, 1, 1024)

# Workers take seconds to start, so a finished sweep leaves them for the next. By process and size.
_idle_pools: dict[tuple[int, int], Pool] = {}


def peak_memory(sweep: Sweep) -> int:
    """Bytes that one worker needs for the sweep's largest problem."""
    model = sweep.declared_model
    each = (plan(model, sweep.problem_settings(point)) for point in sweep.problem_points)
    return int(max(map(model.memory, each)))


def run_sweep(
    sweep: Sweep,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Generator[Row, None, None]:
    """Yield one row (a dict) per algorithm, point and trial, coarse to fine, as they finish.

    `scheduler` is the address of a Dask scheduler to use in place of local `workers`. With `out`,
    rows are also written to that CSV file, and those already there are yielded, not run again.
    A lost worker's trials are run again; if the sweep cannot go on, a RuntimeError says why.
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
            for future in sorted(done, key=lambda each: each.exception() is not None):
                yield (rows := future.result())
                size = batch_size(sweep, rows)
    except BaseException:
        pool.shut_down()
        raise
    _idle_pools[os.getpid(), workers] = pool
