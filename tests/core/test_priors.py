"""What priors add, and what they must not cost. benchmarks/priors.py has the full figures."""

import copy

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import prcore
from prcore.experiments import Sweep, run_sweep
from prcore.pictures.quality import psnr
from prcore.simulation.samples import SAMPLES, sample_of_shape

COFFEE = sample_of_shape("coffee", (81, 110))
PRIORS = ["positive", "sparse", "picture", lambda noisy, sigma: gaussian_filter(noisy, 1)]


def recover(picture, prior="picture", **settings):
    exposure = prcore.Exposure(picture, **settings)
    results = prcore.solve_many(exposure.problems, prior=prior, max_iterations=300)
    return psnr(exposure.assemble([r.estimate for r in results]), exposure.picture), results[0]


@pytest.mark.parametrize(
    ("sample", "settings", "least", "likelihood"),
    [
        ("camera", {"masks": 1}, 55, "exact"),
        pytest.param("camera", {"masks": 1, "kept": 0.5}, 43, "exact", marks=pytest.mark.slow),
        pytest.param("camera", {"masks": 1, "kept": 0.25}, 34, "exact", marks=pytest.mark.slow),
        ("camera", {"photons": 3}, 29, "Poisson"),
        pytest.param("camera", {"photons": 0.5}, 24.5, "Poisson", marks=pytest.mark.slow),
        ("camera", {"snr": 10}, 28.5, "amplitude"),
        pytest.param("astronaut", {"photons": 3}, 29.4, "Poisson", marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_promised_pictures(sample, settings, least, likelihood):
    score, result = recover(prcore.load_image(SAMPLES[sample].path, longest_side=256), **settings)
    assert score >= least and f"the picture prior and the {likelihood}" in result.method
    assert result.status == "stalled" and "prior filled in" in result.message
    assert any(each.code == "prior-supplied" for each in result.findings) == ("masks" in settings)


def test_twenty_of_a_thousand_from_300():
    problems = (prcore.simulate(n=1000, m=300, nonzeros=20, seed=seed) for seed in range(10))
    results = [prcore.solve(problem, prior="sparse") for problem in problems]
    assert sum(result.error < 1e-5 for result in results) >= 9
    assert all(result.findings[0].code == "prior-supplied" for result in results)


@pytest.mark.parametrize("unknown", ["real", "complex"])
@pytest.mark.parametrize("kind", ["quaternary", "octanary", "signs", "binary"])
def test_every_mask_kind_gains(kind, unknown):
    settings = {"mask_kind": kind, "unknown": unknown, "masks": 6, "photons": 3}
    assert recover(COFFEE, **settings)[0] > recover(COFFEE, "none", **settings)[0] + 4


@pytest.mark.parametrize("masks", [1, 4])
@pytest.mark.parametrize(
    ("noise", "said", "least"),
    [({"outliers": 0.05}, "outliers", 40), ({"noise": "intensity", "snr": 15}, "intensity", 26)],
)
def test_outliers_and_intensity_noise(masks, noise, said, least):
    score, result = recover(sample_of_shape("cat", (128, 128)), masks=masks, **noise)
    assert score > least and said in result.method


@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
@pytest.mark.parametrize(
    ("prior", "signal"), [("sparse", "sparse"), ("picture", "wave"), ("positive", "photo")]
)
def test_matrices_gain(model, prior, signal):
    problem = prcore.simulate(model, n=256, ratio=4, snr=10, signal=signal)
    share = 1 if prior == "positive" else 0.75  # few of a photograph's pixels are near zero
    assert prcore.solve(problem, prior=prior).error < share * prcore.solve(problem).error


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("scale", [1e-7, 1e7])
def test_the_overall_scale_is_immaterial(prior, scale):
    (plain,) = prcore.Exposure(COFFEE, photons=5).problems
    operator = prcore.CDP(plain.operator.masks * np.float32(scale))
    scaled = prcore.PhaseProblem(operator, plain.amplitudes * scale**2, True, plain.truth * scale)
    errors = [prcore.solve(problem, prior=prior).error for problem in (plain, scaled)]
    assert errors[1] == pytest.approx(errors[0], rel=0.02)


@pytest.mark.parametrize("shape", [(1, 300), (7, 9), (40, 1), (17, 200)])
def test_any_shape(shape):
    assert recover(sample_of_shape("camera", shape), masks=1)[0] > 45


@pytest.mark.parametrize("prior", PRIORS)
def test_exact_data_that_suffice_never_consult_it(prior):
    (problem,) = prcore.Exposure(COFFEE, masks=2).problems
    aided, plain = prcore.solve(problem, prior=prior), prcore.solve(problem)
    assert np.array_equal(aided.estimate, plain.estimate) and aided.method == plain.method
    assert aided.status == "converged" and not aided.warnings


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize(("n", "ratio"), [(2, 3), (100, 1.4)])
def test_a_wrong_prior_costs_no_exact_recovery(prior, n, ratio):
    for seed in range(8):
        problem = prcore.simulate(n=n, ratio=ratio, seed=seed)
        assert prcore.solve(problem, prior=prior).error < 1e-5


def test_a_prior_that_noisy_data_contradict_is_dropped():
    problem = prcore.simulate(ratio=5, snr=20)
    result = prcore.solve(problem, prior="positive")
    assert "data contradict" in result.method and result.error < 1.05 * prcore.solve(problem).error


@pytest.mark.parametrize("shape", [(64, 64), (48, 48, 3)])
@pytest.mark.parametrize(
    "noise", [{"photons": 0.5}, {"photons": 30}, {"snr": 10}, {"snr": 30, "masks": 2}], ids=str
)
def test_pure_noise_loses_under_half_a_decibel(shape, noise):
    snow = np.random.default_rng(0).random(shape, np.float32)
    assert recover(snow, **noise)[0] > recover(snow, "none", **noise)[0] - 0.5


def test_channels_gain_from_being_denoised_together_and_each_has_its_own_result():
    exposure = prcore.Exposure(sample_of_shape("cat", (90, 120), grey=False), photons=3)
    together = prcore.solve_many(exposure.problems, prior="picture")
    for problem, result in zip(exposure.problems, together, strict=True):
        assert result.error < 0.95 * prcore.solve(problem, prior="picture").error
        assert result.error == pytest.approx(problem.error(result.estimate))
        assert result.residual == pytest.approx(problem.residual(result.estimate))


def test_a_complex_object_from_one_mask_and_from_two():
    modulus, phase = (sample_of_shape(name, (128, 128)) for name in ("camera", "astronaut"))
    assert recover(modulus, phase=phase, masks=1)[1].error < 0.05
    assert recover(modulus, phase=phase, masks=2)[1].error < 0.004


def test_a_supplied_denoiser_gets_the_signals_units_and_the_true_noise_level():
    (problem,), seen = prcore.Exposure(COFFEE * 255, photons=10).problems, []

    def denoise(noisy, sigma):
        seen.append((np.std(noisy - problem.truth), sigma))
        return gaussian_filter(noisy, 0.8)

    assert "supplied prior" in prcore.solve(problem, prior=denoise).method
    assert seen[-1][1] == pytest.approx(seen[-1][0], rel=0.1)


@pytest.mark.parametrize("prior", PRIORS)
def test_the_truth_changes_nothing(prior):
    (problem,) = prcore.Exposure(COFFEE[:40, :40], masks=1, photons=20).problems
    misled = copy.copy(problem)
    misled.truth = np.ones_like(problem.truth)
    first, second = (prcore.solve(p, prior=prior, max_iterations=40) for p in (problem, misled))
    assert np.array_equal(first.estimate, second.estimate)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("cdp", {"prior": "smooth"}, "unknown prior"),
        ("cdp", {"prior": lambda x, s: x[0]}, "has shape"),
        ("cdp", {"prior": lambda x, s: x * np.nan}, "must be finite"),
        ("cdp", {"prior": "picture", "algorithm": "raf"}, "unknown parameter for raf"),
        ("mixture", {"prior": "sparse"}, "only for phase"),
    ],
)
def test_bad_priors_are_named(model, options, cause):
    with pytest.raises(prcore.InputError, match=cause):
        prcore.solve(prcore.simulate(model, snr=10), **options)


def test_sweeps_vary_prior_kept_and_nonzeros(tmp_path):
    def errors(**declared):
        sweep = Sweep(algorithms=["vamp"], trials=1, max_iterations=400, **declared)
        list(run_sweep(sweep, workers=1, out=(path := tmp_path / sweep.fingerprint)))
        return [row["error"] < 1e-5 for row in run_sweep(sweep, workers=1, out=path)]

    sparse = {"n": 200, "ratio": 0.6}
    assert errors(vary={"prior": ["none", "sparse"]}, settings=sparse | {"nonzeros": 4}) == [0, 1]
    assert errors(vary={"nonzeros": [4, 150]}, settings=sparse | {"prior": "sparse"}) == [1, 0]
    assert errors(vary={"kept": [0.2, 0.9]}) == [0, 1]
