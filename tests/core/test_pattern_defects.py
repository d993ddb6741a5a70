"""One pattern as instruments give it: thin parts, perhaps complex, off centre, mostly empty."""

import numpy as np
import pytest
from scipy import ndimage

import prcore
from prcore.geometry.centre import find_centre
from prcore.simulation.particles import particle
from prcore.sources.saving import problem_bytes


def dots(side, count, reach, seed=0):
    rng, x = np.random.default_rng(seed), np.zeros((side, side))
    row, column = np.indices(x.shape) - side // 2
    for down, across in rng.uniform(-reach, reach, (count, 2)):
        x[np.hypot(row - down, column - across) < 1.2] = rng.uniform(0.6, 1)
    return x


def cluster(side=48, size=16):
    return np.pad(particle("cluster", (size, size), 0), (side - size) // 2)


def recorded(x, beamstop=0, photons=None, centre=(0, 0), **options):
    """Frequency zero is at `centre`, in pixels from the first."""
    row, column = np.indices(x.shape)
    ramp = np.exp(2j * np.pi * (centre[0] * row + centre[1] * column) / len(x))
    intensities = np.abs(np.fft.fft2(x * ramp)) ** 2
    valid = np.fft.ifftshift(np.hypot(row - len(x) // 2, column - len(x) // 2) >= beamstop)
    if photons:
        gain = photons / intensities[valid].mean()
        intensities = np.random.default_rng(0).poisson(gain * intensities) / gain
    return prcore.FourierProblem(intensities**0.5, truth=x, valid=valid, **options)


def solved(problem, *arguments, **options):
    result = prcore.solve(problem.blind(), *arguments, **options)
    return result, problem.error(result.estimate)


@pytest.mark.parametrize("photons", [None, 50])
def test_auto_finds_the_area_of_scattered_dots_behind_a_beamstop(photons):
    x = dots(72, 10, 11)
    result, error = solved(recorded(x, beamstop=3, photons=photons))
    assert (x > 0).mean() < 0.01 and error < 0.05 and not result.findings
    assert np.isrealobj(result.estimate) and "real object" in result.method
    assert result.details["area"] == result.details["support"].mean()
    assert f"{100 * result.details['area']:.3g}%" in result.method


@pytest.mark.slow
def test_many_faint_parts_are_not_binned_away():
    assert solved(recorded(dots(192, 60, 35), beamstop=4, photons=50))[1] < 0.05


@pytest.mark.parametrize("algorithm", ["er", "hio", "raar", "auto"])
def test_a_support_shrinks_to_the_given_share_of_the_frame(algorithm):
    result, error = solved(recorded(cluster(), photons=1000, real=True), algorithm, area=0.08)
    assert result.details["support"].sum() == round(0.08 * 48**2)
    assert algorithm == "er" or error < 0.15  # error reduction stagnates in any support


def test_the_area_is_of_the_whole_frame_when_the_pattern_is_binned():
    result, error = solved(recorded(cluster(160), photons=100), area=0.008)
    assert "binned" in result.method and error < 0.15
    assert result.details["area"] == pytest.approx(0.008, rel=0.01)


def test_an_area_is_checked():
    with pytest.raises(prcore.InputError, match="area must be"):
        prcore.solve(recorded(cluster()), "hio", area=3.5)
    with pytest.raises(prcore.InputError, match="only for fourier"):
        prcore.solve(prcore.simulate(n=8, m=64), area=0.1)


def test_auto_finds_that_an_object_is_complex_unless_it_is_told_otherwise():
    x = cluster() * np.exp(2j * cluster())
    problem = recorded(x, photons=1e4)
    result, error = solved(problem)
    assert np.iscomplexobj(result.estimate) and error < 0.15
    assert "complex object" in result.method and "ramp" in result.message
    continued = prcore.solve(problem, "er", init=result.estimate, max_iterations=3)
    assert np.iscomplexobj(continued.estimate)
    assert np.isrealobj(solved(recorded(x, photons=1e4, real=True))[0].estimate)


@pytest.mark.slow
def test_a_ring_under_a_curved_wave_is_complex_although_its_pattern_is_symmetric():
    radii = np.hypot(*(np.indices((72, 72)) - 36))
    x = ((radii > 4) & (radii < 9)) * np.exp(0.03j * radii**2)
    result, _ = solved(recorded(x, beamstop=2, photons=1000))
    modulus = prcore.FourierProblem(np.ones(x.shape), truth=abs(x))
    assert np.iscomplexobj(result.estimate) and modulus.error(abs(result.estimate)) < 0.25


@pytest.mark.parametrize("real", [None, True, False])
def test_a_saved_problem_keeps_what_was_said_of_its_type(real):
    loaded = prcore.load_problem(problem_bytes(recorded(cluster(), real=real)))
    assert (loaded.real, loaded.may_be_complex) == (real is not False, real is None)


@pytest.mark.parametrize("centre", [(0.5, 0.5), (0.3, -0.2), (0, -0.1)])
@pytest.mark.parametrize("beamstop", [0, 2])
def test_the_centre_is_found_between_pixels(centre, beamstop):
    problem = recorded(cluster(), beamstop, centre=centre)
    np.testing.assert_allclose(problem.symmetry.centre, centre, atol=0.02)
    assert problem.residual(problem.truth) < 0.01


def test_a_real_object_comes_back_real_from_between_pixels():
    result, error = solved(recorded(cluster(), photons=1e4, centre=(0.4, -0.25)))
    assert np.isrealobj(result.estimate) and error < 0.05 and not result.findings


def test_noise_does_not_move_the_centre():
    for seed in range(40):
        problem = prcore.simulate("fourier", n=144, photons=3, beamstop=seed % 2, seed=seed)
        assert problem.ramp is None


def test_a_complex_objects_pattern_is_centred_on_its_light_if_that_is_far_off():
    amplitudes = recorded(cluster() * np.exp(2j * cluster())).amplitudes
    valid = np.ones(amplitudes.shape, bool)
    assert find_centre(np.fft.fftshift(amplitudes), valid, False) == (24, 24)
    found = find_centre(np.roll(amplitudes, (14, 33), (0, 1)), valid, False)
    np.testing.assert_allclose(found, (14, 33), atol=1)


@pytest.mark.slow
@pytest.mark.parametrize(("stray", "read_noise"), [(0, 0), (0.02, 0), (0, 1)])
def test_a_mostly_empty_megapixel_frame_is_cropped(stray, read_noise):
    x = ndimage.gaussian_filter(cluster(1024, 192), 4)
    rate, rng = np.abs(np.fft.fft2(x)) ** 2, np.random.default_rng(0)
    gain = 1e6 / rate.max()
    counts = rng.poisson(gain * rate + stray) + read_noise * rng.standard_normal(x.shape)
    result, error = solved(prcore.FourierProblem(np.sqrt(counts.clip(0) / gain), truth=x))
    assert "cropped" in result.method and error < 0.1  # binning what is left blurs it
    assert result.estimate.shape == result.details["support"].shape == x.shape


def test_a_frame_that_is_full_of_signal_is_not_cropped():
    problem = prcore.simulate("fourier", n=96**2, signal="photo", support="none")
    assert "cropped" not in prcore.solve(problem.blind(), max_iterations=2).method


@pytest.mark.parametrize("centre", [(0, 0), (0.3, 0.1)])
def test_the_curve_of_error_reduction_never_rises_in_a_fixed_support(centre):
    x = cluster()
    valid = np.random.default_rng(0).random(x.shape) < 0.98
    amplitudes = recorded(x, centre=centre).amplitudes
    problem = prcore.FourierProblem(amplitudes, ndimage.binary_dilation(x), valid=valid)
    start = prcore.solve(problem, "er", max_iterations=100).estimate
    result = prcore.solve(problem, "er", init=start, max_iterations=20)
    assert (np.diff(result.history.residual) <= 0).all()
    assert "measurements" not in result.message
