"""The figures that the project promises. Seeds always count up from 0."""

import numpy as np
import pytest

import prcore
from prcore.numerics.arrays import gaussian
from prcore.simulation.samples import sample_of_shape


def successes(model, algorithm, trials, under=1e-5, **settings):
    problems = (prcore.simulate(model, seed=seed, **settings) for seed in range(trials))
    return sum(prcore.solve(p, algorithm, tolerance=under / 30).error < under for p in problems)


@pytest.mark.slow
def test_raf_at_the_information_limit():
    assert successes("real-gaussian", "raf", 10, n=2000, m=3999) >= 9


@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
def test_twf_at_five_n(model):
    assert successes(model, "twf", 10, n=300, ratio=5) == 10


@pytest.mark.slow
def test_twf_gives_chens_picture_figures():
    shape = {"n": 320 * 1280, "aspect": 4, "signal": "photo", "precision": "single"}
    problem = prcore.simulate("cdp", masks=12, **shape)
    errors = prcore.solve(problem, "twf", power_iterations=50, max_iterations=50).history.error
    assert problem.shape == (320, 1280)
    assert errors[0] == pytest.approx(0.477, abs=0.005)
    assert errors[50] == pytest.approx(2.2e-5, rel=0.15)


@pytest.mark.slow
def test_tanh_l_just_past_the_limit():
    assert successes("real-gaussian", "tanh-l", 20, n=1000, ratio=2.1) >= 18


@pytest.mark.slow
def test_vamp_from_few_real_measurements():
    # About 1 problem in 20 defeats it, so 20 seeds cannot tell its rate from 90%.
    assert successes("real-gaussian", "vamp", 100, n=1000, ratio=1.2) >= 90


@pytest.mark.slow
def test_vamp_from_few_complex_measurements():
    assert successes("complex-gaussian", "vamp", 20, n=500, ratio=2.2) >= 18


def dots(count, shape):
    picture = np.zeros(shape, np.float32)
    picture.flat[np.random.default_rng(0).choice(picture.size, count, replace=False)] = 1
    return picture


PICTURES = {
    "photograph": lambda: sample_of_shape("astronaut", (97, 211)),
    "text": lambda: sample_of_shape("text", (172, 448)),
    "mostly black": lambda: sample_of_shape("galaxies", (150, 131)),
    "one row": lambda: sample_of_shape("camera", (1, 997)),
    "fifty dots": lambda: dots(50, (256, 256)),
    "constant": lambda: np.full((64, 50), 0.3, np.float32),
}


@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize(("masks", "unknown"), [(2, "real"), (3, "complex")])
def test_pictures_from_the_fewest_masks(name, masks, unknown):
    for seed in range(3):
        (problem,) = prcore.Exposure(
            PICTURES[name](), masks=masks, unknown=unknown, seed=seed
        ).problems
        result = prcore.solve(problem)
        assert result.status == "converged" and result.error < 1e-5 and not result.warnings


def test_a_full_hd_picture_from_two_masks():
    (problem,) = prcore.Exposure(sample_of_shape("coffee", (1080, 1920)), masks=2).problems
    assert prcore.solve(problem).error < 1e-5


@pytest.mark.parametrize("count", [1, 2, 4])
def test_the_verdict_says_when_a_picture_is_too_sparse(count):
    (problem,) = prcore.Exposure(dots(count, (128, 128)), masks=2).problems
    assert prcore.solve(problem, max_iterations=150).findings[0].code == "too-sparse"


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(
    ("of_matrix", "of_signal"), [(1, 1), (1e-8, 1e-8), (1e8, 1e8), (1e-8, 1e8)]
)
def test_condition_number_1e6_at_any_scale(dtype, of_matrix, of_signal):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        left, right = (np.linalg.qr(gaussian(rng, (m, 16), dtype))[0] for m in (96, 16))
        matrix = of_matrix * (left * np.geomspace(1, 1e-6, 16)) @ right
        x = of_signal * gaussian(rng, (16,), dtype)
        problem = prcore.PhaseProblem(prcore.Dense(matrix), np.abs(matrix @ x), truth=x)
        assert prcore.solve(problem).error < 1e-5


@pytest.mark.parametrize("algorithm", ["auto", "raf", "twf", "wf"])
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_extreme_scales_in_single_precision(algorithm, scale):
    plain = prcore.simulate(n=30, ratio=8, precision="single")
    matrix, x = plain.operator.matrix * scale, plain.truth * scale
    problem = prcore.PhaseProblem(prcore.Dense(matrix), np.abs(matrix @ x), truth=x)
    assert prcore.solve(problem, algorithm).error < 1e-5


def decibels(problems, algorithm):
    results = [prcore.solve(problem, algorithm) for problem in problems]
    return np.mean([20 * np.log10(result.error) for result in results]), results


@pytest.mark.slow
@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
@pytest.mark.parametrize(
    "noise",
    [
        {"snr": 10},
        {"snr": 30},
        {"snr": 50},
        {"photons": 3},
        {"photons": 1000},
        {"noise": "intensity", "snr": 30},
        {"outliers": 0.03},
    ],
    ids=str,
)
def test_auto_is_within_half_a_decibel_of_the_best_flow_and_stops_by_itself(model, noise):
    problems = [prcore.simulate(model, n=100, ratio=6, seed=seed, **noise) for seed in range(8)]
    best = min(decibels(problems, flow)[0] for flow in ("wf", "twf", "rwf", "taf", "raf", "tanh-l"))
    ours, results = decibels(problems, "auto")
    assert ours <= best + 0.5
    assert all(result.status == "stalled" for result in results)


@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_auto_solves_tiny_problems_by_falling_back(model, n):
    assert successes(model, "auto", 20, n=n, ratio=4) == 20


def test_auto_says_when_it_fell_back():
    problems = (prcore.simulate(n=2, ratio=2, seed=seed) for seed in range(40))
    hard = [problem for problem in problems if prcore.solve(problem, "vamp").status != "converged"]
    assert hard and all(
        "first try stalled" in (r := prcore.solve(p)).method or "then" in r.method for p in hard
    )
