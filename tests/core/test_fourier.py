"""One pattern with no mask: the updates, the error, what `auto` finds, and the warnings."""

import copy
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prcore
from prcore.geometry.registration import register, registered
from prcore.simulation.particles import particle
from prcore.simulation.samples import SAMPLES, sample_of_shape


def pattern(x):
    return np.abs(np.fft.fftn(x))


def framed(shape, real, seed=0):
    rng, x = np.random.default_rng(seed), np.zeros(shape, float if real else complex)
    corner = tuple(slice((side + 1) // 2) for side in shape)
    x[corner] = 0.1 + rng.random(x[corner].shape)
    return x if real else x * np.exp(1j * rng.random(shape))


@pytest.mark.parametrize("name", ["er", "hio", "raar"])
@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("shape", [(12, 10), (9, 13), (15,)])
def test_the_updates_are_the_textbooks(name, real, shape):
    truth, x, beta = framed(shape, real), framed(shape, real, 1) - 0.2, 0.8
    psi, support, valid = pattern(truth), truth != 0, np.ones(shape, bool)
    valid.flat[0] = False
    problem = prcore.FourierProblem(np.where(valid, psi, np.nan), support, real, valid=valid)
    options = {} if name == "er" else {"beta": beta}
    result = prcore.solve(problem, name, init=x, max_iterations=6, tolerance=0, **options)

    def allowed(v):
        return support & (v >= 0) if real else support

    for _ in range(6):
        F = np.fft.fftn(x)
        y = np.fft.ifftn(np.where(valid, psi * np.exp(1j * np.angle(F)), F))
        y = y.real if real else y
        x = {
            "er": y * allowed(y),
            "hio": np.where(allowed(y), y, x - beta * y),
            "raar": beta * ((2 * y - x) * allowed(2 * y - x) + x - y) + (1 - beta) * y,
        }[name]
    np.testing.assert_allclose(result.estimate, y * allowed(y), atol=1e-9)
    misfit = np.linalg.norm((pattern(result.estimate) - psi)[valid]) / np.linalg.norm(psi[valid])
    assert result.residual == pytest.approx(misfit)


@pytest.mark.parametrize("unknown", ["real", "complex"])
def test_the_residual_on_the_way_bounds_the_true_one(unknown):
    problem = prcore.simulate("fourier", n=100, photons=20, beamstop=1, unknown=unknown).blind()
    for state in prcore.iterate(problem, "hio", max_iterations=40):
        if not state.initializing:
            assert 0.999 < state.residual / problem.residual(state.estimate) < 10


@settings(max_examples=25)
@given(
    st.tuples(st.integers(3, 14), st.integers(3, 14)),
    st.booleans(),
    st.booleans(),
    st.integers(0, 99),
)
def test_the_error_ignores_shift_twin_and_phase_and_nothing_else(shape, real, twin, seed):
    x, rng = framed(shape, real), np.random.default_rng(seed)
    problem = prcore.FourierProblem(pattern(x), real=real, truth=x)
    moved = np.roll(x[::-1, ::-1].conj() if twin else x, rng.integers(20, size=2), (0, 1))
    moved = moved if real else moved * np.exp(1j * seed)
    assert problem.residual(moved) < 1e-12 and problem.error(moved) < 1e-12
    assert problem.error(1.25 * moved) == pytest.approx(0.25)


def test_the_error_ignores_a_shift_between_pixels():
    def blob(shift):
        y, x = np.ogrid[:40, :40]
        return np.exp(-((y - 15 - shift) ** 2) / 8 - (x - 20 + shift) ** 2 / 18)

    assert prcore.FourierProblem(pattern(blob(0)), truth=blob(0)).error(blob(3.4)) < 2e-3


@pytest.mark.parametrize(
    "setting",
    [
        {},
        {"support": "none", "signal": "photo", "aspect": 2.5, "n": 640},
        {"support": "none", "oversampling": 7.3},
        {"unknown": "complex", "signal": "gaussian", "n": 399},
        {"kept": 0.8, "beamstop": 1, "oversampling": 2.5},
    ],
    ids=str,
)
def test_auto_recovers_exact_data_and_says_that_the_starts_agree(setting):
    problem = prcore.simulate("fourier", **setting)
    result = prcore.solve(problem.blind())
    assert result.status == "converged" and problem.error(result.estimate) < 1e-5
    assert result.details["agreeing"] > 1 and not result.findings
    assert problem.support is None or not result.estimate[~problem.support].any()


@pytest.mark.slow
@pytest.mark.parametrize("known", [True, False])
def test_five_of_the_six_photographs_reach_40_db(known):
    names = [name for name in SAMPLES if name != "particle"]
    support, reached = "box" if known else "none", 0
    for name in names:
        (problem,) = prcore.Exposure(
            sample_of_shape(name, (128, 128)), "fourier", support=support
        ).problems
        error = problem.error(prcore.solve(problem.blind()).estimate)
        reached += error * np.linalg.norm(problem.truth) / 128 < 0.01
    assert len(names) == 6 and reached >= 5


@pytest.mark.parametrize("algorithm", ["hio", "raar"])
def test_a_support_shrinks_onto_a_noisy_particle_behind_a_beamstop(algorithm):
    problem = prcore.simulate("fourier", support="none", oversampling=3, beamstop=0.8, photons=100)
    states = list(prcore.iterate(problem.blind(), algorithm, max_iterations=900))
    areas = [state.details["support"].sum() / (problem.truth > 0).sum() for state in states[1::900]]
    assert areas[0] > 2 and 0.7 < areas[-1] < 1.3 and problem.error(states[-1].estimate) < 0.2


def test_the_truth_changes_nothing_and_the_picture_never_jumps():
    problem = prcore.simulate("fourier", n=400, support="none", oversampling=3, photons=10)
    misled = copy.copy(problem)
    misled.truth = problem.truth[::-1]
    shown = [state.estimate for state in prcore.iterate(problem)]
    assert np.array_equal(shown[-1], prcore.solve(misled).estimate)
    for before, after in itertools.pairwise(shown[12:]):
        moved, least = (np.linalg.norm(x - before) for x in (after, registered(after, before)))
        assert moved < least + 0.3 * np.linalg.norm(before)  # it may glide by a pixel


def test_a_denoiser_of_ones_own_is_consulted_and_none_is_not():
    problem, sigmas = prcore.simulate("fourier", n=256, signal="photo", photons=100).blind(), []
    prcore.solve(
        problem, prior=lambda noisy, sigma: sigmas.append(sigma) or noisy, max_iterations=20
    )
    typical = problem.signal_norm / 16
    assert 0.1 < sigmas[0] / typical < 0.3  # in the signal's own units
    with pytest.raises(prcore.InputError, match="what the prior returned"):
        prcore.solve(problem, prior=lambda noisy, sigma: noisy[0])
    assert "prior" not in prcore.solve(problem, prior="none", max_iterations=20).method


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        (
            {"signal": "photo", "oversampling": 1.3, "support": "box"},
            "undersampled",
        ),
        ({"signal": "photo", "oversampling": 1.3, "support": "none"}, "undersampled"),
        ({"n": 53, "signal": "gaussian"}, "one-dimensional"),
        ({"beamstop": 3.5, "oversampling": 4}, "large-beamstop"),
        ({"beamstop": 3, "oversampling": 4, "support": "none"}, "large-beamstop"),
        ({"beamstop": 1, "oversampling": 4, "support": "none", "photons": 10}, None),
        ({"signal": "photo", "support": "none"}, None),
        ({"signal": "gaussian", "support": "none", "unknown": "complex"}, None),
    ],
)
def test_warnings(setting, warning):
    found = prcore.solve(prcore.simulate("fourier", **setting), "er", max_iterations=1).findings
    assert found[0].code == warning if warning else not found


