"""Runs the blocks of one array operation on several cores."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import joblib

from prcore.numerics import clock

T = TypeVar("T")

CORES: int = joblib.cpu_count()  # within the affinity mask and a container's quota
_WORTH_A_THREAD = 30_000  # elements in a block; below that, handing over costs more than it saves
_MOST_THREADS = min(CORES, 8)  # an operation seldom has more blocks than this
_threads = ContextVar("threads", default=_MOST_THREADS)


@cache
def _helpers(_process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(max(1, _MOST_THREADS - 1), thread_name_prefix="prcore")


@contextmanager
def one_thread() -> Iterator[None]:
    token = _threads.set(1)
    try:
        yield
    finally:
        _threads.reset(token)


def each_block(work: Callable[[int], T], count: int, size: int) -> list[T]:
    """`[work(k) for k in range(count)]`, for blocks of `size` elements.

    The caller works too and never waits for a helper that has not begun, so one large solve
    cannot hold up another.
    """
    threads = min(_threads.get(), count)
    if threads < 2 or size < _WORTH_A_THREAD:
        return [work(k) for k in range(count)]
    waiting = iter(range(count))
    results: dict[int, T] = {}

    def drain() -> float:
        before = clock.seconds_compiling()
        for k in waiting:
            results[k] = work(k)
        return clock.seconds_compiling() - before

    helping = [_helpers(os.getpid()).submit(drain) for _ in range(threads - 1)]
    try:
        own = drain()
    finally:
        theirs = [helper.result() for helper in helping if not helper.cancel()]
    clock.skip(max([own, *theirs]) - own)  # time spent waiting for a helper to compile
    return [results[k] for k in range(count)]


def each_slice(work: Callable[[slice], T], size: int) -> list[T]:
    """`work` on consecutive slices of `size` elements, cut the same way on any machine."""
    length, count = _WORTH_A_THREAD, math.ceil(size / _WORTH_A_THREAD)
    return each_block(lambda k: work(slice(k * length, (k + 1) * length)), count, length)
