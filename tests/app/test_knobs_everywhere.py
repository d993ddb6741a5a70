"""Every number is a knob, on every page, beside the rule that it acts on."""

import json

import pytest

import prcore
from prcore.experiments import Sweep, run_sweep
from prcore.experiments.task import trial_seed
from prcore.experiments.trial import Trial, finished
from prcore.initializers import INITIALIZERS, find_initializer
from prcore.solvers import ALGORITHMS
from prlab.live.knobs.turning import Refused
from prlab.settings.experiments import read_study_setting
from prlab.settings.form import Form
from prlab.settings.initializers import read_start_study
from prlab.settings.landscape import read_landscape
from prlab.settings.playground import read_playground
from prlab.views.mathml import typeset


def turn(job, values, held=True):
    return job.command({"do": "turn", "number": 1, "values": values, "held": held})


def knobs(job):
    groups = job.frame().controls["knobs"]["groups"]
    return {knob["key"]: knob for group in groups for knob in group["knobs"]}


@pytest.mark.parametrize(
    ("read", "key", "value", "kept"),
    [
        (read_landscape, "z1", 1.0, [False, True, False]),
        (read_landscape, "raf.beta", 3.0, [False, True, True]),
        (read_landscape, "m", 12, [False, False, False]),
        (read_start_study, "trials", 5, [True, False]),
        (read_start_study, "weighted.gamma", 2.0, [False, False]),
        (read_study_setting, "n", 30, [False]),
    ],
)
def test_a_turn_is_its_link_and_restarts_only_what_it_changes(read, key, value, kept):
    first = read(Form({})).job()
    assert turn(first, {}).job.parts == first.parts
    turned = turn(first, {key: value}, held=False)
    assert turned.key == read(Form({key: str(value)})).key and turned.settled == {key: repr(value)}
    assert [part in first.parts for part in turned.job.parts] == kept
    assert knobs(turned.job)[key]["value"] == value


def test_a_dragged_path_is_the_whole_path(work):
    dragged = turn(read_landscape(Form({})).job(), {"z1": 1.0}).job.parts[0]
    played = read_landscape(Form({"z1": "1"})).paths()
    paths = [work(race).frame().rows[0].panels[0].draw()["data"] for race in (dragged, played)]
    assert len(paths[0][-4]["x"]) > 10 and str(paths[0]) == str(paths[1])


def test_a_long_sweep_waits_for_the_release():
    held = turn(read_study_setting(Form({"trials": "5", "by": "2"})).job(), {"n": 1000}).job
    assert not held.parts[0].needs_work() and "expected to take" in held.frame().status
    assert turn(held, {}, held=False).job.parts[0].needs_work()


def test_a_setting_that_is_refused_keeps_the_knobs_that_mend_it():
    setting = read_playground(Form({"algorithms": "phaselift", "n": "1000"}))
    with pytest.raises(prcore.InputError) as refusal:
        setting.job()
    still = turn(Refused(setting.board, refusal.value), {"n": 750}).job
    assert "would fit" in still.frame().warnings[0] and knobs(still)["n"]["value"] == 750
    assert turn(still, {"n": 20}, held=False).job.lanes[0].name == "phaselift"


def test_the_heading_follows_a_drag():
    dragged = turn(read_playground(Form({})).job(), {"ratio": 3.5}).job
    assert "from 350 magnitudes" in dragged.frame().controls["knobs"]["heading"]


def test_most_of_a_steps_track_works():
    problem = prcore.simulate(n=100, ratio=5)
    for name in ("wf", "twf", "taf", "raf"):
        stops = knobs(read_playground(Form({"algorithms": name})).job())[f"{name}.step"]["stops"]
        solved = [prcore.solve(problem, name, step=step).error < 1e-4 for step in stops[::4]]
        assert sum(solved) >= 0.7 * len(solved)


@pytest.mark.parametrize("method", [*ALGORITHMS.values(), *INITIALIZERS], ids=lambda x: x.name)
def test_every_rule_typesets_with_a_place_for_each_of_its_parameters(method):
    tree = json.dumps(typeset(method.formula), ensure_ascii=False)
    for parameter in method.parameters:
        count = method.formula.count(f"<{parameter.name}>")
        assert tree.count(f'"parameter": "{parameter.name}"') == count
    assert "\\" not in tree and "&#" not in tree


def test_a_trial_is_a_sweeps_row_and_a_plain_solve():
    (row,) = run_sweep(Sweep(algorithms=["raf"], settings={"n": 20}, trials=1), workers=1)
    seed = trial_seed(0, 0)
    problem = prcore.simulate(n=20, seed=seed)
    trial = Trial([problem], seed)
    start = finished(trial.start(find_initializer("weighted", problem.traits), {}))
    end, alone = finished(trial.solve("raf", start, {})), prcore.solve(problem, "raf", seed=seed)
    assert trial.error(end.estimates) == row["error"] == alone.error
    assert (end.iterations, end.end().verdict) == (alone.iterations, alone.verdict)
