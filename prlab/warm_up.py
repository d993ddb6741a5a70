"""Loads or compiles each page's default kernels, while no visitor needs the server."""

from collections.abc import Callable, Iterator

from prlab.kinds import APP_KINDS
from prlab.live.jobs.drawing import Drawing
from prlab.live.race.race import Race
from prlab.live.runtime.job import Visitor
from prlab.live.runtime.scheduler import scheduler
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.landscape import read_landscape
from prlab.settings.playground import read_playground


def _default_races() -> list[Callable[[], Race]]:
    short = {"max_iterations": "10"}
    pictures = [link | short | {"size": "32"} for x in APP_KINDS.values() for link in x.warm_up]
    return [
        read_playground(Form(short)).job,
        read_image(Form(short | {"size": "32"})).job,
        read_landscape(Form({})).paths,
        read_playground(Form(short | {"algorithms": "wf,vamp"})).job,
        *(read_image(Form(link)).job for link in pictures),
    ]


def warm_up() -> None:
    left = _default_races()

    def run() -> Iterator[None]:
        """When a visitor has interrupted it, it goes on with the races that are left."""
        while left:
            race = left[0]()
            race.hurry()
            steps = race.work()
            while race.needs_work():
                next(steps)
                yield
            del left[0]

    job = Drawing(run, memory=0)
    job.spare_time = True
    scheduler().submit(job, Visitor())
