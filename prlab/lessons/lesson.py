"""How a lesson is declared."""

from dataclasses import dataclass
from functools import partial

from prlab.live.jobs.drawing import Drawing
from prlab.live.runtime.job import Job
from prlab.scenes.signal import Mechanism
from prlab.settings.experiments import read_study
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground
from prlab.views.phase_swap import draw_swap


@dataclass(frozen=True)
class Lesson:
    """`answers[0]` is the right one; the page shows them in a fixed, scrambled order."""

    title: str
    setup: str
    question: str
    answers: tuple[str, ...]
    explanation: str
    page: str
    cases: dict[str, dict[str, str]]
    controls: str  # the ones that the full page shows
    source: str = ""  # the paper whose idea it shows
    mechanism: Mechanism | None = None  # in place of the Playground's look inside
    invitation: str = "Explore this setting"

    def job(self, case: str, paused: bool) -> Job:
        form = Form(self.cases[case])
        if self.page == "experiments":
            return read_study(form).sweeping(paused)
        if self.page == "image":
            return read_image(form).job(paused, brief=True)
        return read_playground(form).job(paused, brief=True, mechanism=self.mechanism)

    def link(self, case: str) -> dict[str, str]:
        return self.cases[case] | ({"show": self.controls} if self.controls else {})


class SwapLesson(Lesson):
    """Its figure needs no solver. The link leads on to recovering the lost phases."""

    def job(self, case: str, paused: bool) -> Job:
        share = 0.0 if paused else float(self.cases[case]["share"])
        return Drawing(partial(draw_swap, share), 20_000_000)

    def link(self, case: str) -> dict[str, str]:
        return {"colour": "grey", "show": self.controls}
