"""Shares a few threads and a memory budget fairly among every visitor's jobs.

Jobs take turns in short slices, the longest-waiting first. Heavy jobs queue in order for three
quarters of the budget and never hold every thread, so a light job always has room. One that keeps
others waiting goes to the back of the queue, and gets twice as long at its next turn. Jobs for
spare time run one by one, and only while no other has work to do.
"""

import ctypes
import gc
import logging
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache

from prcore.errors import InputError
from prcore.numerics.memory import memory_limit
from prcore.numerics.threads import CORES
from prlab.live.runtime.job import Job, Visitor, Work
from prlab.wording import as_control

_log = logging.getLogger(__name__)

_SLICE = 0.05  # seconds that a job runs before the next has its turn
_TICK = 0.5  # seconds that an idle thread sleeps at most
_LULL = 0.3  # seconds without work that make spare time; a drag has shorter gaps
_CROWD = 20  # jobs, beyond which looking at them all after every slice costs too much
_MOST_JOBS = 2000  # a figure with knobs has two
_LARGEST_LIGHT_JOB = 100_000_000  # bytes


@dataclass(eq=False)
class _Ticket:
    job: Job
    visitor: Visitor
    steps: Work | None = None  # open work; the job's memory is counted while there is some
    running: bool = False
    cancelled: bool = False
    due: float = 0.0
    served: float = 0.0
    queued: float = math.inf
    turns: int = 0
    turn_ends: float = math.inf  # set once others are waiting
    wanted: float = field(default_factory=time.monotonic)
    seen: float = field(default_factory=time.monotonic)


