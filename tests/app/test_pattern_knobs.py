"""One pattern in the app: the area as a link and a knob, and an object that turns out complex."""

import io

import numpy as np
import pytest

import prcore
from prcore.sources.saving import problem_bytes
from prlab import exports
from prlab.settings import data
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground


@pytest.mark.parametrize("algorithm", ["raar", "auto"])
@pytest.mark.parametrize(
    ("read", "size"), [(read_playground, {"n": "144"}), (read_image, {"size": "24"})]
)
@pytest.mark.slow
def test_the_area_is_a_knob_that_gives_what_its_link_gives(read, size, algorithm, work):
    link, key = {"model": "fourier", "algorithms": algorithm, **size}, f"{algorithm}.area"
    first = work(read(Form(link)).job())
    turn = {"do": "turn", "number": 1, "values": {key: 0.1}, "held": False}
    turned = work(first.command(turn).job)
    linked = work(read(Form(link | {key: "0.1"})).job())
    before, after, expected = (job.lanes[0].points[-1].error for job in (first, turned, linked))
    assert before != after == expected


def test_the_data_page_shows_and_exports_an_object_that_turns_out_complex(work):
    made = prcore.simulate("fourier", n=144, signal="gaussian", unknown="complex")
    content = problem_bytes(prcore.FourierProblem(made.amplitudes, made.support))
    dataset, form = data.open_dataset([content]), Form({})
    own = data.read_own_problem(form, data.build(dataset, data.read_meaning(form, dataset)))
    race = work(own.job())
    assert all(panel.draw() for panel in race.frame().panels)
    assert made.error(np.load(io.BytesIO(exports.estimate_file(race.lanes[0], ".npy")))) < 1e-3


def test_a_noisy_run_of_auto_reads_as_a_success_and_shows_its_transfer_function(work):
    link = {"model": "fourier", "algorithms": "auto", "n": "256", "noise": "amplitude"}
    link["snr"] = "30"
    race = work(read_playground(Form(link)).job())
    assert race.lanes[0].points[-1].error > 1e-3 and race.lanes[0].verdict.tone == "good"
    panels = {panel.id: panel for panel in race.frame().panels}
    assert panels["prtf"].draw()["data"]
