"""One pattern as detectors store it, from the file to the particle."""

import io

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

import prcore
from prcore.simulation.particles import PARTICLES, particle
from prcore.sources.saving import problem_bytes
from prlab.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:Left out")


def exposed(shape="cluster", frame=(200, 181), size=20, centre=None, stop=5):
    """The particle, its centred photon counts, and where a beamstop and two gaps hide them."""
    x = np.zeros(frame)
    x[:size, :size] = particle(shape, (size, size), 0)
    rate = np.abs(np.fft.fft2(x)) ** 2
    gain = 200 / rate.mean()
    row, column = centre or (frame[0] // 2, frame[1] // 2)
    counts = np.random.default_rng(0).poisson(np.roll(gain * rate, (row, column), (0, 1)))
    hidden = np.zeros(frame, bool)
    hidden[row - stop : row + stop + 2, column - stop - 1 : column + stop] = True
    hidden[row + 2 * stop : row + 2 * stop + 3] = hidden[:, column - 4 : column - 2] = True
    return x * gain**0.5, counts, hidden


def npz(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


@pytest.mark.parametrize(
    "shape", [*PARTICLES[:2], *(pytest.param(x, marks=pytest.mark.slow) for x in PARTICLES[2:])]
)
def test_a_particle_comes_back_from_a_matlab_file(shape, tmp_path, capsys):
    x, counts, hidden = exposed(shape, (900, 900), 30, stop=30)
    scipy.io.savemat(tmp_path / "p.mat", {"pattern": np.where(hidden, np.nan, 0.93 * counts)})
    flags = ["--model", "fourier", "--var", "measurements=pattern", "--measured", "intensity"]
    assert main(["solve", f"{tmp_path}/p.mat", *flags, "--out", f"{tmp_path}/x.npy"]) == 0
    scored = prcore.FourierProblem(np.ones(x.shape), truth=x * 0.93**0.5)
    assert scored.error(np.load(tmp_path / "x.npy")) < 0.2
    said = capsys.readouterr()
    assert "binned" in said.out and "starts agree" in said.out and "too much" not in said.err


def as_cxi(path, counts, hidden):
    with h5py.File(path, "w") as file:
        file["cxi_version"] = 150
        detector = file.create_group("entry_1/instrument_1/detector_1")
        detector["data"] = np.where(hidden, 7, counts)[None]
        detector["mask"] = (0x10 * hidden + 0x1000 * (counts > 0)).astype(np.uint32)
        file["entry_1/data_1/data"] = h5py.SoftLink(detector["data"].name)


WRITERS = {
    "run.cxi": (as_cxi, {}),
    "marked.tif": (
        lambda p, c, h: tifffile.imwrite(p, np.where(h, -1, c).astype(np.int32)),
        {"model": "fourier"},
    ),
    "zeroed.tif": (
        lambda p, c, h: tifffile.imwrite(p, np.where(h, 0, c).astype(np.uint32)),
        {"model": "fourier"},
    ),
    "shot.npy": (
        lambda p, c, h: np.save(p, np.where(h, np.nan, c**0.5)),
        {"measured": "amplitude"},
    ),
    "named.npz": (lambda p, c, h: np.savez(p, pattern=c, beamstop=h), {}),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("centre", [(100, 90), (83, 101)])
def test_every_format_gives_the_same_problem_wherever_the_centre_is(name, centre, tmp_path):
    _, counts, hidden = exposed(centre=centre)
    write, options = WRITERS[name]
    write(tmp_path / name, counts, hidden)
    problem = prcore.load_problem(tmp_path / name, **options)
    counts, hidden = (np.roll(each, np.negative(centre), (0, 1)) for each in (counts, hidden))
    np.testing.assert_array_equal(problem.valid, ~hidden)
    np.testing.assert_allclose(problem.amplitudes**2, counts * ~hidden)


@pytest.mark.parametrize("unknown", ["real", "complex"])
@pytest.mark.parametrize("layout", [np.asarray, np.fft.fftshift])
def test_centred_or_not_with_a_small_support_and_truth(unknown, layout):
    made = prcore.simulate("fourier", n=15 * 12, aspect=0.8, oversampling=2.2, unknown=unknown)
    x = made.truth[np.ix_(made.support.any(1), made.support.any(0))]
    problem = prcore.load_problem(npz(y=layout(made.amplitudes**2), support=x != 0, x=x))
    np.testing.assert_allclose(problem.amplitudes, made.amplitudes)
    assert np.array_equal(problem.support, made.truth != 0) and problem.real == made.real


def test_flags_overrule_the_data():
    made = prcore.simulate("fourier", n=100)
    content = npz(pattern=made.amplitudes**2 / 400)
    problem = prcore.load_problem(content, centred="yes", fft_norm="ortho", real=False)
    np.testing.assert_allclose(problem.amplitudes, np.fft.ifftshift(made.amplitudes))
    assert not problem.real


@pytest.mark.parametrize("support", ["none", "outline"])
def test_a_saved_problem_is_restored_exactly(support):
    made = prcore.simulate("fourier", n=100, support=support, beamstop=1, unknown="complex")
    content = problem_bytes(made)
    assert problem_bytes(prcore.load_problem(content)) == content


def test_the_png_shows_the_particle_and_not_its_empty_frame(tmp_path):
    _, counts, hidden = exposed()
    np.savez(tmp_path / "p.npz", pattern=counts, beamstop=hidden)
    assert main(["solve", f"{tmp_path}/p.npz", "--out", f"{tmp_path}/x.png"]) == 0
    picture = np.array(Image.open(tmp_path / "x.png"))
    assert max(picture.shape) < 50 and picture.max() == 255 and (picture > 60).mean() > 0.1


@pytest.mark.parametrize(
    ("arrays", "options", "cause"),
    [
        ({"frames": np.ones((3, 8, 8))}, {"model": "fourier"}, "not one pattern"),
        ({"pattern": np.ones((8, 8)), "support": np.ones((9, 9))}, {}, "does not fit"),
    ],
)
def test_what_cannot_be_read_is_named(arrays, options, cause):
    with pytest.raises(prcore.InputError, match=cause):
        prcore.load_problem(npz(**arrays), **options)


@pytest.mark.parametrize(
    ("names", "model", "setting", "value"),
    [
        (["y"], None, "model", "fourier"),
        (["pattern", "screen"], None, "variables", {"A": "NAME"}),
        (["shot"], "fourier", "measured", "amplitude"),
        (["one", "two"], "fourier", "variables", {"measurements": "NAME"}),
    ],
)
def test_an_open_choice_has_its_remedy(names, model, setting, value):
    with pytest.raises(prcore.InputError) as caught:
        prcore.load_problem(npz(**dict.fromkeys(names, np.ones((8, 8)))), model=model)
    offered = filter(None, (caught.value.remedy, caught.value.remedy.also))
    assert (setting, value) in [(remedy.setting, remedy.value) for remedy in offered]


def test_a_streak_of_stray_light_does_not_pass_for_a_long_object():
    _, counts, hidden = exposed("cube", (900, 900), 30, stop=30)
    falling = 40 / np.maximum(np.abs(np.arange(900) - 450), 40)
    streaked = np.where(hidden, np.nan, counts)
    streaked[449:452] += 0.03 * np.nanmax(streaked) * falling**1.5
    assert max(prcore.load_problem(npz(pattern=streaked)).autocorrelation.extent) < 70


def test_a_sharp_edged_object_behind_a_beamstop_is_not_taken_for_a_smaller_one():
    _, counts, hidden = exposed("shell", (900, 900), 30, stop=30)
    problem = prcore.load_problem(npz(pattern=counts, beamstop=hidden))
    assert min(problem.autocorrelation.extent) >= 28


def test_a_cosmic_ray_is_left_out_and_no_speckle_is():
    _, counts, hidden = exposed()
    clean = prcore.load_problem(npz(pattern=counts, bad=hidden))
    counts[30, 40] += 5000
    struck = prcore.load_problem(npz(pattern=counts, bad=hidden))
    assert [finding.code for finding in struck.findings] == ["pixels-left-out"] * 2
    assert (clean.m, struck.m) == (np.count_nonzero(~hidden), np.count_nonzero(~hidden) - 1)


@pytest.mark.slow
def test_an_offset_is_removed_once_the_starts_disagree():
    x, counts, hidden = exposed()
    result = prcore.solve(prcore.load_problem(npz(pattern=counts + 20, bad=hidden, truth=x)))
    assert [each.code for each in result.findings] == ["background-removed", "pixels-left-out"]
    (warning,) = result.warnings
    assert "about 20," in warning and result.error < 0.1


def test_a_plateau_and_a_cluster_are_left_out():
    _, counts, _ = exposed()
    clipped = np.minimum(counts, 4000)
    assert prcore.load_problem(npz(pattern=clipped)).m == np.count_nonzero(counts < 4000)
    counts[30:32, 40:42] = 8000
    assert prcore.load_problem(npz(pattern=counts)).m == counts.size - 4


@pytest.mark.filterwarnings("ignore:.*negative")
def test_read_noise_adds_little_light_to_dark_pixels():
    noisy = np.random.default_rng(0).normal(0, 1, (100, 100))
    noisy[48:53, 48:53] = 1e4 * np.outer(*[np.hanning(7)[1:-1]] * 2)
    problem = prcore.load_problem(npz(pattern=noisy), centred="yes")
    y = np.fft.fftshift(problem.amplitudes) ** 2
    assert y[:40].mean() < 0.3 * np.maximum(noisy[:40], 0).mean()
    assert y[50, 50] == pytest.approx(1e4)
    assert problem.valid is None


def test_agreement_inside_too_small_a_support_is_not_trusted():
    x, support = np.zeros((48, 48)), np.zeros((48, 48), bool)
    x[:16, :16], support[:9, :9] = particle("cluster", (16, 16), 0), True
    (finding,) = prcore.solve(prcore.FourierProblem(abs(np.fft.fft2(x)), support)).findings
    assert finding.code == "agreement-on-bad-fit"