class Scheduler:
    # All in seconds.
    yield_after = 3.0  # idle work keeps its memory, if others need it or its visitor has gone
    idle_after = 120.0  # the same, otherwise
    forget_after = 20.0  # a vanished visitor's results are kept whole
    first_turn = 30.0  # a heavy job may keep others waiting

    def __init__(self, budget: int, threads: int) -> None:
        self.limit = budget * 3 // 4  # for any one job
        self._light_pool = budget - self.limit
        self.light = min(self._light_pool // 3, _LARGEST_LIGHT_JOB)
        self._threads = threads
        self._tickets: dict[Job, _Ticket] = {}
        self._changed = threading.Condition()
        self._ready: list[_Ticket] = []  # at the last sweep
        self._next_sweep = 0.0
        self._needed = 0.0  # when a visitor last had work to do
        self._stopping = self._untidy = False
        for number in range(threads):
            threading.Thread(target=self._serve, name=f"prlab-{number}", daemon=True).start()

    def submit(self, job: Job, visitor: Visitor) -> None:
        """Enter the job, or if it is there already, look at it again."""
        with self._changed:
            if job not in self._tickets:
                if job.memory > self.limit:
                    job.failure = "This needs more memory than the server allows one visitor."
                elif len(self._tickets) >= _MOST_JOBS:
                    job.failure = "The server is full. Try again in a minute."
                else:
                    self._tickets[job] = _Ticket(job, visitor)
            self._changed.notify()

    def cancel(self, job: Job) -> None:
        with self._changed:
            if job in self._tickets:
                self._tickets[job].cancelled = True
                self._changed.notify()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()

    def load(self) -> dict[str, int]:
        with self._changed:
            tickets = [t for t in self._tickets.values() if not t.job.spare_time]
            return {
                "jobs": len(tickets),
                "working": sum(t.running or self._runnable(t) for t in tickets),
                "waiting": sum(t.job.ahead is not None for t in tickets),
                "bytes": sum(t.job.memory for t in tickets if t.steps),
            }

    @contextmanager
    def guarding(self, job: Job) -> Iterator[None]:
        """Every call into a job is made inside this, so that an exception fails that job alone."""
        try:
            yield
        except Exception as error:
            with self._changed:
                job.failure = job.failure or _describe(error)
                self._changed.notify()

    def _serve(self) -> None:
        while True:
            with self._changed:
                if self._stopping:
                    return
                ticket, delay = self._next()
                if ticket is None:
                    tidy = self._untidy and not any(t.steps for t in self._tickets.values())
                    if not tidy:
                        self._changed.wait(delay)
                        continue
                    self._untidy = False
            if ticket is None:
                _return_memory()
            else:
                self._run_slice(ticket)
                del ticket

    def _run_slice(self, ticket: _Ticket) -> None:
        assert ticket.steps
        deadline, rest, ended = time.monotonic() + _SLICE, 0.0, True
        job = ticket.job
        with self.guarding(job), suppress(StopIteration):
            while (
                rest <= 0
                and time.monotonic() < deadline
                and job.needs_work()
                and not (ticket.cancelled or job.failure)
            ):
                rest = next(ticket.steps)
            ended = bool(job.failure) or not (job.needs_work() or job.expects_more)
        with self._changed:
            if ticket in self._ready and not self._runnable(ticket):
                self._ready.remove(ticket)
            ticket.running, ticket.served = False, time.monotonic()
            ticket.due, ticket.wanted = ticket.served + rest, ticket.served
            if ended:
                self._release(ticket)
            self._changed.notify()

    def _runnable(self, ticket: _Ticket) -> bool:
        job = ticket.job
        with self.guarding(job):
            if not (ticket.cancelled or job.failure):
                return job.needs_work() and ticket.visitor.wants(job)
        return False

    def _next(self) -> tuple[_Ticket | None, float]:
        """The ticket to serve now, or else how long to sleep."""
        now = time.monotonic()
        stale = now < self._next_sweep
        if not stale:
            began = time.thread_time()
            self._ready = self._admit(self._by_precedence(self._sweep(now), now))
            if len(self._tickets) > _CROWD:  # then sweeping is held to a twentieth of the time
                self._next_sweep = now + min(20 * (time.thread_time() - began), 0.1)
        ready = [t for t in self._ready if t.steps and not t.running]
        heavy = sum(t.running and self._is_heavy(t) for t in self._tickets.values())
        if heavy >= self._threads - 1:
            ready = [t for t in ready if not self._is_heavy(t)]
        due = [t for t in ready if t.due <= now]
        if not due:
            next_look = self._next_sweep if stale else now + _TICK
            return None, min([next_look, *(t.due for t in ready)]) - now
        ticket = min(due, key=lambda t: t.served)
        ticket.running = True
        if len(due) > 1:
            self._changed.notify()
        return ticket, 0

    def _sweep(self, now: float) -> list[_Ticket]:
        """Clear away what nobody wants, and return the idle tickets that have work to do."""
        crowded = any(t.job.ahead is not None for t in self._tickets.values())
        runnable = []
        for ticket in [t for t in self._tickets.values() if not t.running]:
            connected = False
            with self.guarding(ticket.job):
                connected = ticket.visitor.connected()
            ticket.seen = now if connected else ticket.seen
            if self._runnable(ticket):
                self._limit_turn(ticket, now, crowded)
                ticket.wanted, ticket.queued = now, min(ticket.queued, now)
                runnable.append(ticket)
                continue
            ticket.queued = math.inf
            ticket.job.ahead = None
            patience = self.idle_after if connected and not crowded else self.yield_after
            if ticket.cancelled or now - ticket.seen > self.forget_after:
                self._release(ticket)
                del self._tickets[ticket.job]
                if not ticket.cancelled:
                    with self.guarding(ticket.job):
                        ticket.job.forget()
                    self._untidy = True
            elif ticket.job.failure or now - ticket.wanted > patience:
                self._release(ticket)
        return runnable

    def _by_precedence(self, runnable: list[_Ticket], now: float) -> list[_Ticket]:
        """Visitors' jobs or, after a lull, one for spare time: if any is open, that one."""
        spare = sorted((t for t in runnable if t.job.spare_time), key=lambda t: not t.steps)
        chosen = [t for t in runnable if not t.job.spare_time]
        running = [t for t in self._tickets.values() if t.running]
        if chosen or any(not t.job.spare_time for t in running):
            self._needed = now
        elif not running and now - self._needed > _LULL:
            chosen = spare[:1]
        for ticket in spare:
            if ticket not in chosen:
                self._release(ticket)
        return chosen

    def _limit_turn(self, ticket: _Ticket, now: float, crowded: bool) -> None:
        """Close a heavy job that has kept others waiting for its whole turn."""
        if not (crowded and ticket.steps and self._is_heavy(ticket)):
            ticket.turn_ends = math.inf
        elif now > ticket.turn_ends:
            self._release(ticket)
            ticket.turns, ticket.turn_ends = ticket.turns + 1, math.inf
        else:
            ticket.turn_ends = min(ticket.turn_ends, now + self.first_turn * 2**ticket.turns)

    def _is_heavy(self, ticket: _Ticket) -> bool:
        return ticket.job.memory > self.light

    def _admit(self, runnable: list[_Ticket]) -> list[_Ticket]:
        """Open the work that there is room for. A light job may overtake; a heavy one may not."""
        for heavy, room in ((True, self.limit), (False, self._light_pool)):
            alike = [t for t in self._tickets.values() if self._is_heavy(t) == heavy]
            room -= sum(t.job.memory for t in alike if t.steps)
            waiting = [t for t in runnable if self._is_heavy(t) == heavy and not t.steps]
            ahead = 0
            for ticket in sorted(waiting, key=lambda t: t.queued):
                if ticket.job.memory <= room and not (heavy and ahead):
                    room -= ticket.job.memory
                    with self.guarding(ticket.job):
                        ticket.steps = ticket.job.work()
                    ticket.job.ahead = None
                else:
                    ticket.job.ahead = ahead
                    ahead += 1
        return [ticket for ticket in runnable if ticket.steps]

    def _release(self, ticket: _Ticket) -> None:
        if ticket.steps:
            with self.guarding(ticket.job):
                ticket.steps.close()
            ticket.steps, ticket.queued = None, math.inf
            self._untidy |= self._is_heavy(ticket)


def queued(ahead: int) -> str:
    behind = f", behind {ahead} more" if ahead else ""
    return f"Waiting for the server's memory to come free{behind}…"


def _describe(error: Exception) -> str:
    if isinstance(error, InputError):
        return error.worded(as_control)
    _log.error("A job failed", exc_info=error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a smaller size."
    return (
        f"This figure failed with a {type(error).__name__}. That is a bug in the app, not your "
        "mistake, and the server's log has the details. Change any control to try again."
    )


def _return_memory() -> None:
    gc.collect()
    with suppress(OSError, AttributeError, TypeError):  # only glibc keeps freed memory like this
        ctypes.CDLL(None).malloc_trim(0)


_creating = threading.Lock()


@cache
def _shared() -> Scheduler:
    gigabytes = os.environ.get("PRLAB_MEMORY_GB")
    budget = int(float(gigabytes) * 1e9) if gigabytes else memory_limit()
    return Scheduler(budget, threads=min(CORES, 8) + 1)


def scheduler() -> Scheduler:
    with _creating:
        return _shared()
