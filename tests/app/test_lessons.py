"""Each lesson's claims, on its own setting and on further seeds."""

import numpy as np
import pytest

import prcore
from prcore.experiments import run_sweep
from prcore.experiments.papers.base import Evidence
from prlab.lessons import LESSONS
from prlab.settings.experiments import read_study
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground
from prlab.views.phase_swap import photographs, with_phases

READERS = {"playground": read_playground, "image": read_image, "experiments": read_study}


@pytest.mark.parametrize("key", LESSONS)
def test_links_are_valid_and_show_real_controls(key):
    lesson, shown, existing = LESSONS[key], set(), set()
    for case in lesson.cases:
        link = lesson.link(case)
        READERS[lesson.page](form := Form(link))
        assert not form.notes
        shown |= {*filter(None, link.pop("show", "").split(","))}
        assert {*link} <= form.keys
        existing |= form.keys
    assert shown <= existing


@pytest.fixture
def lanes(work):
    """A case's lanes, for the lesson's own seed and the next ones."""

    def run(key, case, seeds=10):
        lesson = LESSONS[key]
        links = (lesson.cases[case] | {"seed": str(seed)} for seed in range(seeds))
        return zip(
            *(work(READERS[lesson.page](Form(link)).job()).lanes for link in links), strict=True
        )

    return run


STUCK = "Stuck", "Not recovered"  # as only the truth shows, or as the run can tell itself


def usually(runs, *headlines):
    found = [lane.verdict.headline in headlines for lane in runs]
    return found[0] and np.mean(found) >= 0.8


def test_phase():
    def likeness(a, b):
        return np.corrcoef(a.ravel(), b.ravel())[0, 1]

    for own, other in (photographs(), photographs()[::-1]):
        swapped = with_phases(own, other, 1)
        np.testing.assert_allclose(
            np.abs(np.fft.fft2(swapped)), np.abs(np.fft.fft2(own)), atol=0.05
        )
        assert likeness(swapped, other) > 0.6 and abs(likeness(swapped, own)) < 0.2


def test_fienup(lanes):
    er, hio = lanes("fienup", "Start 1", 4)  # the lesson's four starts
    assert all(lane.verdict.tone != "good" and lane.points[-1].error > 0.1 for lane in er)
    assert all(lane.points[-1].error < 0.02 for lane in hio)
    assert {"twin" in lane.verdict.advice for lane in hio} == {True, False}


def test_masks(lanes):
    assert usually(*lanes("masks", "No mask", 3), "Fits, but wrong")
    assert usually(*lanes("masks", "Four masks", 3), "Recovered")


def test_start(lanes):
    (random,), (spectral,) = lanes("start", "Random start"), lanes("start", "Spectral start")
    assert usually(random, *STUCK) and usually(spectral, "Recovered")
    assert all(abs(lane.points[0].error - 1.4) < 0.12 for lane in random)
    assert all(lane.points[0].error > 0.4 for lane in spectral)


def wrong_signs_get_less_say(lane, larger_than=0):
    start = lane.snapshots.near(0)[1]
    weights, right = (start[key][start["measured"] > larger_than] for key in ("weights", "right"))
    return weights[~right].mean() < weights[right].mean()


def test_truncation(lanes):
    rwf, taf = lanes("truncation", "Both at once")
    assert usually(rwf, *STUCK) and usually(taf, "Recovered")
    assert all(map(wrong_signs_get_less_say, taf))


def test_reweighting(lanes):
    (weighted,), (even,) = lanes("reweighting", "β = 2"), lanes("reweighting", "β = 0")
    assert usually(weighted, "Recovered") and usually(even, *STUCK)
    assert all(wrong_signs_get_less_say(lane, larger_than=1) for lane in weighted)


def results_of(key, case, seeds=5):
    """Each algorithm's results, on the lesson's own seed and the next ones."""
    links = (LESSONS[key].cases[case] | {"seed": str(seed)} for seed in range(seeds))
    settings = [read_playground(Form(link)) for link in links]
    runs = [
        [prcore.solve(x.problem(), e.algorithm, **e.options) for e in x.entries] for x in settings
    ]
    return zip(*runs, strict=True)


def mostly(results, recovered):
    found = [(result.error < 1e-4) == recovered for result in results]
    return found[0] and np.mean(found) >= 0.7


