"""One pattern: its offset and centre, its verdict, and its resolution."""

import numpy as np
import pytest

import prcore
from prcore.solvers.projections.transfer import Transfer, resolution, transfer_function


def codes(result):
    return {each.code for each in result.findings}


def recorded(made, offset=0.0, centre=(0, 0)):
    """As a camera with an offset sees it, with frequency zero at `centre`."""
    rows, columns = np.indices(made.shape)
    turns = centre[0] * rows / made.shape[0] + centre[1] * columns / made.shape[1]
    intensities = np.abs(np.fft.fft2(made.truth * np.exp(2j * np.pi * turns))) ** 2
    return prcore.FourierProblem(np.sqrt(intensities + offset), made.support, True, made.truth)


@pytest.mark.parametrize("algorithm", ["auto", "hio"])
@pytest.mark.parametrize("centre", [(0, 0), (3, -2), (2.3, -0.6)])
def test_a_stated_offset_and_centre_are_taken_out(algorithm, centre):
    problem = recorded(prcore.simulate("fourier", n=256, oversampling=3), 50, centre)
    stated = {"offset": 50, "centre_row": centre[0], "centre_column": centre[1]}
    result = prcore.solve(problem, algorithm, **stated)
    assert result.error < 0.01 and result.residual < 1e-3
    assert result.verdict.worked and not result.findings


@pytest.mark.parametrize("algorithm", ["er", "raar"])
def test_a_corrected_pattern_gives_the_steps_of_a_sound_one(algorithm):
    made = prcore.simulate("fourier", n=256)
    options = {"init": prcore.initialize(made), "max_iterations": 10}
    stated = {"offset": 50, "centre_row": 3, "centre_column": -2}
    sound = prcore.solve(made, algorithm, **options)
    result = prcore.solve(recorded(made, 50, (3, -2)), algorithm, **options, **stated)
    assert result.estimate == pytest.approx(sound.estimate, abs=1e-6)
    assert result.residual == pytest.approx(sound.residual)


def test_a_stated_centre_survives_binning():
    problem = recorded(prcore.simulate("fourier", n=144, oversampling=9), centre=(1.4, 0))
    result = prcore.solve(problem, centre_row=1.4)
    assert "binned" in result.method and result.error < 0.01


def test_the_expected_error_is_least_at_the_true_centre():
    problem = recorded(prcore.simulate("fourier", n=144, oversampling=3), centre=(1.3, 0))
    tried = [0.7, 1.1, 1.3, 1.5]
    expected = [prcore.solve(problem, "raar", centre_row=each).expected_error for each in tried]
    assert tried[np.argmin(expected)] == 1.3


def test_corrections_that_cannot_apply_are_refused():
    with pytest.raises(prcore.InputError, match="no light"):
        prcore.solve(prcore.simulate("fourier", n=64), offset=1e12)
    with pytest.raises(prcore.InputError, match="2-D"):
        prcore.solve(prcore.FourierProblem(np.arange(8.0)), "er", centre_row=1)


@pytest.mark.parametrize("algorithm", ["auto", "raar"])
def test_the_misfit_for_the_area_favours_neither_extreme(algorithm):
    made = prcore.simulate("fourier", n=256, oversampling=4, support="none", photons=100)
    filled = np.mean(made.truth != 0)
    tight, right, loose = (
        prcore.solve(made, algorithm, area=times * filled).details["misfit_for_area"]
        for times in (0.4, 1.1, 4)
    )
    assert right < min(tight, loose)


def test_clean_data_are_called_exact():
    assert prcore.solve(prcore.simulate("fourier", n=256)).verdict == "exact"


@pytest.mark.parametrize("algorithm", ["auto", "raar"])
def test_a_good_noisy_run_says_so_and_gives_no_advice(algorithm):
    result = prcore.solve(prcore.simulate("fourier", n=400, snr=35), algorithm)
    assert result.verdict == "noise-limited" and not result.findings
    assert 0.5 < result.expected_error / result.error < 2
    assert "Try" not in result.message and "would help" not in result.message


@pytest.mark.parametrize("seed", range(3))
def test_a_stagnated_run_is_not_trusted_and_says_what_would_help(seed):
    problem = prcore.simulate("fourier", n=400, signal="gaussian", seed=seed)
    result = prcore.solve(problem, "er")
    assert result.error > 0.3 and not result.verdict.worked and "auto" in result.message


def test_an_exact_fit_in_a_support_that_fills_the_frame_proves_nothing():
    problem = prcore.simulate("fourier", n=256, support="none", unknown="complex", snr=10)
    result = prcore.solve(problem, "hio", level=0)
    assert result.residual < 1e-6 and result.expected_error is None
    assert result.verdict == "doubtful" and codes(result) & {"loose-support", "undersampled"}


def test_a_blurred_pattern_has_a_misfit_above_the_noise():
    made = prcore.simulate("fourier", n=256, oversampling=4)
    sharp = made.amplitudes**2
    around = sum(np.roll(sharp, step, axis) for step in (-2, 2) for axis in (0, 1)) / 4
    blurred = prcore.FourierProblem(np.sqrt(0.7 * sharp + 0.3 * around), made.support, True)
    assert "misfit-above-noise" in codes(prcore.solve(blurred))


@pytest.mark.parametrize("kept", [1, 0.25])
def test_the_transfer_function_is_the_plain_formula(kept):
    rng = np.random.default_rng(0)
    x, valid = (
        rng.normal(size=(31, 31)) + 1j * rng.normal(size=(31, 31)),
        rng.random((31, 31)) < 0.9,
    )
    starts = [x + rng.normal(size=x.shape) for _ in range(3)]
    measured, mean = np.abs(np.fft.fft2(x)), np.abs(np.fft.fft2(sum(starts) / 3))
    problem = prcore.FourierProblem(measured, real=False, valid=valid)
    frequencies, values = transfer_function(problem, starts, (kept, kept))
    radii = kept * np.hypot(*np.meshgrid(np.fft.fftfreq(31), np.fft.fftfreq(31)))
    half = frequencies[0]
    rings = [valid & (radii >= each - half) & (radii < each + half) for each in frequencies]
    assert frequencies[-1] + half == pytest.approx(kept / 2)
    assert values == pytest.approx([mean[ring].sum() / measured[ring].sum() for ring in rings])


def test_the_resolution_is_the_half_period_at_one_over_e():
    frequencies = np.linspace(0.01, 0.49, 25)
    assert resolution(Transfer(frequencies, np.exp(-frequencies / 0.2)), 0.5)[0] == pytest.approx(
        2.5, rel=0.01
    )
    assert resolution(Transfer(frequencies / 2, np.ones(25)), 0.25)[0] == 2


def test_auto_reports_a_transfer_function_that_falls_with_the_light():
    clean, noisy = (
        prcore.solve(prcore.simulate("fourier", n=400, **noise)) for noise in ({}, {"snr": 14})
    )
    assert clean.details["prtf"].values == pytest.approx(1, abs=0.05)
    assert clean.details["resolution"] == 1 and "resolution" in clean.message
    assert noisy.details["prtf"].values[-1] < 0.8 * noisy.details["prtf"].values[0]


def test_one_start_cannot_vouch_for_a_complex_object_with_no_support():
    settings = {"signal": "cluster", "oversampling": 3, "unknown": "complex", "snr": 45}
    for seed in range(3):
        problem = prcore.simulate("fourier", n=144, support="none", seed=seed, **settings)
        assert not prcore.solve(problem, "er").verdict.worked
    assert "unconfirmed" not in codes(prcore.solve(prcore.simulate("fourier", n=144), "hio"))
