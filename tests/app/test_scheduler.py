import threading
import time

import pytest

import prcore
from prlab.live.runtime.job import Job
from prlab.live.runtime.scheduler import Scheduler
from prlab.views.frame import Frame

MB = 1_000_000


class Counter(Job):
    def __init__(self, memory, goal=10**9):
        super().__init__(memory)
        self.goal, self.count = goal, 0
        self.open = self.forgotten = False

    def needs_work(self):
        return self.count < self.goal

    def work(self):
        self.open = True
        try:
            while True:
                self.advance()
                yield 0
        finally:
            self.open = False

    def advance(self):
        time.sleep(0.001)
        self.count += 1

    def frame(self):
        return Frame()

    def forget(self):
        self.forgotten = True


class Visitor:
    here = True

    def connected(self):
        return self.here

    def wants(self, job):
        return self.here


def soon(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


@pytest.fixture
def scheduler():
    made = Scheduler(1200 * MB, threads=3)
    yield made
    made.stop()


def submitted(scheduler, *jobs):
    for job in jobs:
        scheduler.submit(job, Visitor())
    return jobs


def test_endless_jobs_all_take_turns(scheduler):
    jobs = submitted(scheduler, *(Counter(10 * MB) for _ in range(12)))
    assert soon(lambda: min(job.count for job in jobs) > 60)


def test_heavy_jobs_queue_in_order_and_know_their_place_while_light_ones_pass(scheduler):
    (first,) = submitted(scheduler, Counter(700 * MB))
    assert soon(lambda: first.open)
    second, third, light = submitted(
        scheduler, Counter(700 * MB), Counter(150 * MB), Counter(MB, 5)
    )
    assert soon(lambda: (second.ahead, third.ahead, light.count) == (0, 1, 5))
    assert not second.open and not third.open and scheduler.load()["bytes"] <= 701 * MB
    scheduler.cancel(first)
    assert soon(lambda: second.open and third.open and not first.open)


def test_an_endless_heavy_job_makes_way_for_a_waiting_one_and_then_goes_on(scheduler):
    scheduler.first_turn = 0.2
    (endless,) = submitted(scheduler, Counter(800 * MB))
    assert soon(lambda: endless.open)
    (brief,) = submitted(scheduler, Counter(800 * MB, 5))
    assert soon(lambda: brief.count == 5)
    assert soon(lambda: endless.open)


def test_heavy_jobs_stuck_in_long_steps_leave_a_thread_free(scheduler):
    release, stuck = threading.Event(), [Counter(200 * MB) for _ in range(4)]
    for job in stuck:
        job.advance = release.wait
    *_, light = submitted(scheduler, *stuck, Counter(MB, 200))
    assert soon(lambda: light.count == 200)
    release.set()


def test_a_job_over_the_limit_and_a_job_that_fails_say_so(scheduler):
    broken = Counter(MB)
    broken.advance = lambda: prcore.simulate(n="not a number")
    huge, _ = submitted(scheduler, Counter(1000 * MB), broken)
    assert "more memory" in huge.failure
    assert soon(lambda: "not a number" in broken.failure and scheduler.load()["bytes"] == 0)


def test_a_visitor_who_leaves_stops_costing_time_then_memory_then_anything(scheduler):
    visitor, job = Visitor(), Counter(MB)
    scheduler.submit(job, visitor)
    assert soon(lambda: job.count)
    visitor.here = False
    assert soon(lambda: scheduler.load()["working"] == 0)
    count, visitor.here = job.count, True
    assert soon(lambda: job.count > count) and not job.forgotten
    visitor.here, scheduler.yield_after, scheduler.forget_after = False, 0.1, 0.3
    assert soon(lambda: job.forgotten and not job.open and scheduler.load()["jobs"] == 0)


def test_a_job_for_spare_time_waits_for_all_others():
    scheduler, visitor = Scheduler(1000 * MB, 3), Visitor()
    spare, urgent = Counter(MB), Counter(MB)
    spare.spare_time = True
    try:
        scheduler.submit(spare, visitor)
        assert soon(lambda: spare.count > 10)
        scheduler.submit(urgent, visitor)
        assert soon(lambda: not spare.open)
        count, goal = spare.count, urgent.count + 200
        assert soon(lambda: urgent.count > goal) and spare.count == count
        scheduler.cancel(urgent)
        assert soon(lambda: spare.count > count)
    finally:
        scheduler.stop()