def mechanism(key, case, work):
    frame = work(LESSONS[key].job(case, paused=False)).frame()
    (panel,) = (each for each in frame.panels if each.id == "mechanism")
    return {trace["name"]: (trace["x"], trace["y"]) for trace in panel.draw()["data"]}


def test_tanh(work):
    soft, hard = results_of("tanh", "Its hard twin", 10)
    assert mostly(hard, False) and mostly(soft, True)
    twf, soft = results_of("tanh", "Against TWF", 10)
    assert mostly(twf, False) and mostly(soft, True)
    ratios, lead = mechanism("tanh", "Its hard twin", work)["right − wrong signs"]
    assert lead[ratios < 0.5].mean() < lead[(ratios > 0.75) & (ratios < 1.5)].mean()


@pytest.mark.slow
def test_rank(work):
    ample = list(results_of("rank", "Ample data"))
    intensity, amplitude, batches = (np.median([x.iterations for x in each]) for each in ample)
    assert all(mostly(each, True) for each in ample)
    assert 1.6 < intensity / amplitude < 2.4 and 7 < amplitude / batches < 15
    assert all(map(mostly, results_of("rank", "Scarce data"), (False, False, True)))
    flattest = {name: y[-1] for name, (_, y) in mechanism("rank", "Ample data", work).items()}
    assert 1.5 < flattest["amplitude loss"] / flattest["intensity loss"] < 2.5


def test_quadratic(work):
    for case, recovered in (("m = 4n", True), ("m = 2n", True), ("m = n", False)):
        assert mostly(*results_of("quadratic", case, 4), recovered)
    wide, closed = (mechanism("quadratic", x, work)["the start"][1][0] for x in ("m = 4n", "m = n"))
    assert wide > 1.25 and closed < 1.1


def test_mixture(work):
    assert mostly(*results_of("mixture", "m = 10n"), True)
    assert mostly(*results_of("mixture", "m = 3n", 3), False)
    along, folded = mechanism("mixture", "m = 10n", work)["points, with no labels"]
    np.testing.assert_allclose(folded, np.abs(along), atol=1e-4)


def test_the_course_ends_with_a_rule_of_ones_own():
    assert list(LESSONS)[-1] == "rule"
    assert mostly(*results_of("rule", "min(a/ψ, 1)", 10), True)
    assert mostly(*results_of("rule", "min(ψ/a, 1)", 10), False)


def findings(key):
    (link,) = LESSONS[key].cases.values()
    return Evidence(list(run_sweep(read_study(Form(link)).sweep, workers=1)), 1e-5)


@pytest.mark.slow
def test_limit():
    found = findings("limit")
    for name, enough, too_few in (("vamp", 1.5, 1), ("raf", 2, 1.5), ("twf", 3, 2)):
        assert (
            found.value("success", name, ratio=enough)
            > 0.5
            > found.value("success", name, ratio=too_few)
        )


@pytest.mark.slow
def test_noise():
    found = findings("noise")
    raf, vamp = (found.curve("nmse", name, "snr") for name in ("raf", "vamp"))
    assert [found.slope(name) for name in ("raf", "vamp")] == pytest.approx([-1, -1], abs=0.1)
    assert np.median([abs(raf[snr] - vamp[snr]) for snr in raf]) < 0.5


@pytest.mark.slow
def test_prior(lanes):
    without, aided = lanes("prior", "One mask", seeds=2)
    assert all(x.verdict.tone == "good" and x.outcome["psnr"] >= 50 for x in aided)
    assert all(lane.outcome["psnr"] < 15 for lane in without)
    assert all("supplied the rest" in lane.verdict.cautions[0] for lane in aided)
    (without,), (aided,) = lanes("prior", "3 photons", seeds=1)
    assert aided.outcome["psnr"] > without.outcome["psnr"] + 10
    assert "Try the picture prior" in without.verdict.advice and aided.verdict.tone == "good"
    assert "prior" not in without.method and "picture prior and the Poisson" in aided.method


def test_scan(work):
    wide, narrow = (
        work(LESSONS["scan"].job(case, paused=False)).lanes[0] for case in LESSONS["scan"].cases
    )
    assert wide.points[-1].error < 0.01 and narrow.points[-1].error > 0.2
    assert (wide.verdict.tone, narrow.verdict.headline) == ("good", "Fits, but wrong")
