"""Knobs, their curves, and races that visitors share."""

import itertools
import json
from contextlib import contextmanager

import numpy as np
import pytest

import prcore
from prcore.experiments.papers import EXPERIMENTS
from prcore.simulation.samples import SAMPLES
from prlab.live.race.sharing import share
from prlab.live.runtime.job import Job
from prlab.live.runtime.slots import Presence, Slot
from prlab.settings.experiments import read_study
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.photo import Photo
from prlab.settings.playground import read_playground


def race(link=None):
    return read_playground(Form(link or {})).job()


def turn(job, values, held=True):
    return job.command({"do": "turn", "number": 1, "values": values, "held": held})


def knobs(job):
    groups = job.frame().controls["knobs"]["groups"]
    return {knob["key"]: knob for group in groups for knob in group["knobs"]}


def convergence(job):
    return job.frame().rows[0].panels[0].draw()


def test_the_knobs_are_those_of_the_algorithm_in_focus():
    job = race({"noise": "amplitude"})
    own = ["raf.beta", "raf.step", "weighted.gamma", "weighted.fraction"]
    assert list(knobs(job))[:7] == [*own, "n", "ratio", "snr"]
    job.command({"do": "focus", "value": "twf"})
    assert {"twf.alpha_lb", "twf.alpha_ub", "twf.alpha_h", "truncated.alpha_y"} < set(knobs(job))
    assert list(knobs(race({"show": "twf.step,n,noise"}))) == ["twf.step", "n"]


def test_only_a_value_that_a_paper_gives_is_marked():
    step = knobs(race({"algorithms": "wf"}))["wf.step"]
    assert (step["value"], step["usual"]) == (0.1, 0.2)
    assert knobs(race({"algorithms": "rtanh"}))["rtanh.w_g"]["paper"] is None


@pytest.mark.parametrize(
    ("key", "value"), [("raf.beta", 4.5), ("weighted.gamma", 1.5), ("ratio", 3.5)]
)
def test_a_turn_gives_exactly_what_its_link_gives(key, value, work):
    first = work(race())
    turned = work(turn(first, {key: value}).job)
    setting = read_playground(Form({key: str(value)}))
    for lane, entry in zip(turned.lanes, setting.entries, strict=True):
        alone = prcore.solve(setting.problem(), entry.algorithm, **entry.parameters)
        assert [point.error for point in lane.points] == alone.history.error.tolist()
    kept = [
        ours.serial == theirs.serial for ours, theirs in zip(turned.lanes, first.lanes, strict=True)
    ]
    assert kept == [key != "ratio", key != "ratio", False]
    assert (turned.lanes[2].start is first.lanes[2].start) == (key == "raf.beta")


def test_a_turn_on_the_image_page_reuses_the_start_and_changes_no_number(work):
    link = {"size": "32", "masks": "4", "algorithms": "raf"}
    turned = work(turn(work(read_image(Form(link)).job()), {"raf.beta": 8}).job)
    fresh = work(read_image(Form(link | {"raf.beta": "8"})).job())
    assert np.array_equal(*([p.error for p in job.lanes[0].points] for job in (turned, fresh)))


def test_a_drag_keeps_where_it_began_and_steady_axes(work):
    job, layouts = work(race()), []
    for beta in (5, 20):
        job = work(turn(job, {"raf.beta": beta}).job)
        layouts.append(convergence(job)["layout"])
        assert convergence(job)["data"][0]["name"] == "RAF β=10"
    assert layouts[0] == layouts[1]
    release = turn(job, {}, held=False)
    assert release.settled == {"raf.beta": "20.0"}
    assert release.key == read_playground(Form({"raf.beta": "20"})).key


@pytest.mark.parametrize("value", [-1, "x", None, [1], float("nan")])
def test_a_bad_turn_is_refused_with_its_cause(value, work):
    refused = work(turn(race(), {"raf.beta": value, "noise": "x"}, held=False).job)
    assert "Reweighting β must be a number" in refused.frame().warnings[0]
    assert knobs(refused)["raf.beta"]["value"] == 10


def test_a_page_that_reruns_late_does_not_undo_a_turn(work):
    slot, setting = Slot(Presence(lambda: False)), read_playground(Form({}))
    slot.show(setting.key, setting.job)
    slot.command({"do": "turn", "number": 1, "values": {"raf.beta": 7}, "held": False})
    turned = slot.job
    assert slot.show(setting.key, setting.job) is turned
    later = read_playground(Form(slot.take_settled()))
    assert slot.show(later.key, later.job) is turned
    assert slot.show(setting.key, setting.job) is not turned


