"""Every result says, without the truth, whether it worked and how wrong it is."""

import numpy as np
import pytest
from scipy import ndimage, sparse, stats

import prcore
from prcore.running.lockstep import lockstep
from prcore.simulation.samples import SAMPLES
from prcore.solvers import algorithms_for

MODELS = {
    "real-gaussian": {"n": 60, "ratio": 6},
    "complex-gaussian": {"n": 40, "ratio": 8},
    "cdp": {"n": 400, "masks": 6},
    "low-rank": {"n": 20, "rank": 2, "ratio": 6},
    "quadratic": {"n": 20, "ratio": 4},
    "mixture": {"n": 20, "ratio": 12},
}


def picture(name="camera", side=64):
    return prcore.load_image(SAMPLES[name].path, longest_side=side)


@pytest.mark.parametrize("model", MODELS)
def test_clean_data_are_exact_and_noisy_data_are_estimated(model):
    clean = prcore.solve(prcore.simulate(model, **MODELS[model]))
    assert clean.verdict == "exact" and clean.message.startswith("Recovered exactly")
    for seed in range(3):
        result = prcore.solve(prcore.simulate(model, seed=seed, snr=25, **MODELS[model]))
        assert result.verdict == "noise-limited" and result.status == "stalled"
        assert 0.5 < result.expected_error / result.error < 2
        assert result.message.startswith("Recovered to about") and "Stalled" not in result.message


def test_the_estimate_is_that_of_a_linear_regression():
    problem = prcore.simulate("complex-gaussian", n=100, ratio=10, snr=30)
    result = prcore.solve(problem, "altmin")
    m, d = 1000, 200
    plain = result.residual * np.sqrt(2 * m * d) / (m - d)
    assert result.expected_error == pytest.approx(plain, rel=0.02)


@pytest.mark.parametrize("algorithm", algorithms_for(frozenset({"phase", "dense", "real"})))
def test_the_truth_plays_no_part(algorithm):
    problem = prcore.simulate(n=12, ratio=8, snr=25)
    told, blind = (
        prcore.solve(p, algorithm, max_iterations=60) for p in (problem, problem.blind())
    )
    assert (told.verdict, told.expected_error, told.message) == (
        blind.verdict,
        blind.expected_error,
        blind.message,
    )
    assert told.verdict.worked == (told.error < 0.2) or 0.1 < told.error < 0.5


def test_a_wrong_minimum_is_not_called_recovered_and_gets_advice():
    results = [
        prcore.solve(prcore.simulate(n=60, ratio=1.8, snr=25, seed=seed), "taf")
        for seed in range(10)
    ]
    lost = [each for each in results if each.error > 0.5]
    assert len(lost) > 3 and not any(each.verdict.worked for each in lost)
    assert all(each.ending.help() and each.ending.help() in each.message for each in lost)


def test_a_run_cut_short_counts_what_is_left_to_do():
    problem = prcore.simulate("complex-gaussian", n=60, ratio=12)
    for iterations in (2, 5, 10):
        result = prcore.solve(problem, "taf", max_iterations=iterations)
        assert 0.5 < result.expected_error / result.error < 2


def test_outliers_that_were_set_aside_do_not_count():
    problem = prcore.simulate("complex-gaussian", n=40, ratio=10, outliers=0.05)
    robust, naive = prcore.solve(problem), prcore.solve(problem, "altmin")
    assert robust.residual > naive.residual and robust.expected_error < 0.01
    assert 0.5 < naive.expected_error / naive.error < 2


def test_a_removed_offset_does_not_count():
    clean = prcore.simulate("cdp", n=900, masks=6, signal="photo")
    gain = 300 / clean.scale**2
    counts = np.random.default_rng(0).poisson(gain * clean.amplitudes**2) + 200
    result = prcore.solve(
        prcore.PhaseProblem(clean.operator, counts**0.5, truth=clean.truth * gain**0.5)
    )
    assert result.verdict == "noise-limited" and 0.5 < result.expected_error / result.error < 2


def test_when_nothing_can_be_said_a_finding_says_why():
    few = prcore.simulate(n=20, m=15)
    matrix = prcore.simulate(n=10, m=80).operator.matrix[:, [0, *range(9)]]
    singular = prcore.PhaseProblem(prcore.Dense(matrix), abs(matrix @ np.arange(10.0)))
    for problem, code in ((few, "too-few-measurements"), (singular, "singular-operator")):
        result = prcore.solve(problem)
        assert result.status == "converged" and result.expected_error is None
        assert result.verdict == "doubtful" and result.findings[0].code == code


def test_a_perfect_fit_to_misread_patterns_is_doubtful():
    clean = prcore.simulate("cdp", n=900, masks=6, signal="photo")
    centred = np.fft.fftshift(clean.amplitudes, axes=(1, 2))
    result = prcore.solve(prcore.PhaseProblem(clean.operator, centred))
    assert result.status == "converged" and result.verdict == "doubtful"


