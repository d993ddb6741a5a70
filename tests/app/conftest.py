import pytest


@pytest.fixture
def work():
    """Runs a job in this thread, without its pacing, until it has nothing left to do."""

    def finish(job, steps=None):
        job.watched = True
        steps = steps or job.work()
        while job.needs_work():
            next(steps, None)
        return job

    return finish
