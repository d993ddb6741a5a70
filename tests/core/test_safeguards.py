"""Special cases that look dispensable, each with data that go wrong without it."""

import numpy as np
import pytest

import prcore
from prcore.simulation.samples import sample_of_shape


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("setting", [{"m": 400, "snr": 40}, {"m": 4000, "photons": 100}])
def test_one_outlier_at_the_faintest_measurement_is_set_aside(setting, seed):
    clean = prcore.simulate(n=20, seed=seed, **setting)
    amplitudes = clean.amplitudes.copy()
    amplitudes[amplitudes.argmin()] += 3 * clean.scale
    spoiled = prcore.PhaseProblem(clean.operator, amplitudes, real=True, truth=clean.truth)
    assert prcore.solve(spoiled, "vamp").error < 2 * prcore.solve(clean, "vamp").error


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("photons", [1e3, 1e5])
def test_noise_does_not_lengthen_the_autocorrelations_box(photons, seed):
    setting = {"signal": "photo", "oversampling": 4, "support": "none"}
    problem = prcore.simulate("fourier", n=24**2, photons=photons, seed=seed, **setting)
    assert problem.autocorrelation.box == (24, 24)


def test_a_picture_under_more_noise_than_signal_is_begun_from_grey():
    setting = {"signal": "photo", "unknown": "real", "masks": 4, "snr": -3}
    problems = [prcore.simulate("cdp", n=48**2, seed=seed, **setting) for seed in range(3)]
    # From the eigenvector, the mean error is about 0.8.
    assert np.mean([prcore.solve(each, prior="picture").error for each in problems]) < 0.65


def test_a_run_that_a_noise_model_has_spoiled_goes_back():
    setting = {"n": 200, "m": 120, "nonzeros": 6, "snr": 30, "outliers": 0.02}
    problems = [prcore.simulate(seed=seed, **setting) for seed in range(5)]
    # If it carries on, the mean error is about 0.5.
    assert np.mean([prcore.solve(each, "vamp", prior="sparse").error for each in problems]) < 0.35


@pytest.mark.slow
def test_hio_goes_on_without_the_denoiser_to_an_exact_fit():
    truth = np.pad(sample_of_shape("camera", (128, 128)), 64)
    support = np.pad(np.ones((128, 128), bool), 64)
    problem = prcore.FourierProblem(np.abs(np.fft.fft2(truth)), support, truth=truth)
    assert prcore.solve(problem).error < 1e-4
