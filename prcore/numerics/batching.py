"""Lets many ordinary solves share their products with a matrix.

One matrix–matrix product is several times as fast as a matrix–vector product for each column. So
each solve runs as a coroutine that waits at every `product`. Once all are waiting, the vectors are
multiplied together, and each solve goes on with its own column. The solvers know nothing of this.
"""

import contextvars
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from greenlet import getcurrent, greenlet

from prcore.numerics import clock
from prcore.numerics.arrays import Array

T = TypeVar("T")


class _Task(greenlet):
    request: tuple[Array, bool, Array]  # the matrix, whether its adjoint is meant, and the vector


def in_a_batch() -> bool:
    return isinstance(getcurrent(), _Task)


def product(matrix: Array, values: Array, adjoint: bool = False) -> Array:
    """A·values, or Aᴴ·values, for a vector or for columns."""
    task = getcurrent()
    if not isinstance(task, _Task) or values.ndim > 1:
        # The adjoint is arranged so that A is not copied to conjugate it.
        return (values.conj().T @ matrix).conj().T if adjoint else matrix @ values
    assert task.parent
    task.request, reading = (matrix, adjoint, values), clock.solver_clock()
    result, seconds = task.parent.switch()
    clock.set_to(reading + seconds)  # of the time that has passed, only its share is this solve's
    return result


def together(works: Sequence[Callable[[], T]]) -> Iterator[dict[int, T]]:
    """Pauses after each shared product, with the results that it completed, by position."""
    rounds = _rounds(works, contextvars.copy_context())
    # A coroutine is bound to its thread, while the caller may resume us from any.
    with ThreadPoolExecutor(1, thread_name_prefix="prcore-batch") as thread:
        try:
            while (finished := thread.submit(next, rounds, None).result()) is not None:
                yield finished
        finally:
            with suppress(RuntimeError):  # the interpreter is closing
                thread.submit(rounds.close)


def _rounds(
    works: Sequence[Callable[[], T]], context: contextvars.Context
) -> Generator[dict[int, T], None, None]:
    tasks = {_Task(work): position for position, work in enumerate(works)}
    waiting: dict[Any, list[_Task]] = defaultdict(list)  # by the product that they wait for

    def resume(task: _Task, *answer: Any) -> dict[int, T]:
        result = task.switch(*answer)
        if task.dead:
            return {tasks.pop(task): result}
        matrix, adjoint, vector = task.request
        waiting[id(matrix), adjoint, vector.dtype].append(task)
        return {}

    try:
        for task in list(tasks):
            task.gr_context = context.copy()
            yield resume(task)
        while waiting:
            group = waiting.pop(max(waiting, key=lambda key: len(waiting[key])))
            began = time.perf_counter()
            matrix, adjoint, _ = group[0].request
            rows = np.array([task.request[2] for task in group])
            rows = rows @ (matrix.conj() if adjoint else matrix.T)
            share = (time.perf_counter() - began) / len(group)
            finished: dict[int, T] = {}
            for task, row in zip(group, rows, strict=True):
                finished |= resume(task, row.copy(), share)  # a view would keep all rows alive
            yield finished
    finally:
        for task in tasks:
            task.throw()
