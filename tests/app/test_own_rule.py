"""A typed rule in the app: its knobs, its presets, its typos and its exports."""

import io
import shlex

import numpy as np
import pytest

import prcore
from prlab import exports
from prlab.cli import main
from prlab.own_exports import own_command
from prlab.settings import data
from prlab.settings.experiments import read_study
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground

RULE = {"algorithms": "custom", "custom.weight": "offset * a / (a + lambda * psi)"}
SMALL = {"n": "20", "ratio": "5"}


def turn(job, values):
    return job.command({"do": "turn", "number": 1, "values": values, "held": False})


def knobs(job):
    groups = job.frame().controls["knobs"]["groups"]
    return {knob["key"]: knob for group in groups for knob in group["knobs"]}


def test_every_other_name_is_a_knob_with_a_curve_and_the_weight_is_plotted(work):
    job = work(read_playground(Form(RULE | SMALL | {"custom.lambda": "3"})).job())
    work(job.companion)
    assert knobs(job)["custom.lambda"]["curve"]["points"] and "custom.offset" in knobs(job)
    (panel,) = (each for each in job.frame().panels if each.id == "weights")
    curves = {trace["name"]: (trace["x"], trace["y"]) for trace in panel.draw()["data"]}
    for name, beta in (("yours", 3), ("RAF", 10)):
        ratio, weight = curves[name]
        np.testing.assert_allclose(weight, ratio / (ratio + beta))


@pytest.mark.parametrize(("label", "name"), [("RAF", "raf"), ("TAF", "taf"), ("tanh", "tanh-q")])
@pytest.mark.parametrize(("read", "size"), [(read_playground, SMALL), (read_image, {"size": "16"})])
def test_one_click_gives_a_papers_run(read, size, label, name, work):
    link = RULE | size | {"algorithms": f"{name},custom", "masks": "6", "max_iterations": "12"}
    job = read(Form(link)).job()
    clicked = turn(job, knobs(job)["custom.weight"]["presets"][label])
    theirs, ours = ([p.error for p in lane.points] for lane in work(clicked.job).lanes)
    np.testing.assert_allclose(ours, theirs, atol=1e-4)
    assert read(Form(link | clicked.settled)).key == clicked.key


def test_a_typo_is_pointed_at_and_the_last_run_stays(work):
    job = work(read_playground(Form(RULE | SMALL)).job())
    refused = turn(job, {"custom.weight": "a / (a + * psi)"})
    assert "(a + ▶* psi)" in refused.job.frame().controls["knobs"]["typo"]
    assert refused.job.lanes[0].serial == job.lanes[0].serial and not refused.settled
    read_playground(form := Form(RULE | {"custom.weight": "a +"}))
    assert "custom.weight" in form.notes[0] and "a +▶" in form.notes[0]


def test_a_rule_stays_text_in_a_legend(work):
    job = work(read_playground(Form(RULE | SMALL | {"custom.weight": "a<b>psi"})).job())
    changed = work(turn(job, {"custom.weight": "0.3"}).job)
    assert "a&lt;b&gt;psi" in changed.frame().panels[0].draw()["data"][0]["name"]


def test_the_exports_repeat_it(work, tmp_path, monkeypatch):
    link = RULE | {"custom.lambda": "4", "custom.start": "tanh"}
    link["custom.weight"] = "-k*-a / (a + lambda * psi)"
    setting = read_playground(Form(link | SMALL | {"custom.k": "0.5"}))
    exec(exports.playground_snippet(setting), names := {})
    assert names["results"]["custom"].error == work(setting.job()).lanes[0].points[-1].error

    monkeypatch.chdir(tmp_path)
    problem = prcore.simulate(n=10, ratio=6)
    np.savez(file := io.BytesIO(), A=problem.operator.matrix, psi=problem.amplitudes)
    (tmp_path / "d.npz").write_bytes(file.getvalue())
    dataset, form = data.open_dataset([file.getvalue()]), Form(link | {"custom.k": "0.5"})
    meaning = data.read_meaning(form, dataset)
    own = data.read_own_problem(form, data.build(dataset, meaning))
    assert main(shlex.split(own_command(["d.npz"], meaning, own.entries[0]))[1:]) == 0
    assert np.array_equal(np.load("estimate-custom.npy"), work(own.job()).lanes[0].outcome["whole"])


def test_its_constants_are_axes_of_the_heat_map():
    link = RULE | {
        "view": "tune",
        "algorithm": "custom",
        "x": "custom.lambda",
        "y": "custom.offset",
    }
    study = read_study(form := Form(link))
    assert list(study.sweep.vary) == ["custom.lambda", "custom.offset"] and not form.notes
    assert study.playground_link(0, 0)["custom.weight"] == RULE["custom.weight"]
