"""Loads or compiles each page's default kernels, while no visitor needs the server."""

import itertools
from collections.abc import Callable

from prlab.live.runtime.job import Job, Work
from prlab.live.runtime.scheduler import scheduler
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.landscape import read_landscape
from prlab.settings.playground import read_playground


def _default_jobs() -> list[Callable[[], Job]]:
    small = {"size": "32", "max_iterations": "10"}
    return [
        read_playground(Form({"max_iterations": "10"})).job,
        read_image(Form(small)).job,
        read_landscape(Form({})).paths,
        read_playground(Form({"algorithms": "wf,vamp", "max_iterations": "10"})).job,
        read_image(Form(small | {"noise": "poisson"})).job,
        read_image(Form(small | {"masks": "1"})).job,
        read_image(Form(small | {"algorithms": "raf"})).job,
        read_image(Form(small | {"model": "fourier", "algorithms": "er,hio"})).job,
    ]


class _WarmUp(Job):
    spare_time = True

    def __init__(self) -> None:
        super().__init__()
        self._done, self._finished = 0, False

    def connected(self) -> bool:
        return not self._finished

    def wants(self, job: Job) -> bool:
        return True

    def needs_work(self) -> bool:
        return not self._finished

    def work(self) -> Work:
        for make in itertools.islice(_default_jobs(), self._done, None):
            job = make()
            job.watch(True)
            job.command({"do": "pace", "value": "instant"})
            steps = job.work()
            while job.needs_work():
                next(steps)
                yield 0
            self._done += 1
        self._finished = True


def warm_up() -> None:
    job = _WarmUp()
    scheduler().submit(job, job)
