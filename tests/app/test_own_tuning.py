"""Tuning on a visitor's own data: knobs, their curves, the search, and the exports."""

import io
import itertools
import shlex

import numpy as np
import pytest

import prcore
from prcore.experiments.trial import Trial
from prcore.sources.saving import problem_bytes
from prlab.cli import main
from prlab.live.knobs import curves
from prlab.live.knobs.search import improves
from prlab.own_exports import own_command, own_snippet
from prlab.record.lane import Score
from prlab.settings import data
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground

RAF = {"algorithms": "raf", "max_iterations": "100"}


def saved(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def noisy(signals=()):
    rng = np.random.default_rng(0)
    matrix, x = rng.standard_normal((160, 20)), rng.standard_normal((20, *signals))
    return matrix, x, np.abs(np.abs(matrix @ x) + 0.3 * rng.standard_normal((160, *signals)))


MATRIX, TRUTH, AMPLITUDES = noisy()
FILE = saved(A=MATRIX, psi=AMPLITUDES)


def opened(content, link):
    dataset, form = data.open_dataset([content]), Form(link)
    meaning = data.read_meaning(form, dataset)
    return meaning, data.read_own_problem(form, data.build(dataset, meaning))


def race(content, link):
    return opened(content, link)[1].job()


def knobs(job):
    groups = job.frame().controls["knobs"]["groups"]
    return {k["key"]: k for group in groups for k in group["knobs"] if k["charted"]}


def search(job):
    return job.frame().controls["knobs"]["search"]


def test_a_good_noisy_run_reads_as_one_and_shows_its_expected_error(work):
    (card,) = work(race(FILE, {})).frame().cards
    assert card.tone == "good" and card.headline.startswith("Recovered to about")
    assert card.figures.startswith("expected error")


def test_many_noisy_signals_read_as_recovered(work):
    matrix, _, amplitudes = noisy((5,))
    status = work(race(saved(A=matrix, psi=amplitudes), {}).parts[0]).frame().status
    assert "5 recovered to about" in status and "stalled" not in status


def test_with_a_truth_the_expected_error_is_marked_at_the_curves_end(work):
    job = work(race(saved(A=MATRIX, psi=AMPLITUDES, x=TRUTH), RAF))
    result = prcore.solve(prcore.load_problem(FILE), "raf", max_iterations=100)
    traces = job.frame().rows[0].panels[0].draw()["data"]
    (mark,) = (trace for trace in traces if trace["name"] == "RAF expected")
    assert (mark["x"], mark["y"]) == ([result.iterations], [result.expected_error])


def test_the_picture_prior_shows_its_expected_psnr_and_uncertainty(work):
    frame = work(read_image(Form({"size": "48", "noise": "poisson"})).job()).frame()
    assert "expected PSNR" in frame.cards[0].figures
    (panel,) = (p for p in frame.panels if p.id == "uncertainty")
    assert panel.draw()["src"].startswith("data:image/png")


def test_a_curve_is_the_expected_error_whatever_the_files_truth_and_is_not_shared(work):
    job = work(race(saved(A=MATRIX, psi=AMPLITUDES, x=TRUTH[::-1]), RAF | {"show": "raf.beta"}))
    shared = set(curves._known)
    work(job.companion)
    curve, problem = knobs(job)["raf.beta"]["curve"], prcore.load_problem(FILE)
    places, heights = np.array([each for each in curve["points"] if each[1] is not None]).T
    results = (prcore.solve(problem, "raf", beta=50 * x, max_iterations=100) for x in places)
    errors = np.log([result.expected_error for result in results])
    np.testing.assert_allclose(heights * max(np.ptp(errors), 0.1), errors - errors.min(), atol=1e-6)
    assert curve["caption"].startswith("expected error")
    assert job.scene.private and set(curves._known) == shared


def test_the_strength_comes_with_a_prior_and_is_ranked_by_its_own_figure(work):
    assert not knobs(race(FILE, {}))
    job = work(race(FILE, {"prior": "sparse", "max_iterations": "50"}))
    work(job.companion)
    assert knobs(job)["auto.strength"]["curve"]["caption"].startswith("held out misfit")


def test_a_patterns_corrections_are_for_own_data_only_and_follow_its_scale():
    made, link = prcore.simulate("fourier", n=144), {"model": "fourier", "algorithms": "hio"}
    small, large = (
        knobs(race(problem_bytes(prcore.FourierProblem(scale * made.amplitudes)), link))
        for scale in (1, 1000)
    )
    corrections = {"hio.offset", "hio.centre_row", "hio.centre_column"}
    assert corrections < set(small) and small["hio.area"]["stops"][:2] == [0, 0.0002]
    assert large["hio.offset"]["stops"] == pytest.approx(
        1e6 * np.array(small["hio.offset"]["stops"])
    )
    job = race(problem_bytes(prcore.FourierProblem(made.amplitudes)), link | {"show": "hio.offset"})
    assert job.command({"do": "search"}) is None  # no figure ranks the offset
    for read in (read_playground, read_image):
        assert not corrections & set(knobs(read(Form(link)).job()))


@pytest.mark.parametrize("share", [0.4, 1])
def test_a_search_stopped_or_finished_sets_better_values(share, work):
    too_long = knobs(race(FILE, RAF))["raf.step"]["range"][1]
    first = work(race(FILE, RAF | {"raf.step": str(too_long), "show": "raf.step,raf.beta"}))
    job = first.command({"do": "search"}).job
    list(itertools.takewhile(lambda _: job.companion.share < share, job.companion.work()))
    said = search(job)
    assert said["finished"] == (share == 1) and said["share"] > 0
    turned = job.command({"do": "turn", "number": 1, "values": said["best"], "held": False})
    before, after = (work(each).lanes[0].verdict.score for each in (first, turned.job))
    assert after == job.companion.best.score and after.expected_error <= before.expected_error
    assert set(turned.settled) == {"raf.step", "raf.beta"} and not search(turned.job)["running"]
    if share == 1:
        problem = prcore.load_problem(saved(A=MATRIX, psi=AMPLITUDES, x=TRUTH))
        errors = [problem.error(x.lanes[0].outcome["whole"]) for x in (first, turned.job)]
        assert errors[1] < 0.1 < errors[0]


def test_a_search_repeats_no_run_of_the_curves(work, monkeypatch):
    runs, solve = [], Trial.solve
    monkeypatch.setattr(Trial, "solve", lambda *given: runs.append(repr(given[3])) or solve(*given))
    first = work(race(FILE, RAF | {"show": "raf.beta"}))
    work(first.companion)
    work(first.command({"do": "search"}).job.companion)
    assert len(runs) == len(set(runs)) > 5


@pytest.mark.parametrize(
    ("error", "misfit", "iterations", "better"),
    [(0.05, 1, 90, True), (0.1, 1, 40, True), (0.1005, 1, 40, False), (0.05, 2, 40, False)],
)
def test_fewer_iterations_decide_a_tie_and_nothing_gets_worse(error, misfit, iterations, better):
    first = Score({"expected_error": 0.1, "misfit": 1}, 50, True)
    new = Score({"expected_error": error, "misfit": misfit}, iterations, True)
    assert improves(new, first, first, "expected_error", {"misfit"}) == better


@pytest.mark.parametrize("name", ["lab.npz", "-it's $(a) `b`.npz"])
def test_the_exports_give_the_tuned_estimate(name, work, tmp_path, monkeypatch):
    content = saved(**{"the 'rows'; $x": MATRIX, "b": AMPLITUDES})
    link = {"A": "1", "measurements": "2", "measured": "amplitude", "unknown": "real", "seed": "3"}
    meaning, setting = opened(content, link | RAF | {"raf.beta": "4.5", "weighted.gamma": "1.5"})
    shown = work(setting.job()).lanes[0].outcome["whole"]
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(content)
    exec(own_snippet([name], meaning, setting), scope := {})
    np.testing.assert_array_equal(scope["result"].estimate, shown)
    assert main(shlex.split(own_command([name], meaning, setting.entries[0]))[1:]) == 0
    np.testing.assert_array_equal(np.load("estimate-raf.npy"), shown)


def test_a_lost_run_does_not_win_by_the_smallness_of_its_support():
    name = "misfit_for_area"
    lost = Score(figures={"expected_error": 0.85, name: 0.008}, iterations=100, worked=False)
    doubtful = Score(figures={"expected_error": 0.3, name: 0.04}, iterations=200, worked=False)
    good = Score(figures={"expected_error": 0.04, name: 0.017}, iterations=200, worked=True)
    assert improves(good, lost, lost, name, {name})
    assert not improves(lost, doubtful, doubtful, name, {name})