def test_starts_that_disagree_are_reported():
    problem = prcore.simulate("fourier", n=256, signal="photo", support="none", oversampling=1.5)
    result = prcore.solve(problem.blind())
    assert problem.error(result.estimate) > 0.3 and result.details["agreeing"] == 1
    assert result.findings[0].code == "starts-disagree" and result.details["agreeing"] == 1


def test_a_complex_object_that_is_taken_as_real_is_noticed():
    problem = prcore.simulate("fourier", n=256, signal="gaussian", unknown="complex")
    result = prcore.solve(prcore.FourierProblem(problem.amplitudes, problem.support), "er")
    assert result.findings[0].code == "asymmetric"


def test_a_centred_pattern_is_left_as_it_is_with_a_warning():
    centred = np.fft.fftshift(prcore.simulate("fourier").amplitudes)
    result = prcore.solve(prcore.FourierProblem(centred), "er", max_iterations=1)
    assert result.findings[0].code == "looks-centred"


def test_an_all_ones_mask_points_here():
    x = framed((16, 16), True)
    result = prcore.solve(prcore.PhaseProblem(prcore.CDP(np.ones((1, 16, 16))), pattern(x)))
    assert result.findings[0].code == "no-mask" and result.warnings[0] in result.message


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_any_scale_in_single_precision(scale):
    x = (scale * framed((20, 20), True)).astype(np.float32)
    result = prcore.solve(prcore.FourierProblem(pattern(x), truth=x))
    assert result.estimate.dtype == np.float32 and result.error < 1e-4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"amplitudes": np.ones((2, 4, 4))}, "one pattern"),
        ({"amplitudes": [[1, 2], [3]]}, "regular array"),
        ({"amplitudes": -np.ones((4, 4))}, "negative"),
        ({"amplitudes": np.full((4, 4), np.nan)}, "finite"),
        ({"support": np.ones((2, 2))}, "whole frame"),
        ({"support": np.zeros((4, 4))}, "no room"),
        ({"support": np.full((4, 4), 0.5)}, "only True and False"),
        ({"valid": np.zeros((4, 4), bool)}, "every measurement"),
        ({"truth": np.ones(3)}, "truth must have shape"),
        ({"real": "yes"}, "True or False"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(prcore.InputError, match=cause):
        prcore.FourierProblem(**{"amplitudes": np.ones((4, 4)), **arguments})


def test_the_sample_particle_is_the_simulated_one():
    drawn = particle("cluster", (256, 256), seed=6)
    np.testing.assert_allclose(prcore.load_image(SAMPLES["particle"].path), drawn, atol=0.003)


def test_hio_is_not_shown_swinging_to_its_twin():
    problem = prcore.simulate("fourier", support="box", photons=10).blind()
    shown = [state.estimate for state in prcore.iterate(problem, "hio", max_iterations=800)][
        200::40
    ]
    assert sum(register(after, before).twin for before, after in itertools.pairwise(shown)) <= 1


def test_intensities_that_are_taken_for_amplitudes_are_noticed():
    intensities = prcore.simulate("fourier", n=144, oversampling=5).amplitudes ** 2
    result = prcore.solve(prcore.FourierProblem(intensities))
    assert result.findings[0].code == "intensities-as-amplitudes"


@pytest.mark.parametrize("algorithm", ["hio", "raar"])
def test_a_shrinking_support_spares_the_faint_rim_of_a_good_fit(algorithm):
    problem = prcore.simulate("fourier", support="none")
    assert problem.error(prcore.solve(problem.blind(), algorithm).estimate) < 0.01
