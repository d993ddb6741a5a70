import tracemalloc

import numpy as np
import pytest

from prcore import InputError, simulate
from prcore.kinds import MODELS
from prcore.sources.simulate import plan


def clean(problem):
    return np.abs(problem.operator.matrix @ problem.truth)


@pytest.mark.parametrize("noise", ["amplitude", "intensity", "poisson", "outliers"])
def test_noise_redraws_nothing_else(noise):
    plain, noisy = simulate(seed=3), simulate(seed=3, noise=noise)
    assert np.array_equal(plain.truth, noisy.truth)
    assert np.array_equal(plain.operator.matrix, noisy.operator.matrix)
    assert not np.array_equal(plain.amplitudes, noisy.amplitudes)
    assert noisy.amplitudes.min() >= 0


def test_the_noise_slider_only_scales_the_noise():
    loud, soft = (simulate(snr=snr) for snr in (40, 60))
    kept = loud.amplitudes > 0
    gaps = [(each.amplitudes - clean(each))[kept] for each in (loud, soft)]
    np.testing.assert_allclose(gaps[0], 10 * gaps[1], atol=1e-10)


def test_more_measurements_keep_the_earlier_ones():
    few, many = (simulate("complex-gaussian", n=10, m=m) for m in (20, 30))
    assert np.array_equal(few.operator.matrix, many.operator.matrix[:20])


@pytest.mark.parametrize(("noise", "power"), [("amplitude", 1), ("intensity", 2), ("poisson", 2)])
def test_the_snr_is_the_papers(noise, power):
    problem = simulate("complex-gaussian", n=20, m=20_000, noise=noise, snr=30)
    signal = clean(problem) ** power
    measured = 10 * np.log10(np.sum(signal**2) / np.sum((problem.amplitudes**power - signal) ** 2))
    assert measured == pytest.approx(30, abs=0.3)


def test_photons_are_whole_counts_of_that_mean():
    problem = simulate(n=20, m=20_000, photons=7)
    counts = problem.amplitudes**2 * 7 / np.mean(clean(problem) ** 2)
    np.testing.assert_allclose(counts, counts.round(), atol=1e-8)
    assert counts.mean() == pytest.approx(7, rel=0.02)


def test_outliers_hit_their_share():
    problem = simulate(n=20, m=20_000, outliers=0.1)
    assert np.mean(~np.isclose(problem.amplitudes, clean(problem))) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("signal", ["gaussian", "wave", "photo"])
def test_the_truth_fits_and_the_declared_traits_hold(model, signal):
    known = signal in MODELS[model].parameter("signal").choices
    problem = simulate(model, n=12, signal=signal if known else None)
    if model == "scan":  # its own probe is only a guess
        problem.probe = simulate("known-probe", n=12).operator.probe
    assert problem.residual(problem.truth) < 1e-12
    assert problem.traits == MODELS[model].traits


@pytest.mark.parametrize("model", ["real-gaussian", "low-rank", "quadratic", "mixture"])
def test_a_huge_problem_is_refused_unallocated_with_the_size_that_fits(model):
    tracemalloc.start()
    with pytest.raises(InputError, match=r"n = \d+ would fit") as refusal:
        simulate(model, n=10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    assert plan(MODELS[model], {"n": refusal.value.fitting})
    with pytest.raises(InputError, match="would fit"):
        plan(MODELS[model], {"n": refusal.value.fitting + 1})


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_model_foretells_its_number_of_measurements(model):
    settings = {"n": 16, model.sampling.name: min(3, model.sampling.high / 2)}
    assert model.measurements(plan(model, settings)) == simulate(model.name, **settings).m