def test_divergence_is_lost():
    assert prcore.solve(prcore.simulate(n=20), "raf", step=500).verdict == "lost"


def test_an_imperfect_model_is_named_and_not_lost():
    clean, rng = prcore.simulate("cdp", n=900, masks=8, signal="photo"), np.random.default_rng(0)
    masks = clean.operator.masks
    real_masks = masks * np.exp(0.15j * rng.standard_normal(masks.shape))
    counts = rng.poisson(abs(np.fft.fft2(real_masks * clean.truth)) ** 2 * (500 / clean.scale**2))
    result = prcore.solve(prcore.PhaseProblem(clean.operator, counts**0.5))
    assert result.verdict == "noise-limited"
    assert [each.code for each in result.findings] == ["misfit-above-noise"]


def test_a_batch_judges_each_signal_as_alone():
    rng = np.random.default_rng(0)
    A, X = rng.standard_normal((240, 30)), rng.standard_normal((30, 4))
    Y = abs(abs(A @ X) + [0, 0.1, 0.5, 8] * rng.standard_normal((240, 4)))
    problems = [prcore.PhaseProblem(prcore.Dense(A), y) for y in Y.T]
    batched = prcore.solve_many(problems)
    assert [each.verdict for each in batched][:3] == ["exact", "noise-limited", "noise-limited"]
    for problem, result in zip(problems[1:], batched[1:], strict=True):
        assert result.expected_error == pytest.approx(
            prcore.solve(problem).expected_error, rel=0.05
        )


@pytest.mark.parametrize("settings", [{"photons": 3}, {"masks": 1, "kept": 0.5}])
def test_the_picture_prior_expects_its_psnr_and_where_it_errs(settings):
    exposure = prcore.Exposure(picture(), **settings)
    result = prcore.solve(exposure.problems[0], prior="picture")
    squares = (exposure.assemble([result.estimate]) - exposure.picture) ** 2
    assert result.details["expected_psnr"] == pytest.approx(-10 * np.log10(squares.mean()), abs=2)
    local = ndimage.gaussian_filter(squares, 3).ravel()
    assert stats.spearmanr(local, result.details["uncertainty"].ravel())[0] > 0.5


@pytest.mark.parametrize("options", [{}, {"prior": "picture"}])
def test_a_colour_picture_is_judged_as_a_whole(options):
    exposure = prcore.Exposure(picture("cat", 48), photons=30)
    *_, end = lockstep(exposure.problems, "auto", **options)
    assert end.verdict == "noise-limited" and 0.5 < end.expected_error / end.error < 2


def test_the_held_out_misfit_ranks_strengths_where_the_residual_does_not():
    problem = prcore.Exposure(picture(), photons=3).problems[0]
    results = [prcore.solve(problem, prior="picture", strength=k) for k in (0.4, 1, 3)]
    figures = [(x.error, x.details["held_out_misfit"], x.residual) for x in results]
    assert np.argmin(figures, axis=0).tolist() == [1, 1, 0]


@pytest.mark.parametrize("operator", [prcore.Dense, lambda A: prcore.Linear(sparse.csr_array(A))])
def test_parts_that_no_measurement_links_are_doubtful(operator):
    rng = np.random.default_rng(0)
    apart, signal = np.kron(np.eye(4), rng.standard_normal((60, 8))), rng.standard_normal(32)
    linked = np.vstack([apart, rng.standard_normal((60, 32))])
    first, second = (
        prcore.solve(prcore.PhaseProblem(operator(A), abs(A @ signal))) for A in (apart, linked)
    )
    assert first.verdict == "doubtful"
    assert "unlinked-parts" in [each.code for each in first.findings]
    assert "unlinked-parts" not in [each.code for each in second.findings]


def test_a_run_that_a_loose_tolerance_stopped_is_told_so():
    result = prcore.solve(prcore.simulate(n=30), "raf", tolerance=0.5)
    assert result.status == "converged" and not result.verdict.worked
    assert "smaller tolerance" in result.message


def test_masks_that_never_overlap_are_doubtful():
    rng = np.random.default_rng(0)
    signal, masks = rng.standard_normal((16, 16)), rng.choice([1, -1, 1j, -1j], (12, 16, 16))
    codes = []
    for shared_rows in (0, 4):
        windows = np.zeros((12, 16, 1))
        windows[:6, : 8 + shared_rows], windows[6:, 8:] = 1, 1
        operator = prcore.CDP(masks * windows)
        result = prcore.solve(prcore.PhaseProblem(operator, abs(operator.forward(signal))))
        codes.append([each.code for each in result.findings])
        assert result.verdict.worked == bool(shared_rows)
    assert "unlinked-parts" in codes[0] and "unlinked-parts" not in codes[1]
