"""Every kind of problem goes through every page, command and save."""

import csv
import io
import shlex

import numpy as np
import pytest
from PIL import Image

import prcore
from prcore.experiments import run_sweep
from prcore.kinds import CAMERAS, KINDS, MODELS
from prcore.simulation.samples import SAMPLES
from prcore.solvers import algorithms_for
from prcore.sources.saving import problem_bytes
from prlab import exports
from prlab.cli import main
from prlab.kinds import APP_KINDS, model_defaults
from prlab.live.runtime.slots import Presence, Slot
from prlab.settings import data
from prlab.settings.experiments import VIEWS, read_study
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground

each_model = pytest.mark.parametrize("model", MODELS)


def small(model):
    return next(n for n in model_defaults(MODELS[model]).sizes if n >= 16)


def drawn(job):
    """The frame, once every panel has been drawn and encoded as it is for the browser."""
    slot = Slot(Presence(lambda: True))
    slot.job = job
    assert slot.render({})[1] and not job.failure
    return job.frame()


def test_the_app_has_defaults_for_exactly_the_declared_kinds():
    assert list(APP_KINDS) == list(KINDS)
    for name, kind in KINDS.items():
        defaults = APP_KINDS[name]
        assert set(defaults.models) <= {model.name for model in kind.models}
        assert bool(defaults.apparatus) == bool(kind.cameras)
        for model in kind.models:
            assert {*defaults.axes} <= {*defaults.controls} <= {p.name for p in model.parameters}
            assert {"auto", *defaults.algorithms, *defaults.compared} <= set(
                algorithms_for(model.traits)
            )


@each_model
def test_from_the_playground_to_a_file_to_the_data_page_and_the_command(model, work, tmp_path):
    setting = read_playground(Form({"model": model, "n": str(small(model)), "algorithms": "auto"}))
    assert setting.describe().startswith("Recover")
    assert drawn(work(setting.job())).cards[0].headline == "Recovered"

    content, original = exports.problem_file(setting), setting.problem()
    assert problem_bytes(prcore.load_problem(content)) == content
    dataset, form = data.open_dataset([content]), Form({})
    own = data.read_own_problem(form, data.build(dataset, data.read_meaning(form, dataset)))
    assert type(own.loaded.problem) is type(original) and not own.loaded.findings
    assert drawn(race := work(own.job())).cards[0].headline == "Recovered"
    assert original.error(np.load(io.BytesIO(exports.estimate_file(race.lanes[0], ".npy")))) < 1e-4

    (tmp_path / "p.npz").write_bytes(content)
    for flags in ([], ["--model", "scan" if model == "known-probe" else original.kind]):
        assert main(["solve", f"{tmp_path}/p.npz", "--out", f"{tmp_path}/x.npy", *flags]) == 0
        assert original.error(np.load(tmp_path / "x.npy")) < 1e-4


@each_model
@pytest.mark.parametrize("view", [view for view in VIEWS if view != "paper"])
def test_every_experiment_draws_or_says_why_not(model, view):
    link = {"model": model, "view": view, "n": str(small(model)), "trials": "1"}
    try:
        study = read_study(Form(link))
        job = study.sweeping(paused=True)
    except prcore.InputError as error:
        is_scan = MODELS[model].sampled_by == "overlap"
        why = "run it from a terminal" if is_scan else "two parameters to tune"
        assert view == "tune" and why in str(error)
        return
    rows = run_sweep(study.sweep, workers=1)
    job.first.rows = [next(rows) for _ in range(study.sweep.rows_per_task)]
    assert drawn(job).rows[0].panels


@each_model
def test_the_sweep_command(model, tmp_path):
    command = f"sweep --model {model} --n {small(model)} --trials 1 --out {tmp_path}/t.csv"
    assert main(shlex.split(command)) == 0
    (row,) = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert float(row["error"]) < 1e-4


@pytest.mark.parametrize("camera", CAMERAS)
def test_every_camera_on_the_image_page_and_the_command(camera, work, tmp_path):
    frame = drawn(work(read_image(Form({"model": camera, "size": "24", "colour": "grey"})).job()))
    assert frame.cards[0].tone == "good" and len(frame.panels) >= 6
    command = f"image {SAMPLES['camera'].path} --model {camera} --size 24 --out {tmp_path}/x.png"
    assert main(shlex.split(command)) == 0
    expected = prcore.load_image(SAMPLES["camera"].path, longest_side=24)
    written = np.array(Image.open(tmp_path / "x.png")) / 255
    twins = [written, written[::-1, ::-1]] if camera == "fourier" else [written]
    assert min(np.abs(each - expected).max() for each in twins) < 0.02