def test_only_what_changed_is_sent_again(work):
    slot, sent = Slot(Presence(lambda: False)), {}
    slot.job = work(race())
    slot.render(sent)
    slot.job = work(turn(slot.job, {"twf.step": 0.1}).job)
    rows = json.loads(slot.render(sent)[0])["rows"]
    assert [p["id"] for row in rows for p in row["panels"] if "content" in p] == ["convergence"]


def test_a_knobs_curve_is_what_its_values_give(work):
    job = work(
        race({"algorithms": "raf", "n": "30", "ratio": "4", "show": "raf.beta,weighted.gamma"})
    )
    work(job.companion)
    problem = prcore.simulate(n=30, ratio=4, signal="wave")
    points = np.array(knobs(job)["weighted.gamma"]["curve"]["points"])
    starts = (prcore.initialize(problem, "weighted", gamma=4 * x) for x in points[:, 0])
    errors = np.log([problem.error(start) for start in starts])
    np.testing.assert_allclose(
        points[:, 1] * max(np.ptp(errors), 0.1), errors - errors.min(), atol=1e-6
    )
    for place, height in knobs(job)["raf.beta"]["curve"]["points"]:
        assert (height is not None) == (prcore.solve(problem, "raf", beta=50 * place).error < 1e-4)


class Absent:
    """The scheduler leaves this visitor's jobs alone, so the test can run them."""

    def wants(self, job):
        return False


def test_later_visitors_play_one_shared_run_and_can_still_stop_anywhere(work):
    jobs = [race({"seed": "41"}) for _ in range(3)]
    for job in jobs:
        share(job, Absent())
    first, second, third = jobs
    assert first.source is None and second.source is third.source is not None
    assert second.memory < first.memory / 10
    work(second.source)
    second.command({"do": "pace", "value": "instant"})
    errors = [[p.error for p in work(job).lanes[-1].points] for job in (first, second)]
    assert errors[0] == errors[1] and second.source is not None

    second.command({"do": "seek", "value": 151})  # no snapshot was kept of this one
    list(second.work())
    assert second.source is None and second.memory == first.memory
    assert "151 iterations" in work(second).frame().cards[-1].figures


def test_each_field_of_a_race_has_one_writer(work, monkeypatch):
    first, job = (race({"seed": "42", "algorithms": "raf"}) for _ in range(2))
    writers = {}

    @contextmanager
    def writing_as(writer):
        def note(target, field, value):
            if target is job:
                writers.setdefault(field, set()).add(writer)
            object.__setattr__(target, field, value)

        with monkeypatch.context() as patch:
            patch.setattr(Job, "__setattr__", note)
            yield

    job.watched = True
    with writing_as("set-up"):
        for each in (first, job):
            share(each, Absent())
    work(job.source)
    for action, value in (("pace", "instant"), ("seek", 151), ("pin", None)):
        with writing_as("command"):
            job.command({"do": action, "value": value})
        with writing_as("work"):
            while job.needs_work():
                for _ in itertools.takewhile(lambda _: job.needs_work(), job.work()):
                    pass
        with writing_as("frame"):
            job.frame()
    assert job.source is None
    with writing_as("work"):
        job.forget()
    assert set().union(*writers.values()) == {"set-up", "command", "work"}
    assert not [field for field, found in writers.items() if len(found) > 1]


def test_uploads_are_never_shared():
    photo = Photo("same", SAMPLES["cat"].path.read_bytes())
    jobs = [read_image(Form({"source": "upload"}), lambda _: photo).job() for _ in range(2)]
    for job in jobs:
        share(job, Absent())
    assert [job.source for job in jobs] == [None, None]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_papers_preset_departs_from_no_paper(name):
    sweep = EXPERIMENTS[name].sweep(full=False)
    given = {key.rpartition(".")[2] for key in sweep.settings}
    algorithms = [each.algorithm for each in sweep.entrants if each.algorithm]
    assert not [
        x for each in algorithms for x in each.departures(sweep.declared_model.traits, given)
    ]


def test_elsewhere_the_papers_value_is_offered():
    assert read_study(Form({})).papers_values() == {"wf.step": 0.2}
    assert not read_study(Form({"wf.step": "0.2"})).papers_values()
