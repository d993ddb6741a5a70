"""Scans as other programs write them."""

import io

import h5py
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from scipy.io import savemat

import prcore
from prcore.io.measurements.formats.detection import read_files
from prcore.sources.building import build_problem
from prcore.sources.saving import problem_bytes
from prlab.cli import main

SCAN = prcore.simulate("scan", n=20 * 24, aspect=1.2, probe_size=12, precision="single")
FRAMES, PLACES = SCAN.amplitudes**2, SCAN.positions
COUNT = len(PLACES)


def npz(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def mat(**arrays):
    savemat(file := io.BytesIO(), arrays)
    return file.getvalue()


def hdf5(**arrays):
    with h5py.File(file := io.BytesIO(), "w") as root:
        for name, array in arrays.items():
            root[name] = array
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        npz(data=FRAMES[None], scan=PLACES[None], probe=SCAN.probe[None, None, None]),
        npz(frames=np.fft.fftshift(FRAMES, (1, 2)), positions=PLACES),
        npz(amplitudes=SCAN.amplitudes, positions=PLACES.T),
        npz(data=FRAMES, x=PLACES[:, 1], y=PLACES[:, 0]),
        npz(frames=FRAMES, x=PLACES),
        npz(data=FRAMES.reshape(7, -1, 24, 24), positions=PLACES.reshape(7, -1, 2)),
        mat(data=np.moveaxis(FRAMES, 0, 2), positions=PLACES),
        hdf5(**{"run/data": FRAMES, "run/scan_x": PLACES[:, 1], "run/scan_y": PLACES[:, 0]}),
        hdf5(frames=FRAMES, scan=PLACES, probe=np.array([0.1 * SCAN.probe, SCAN.probe])),
    ],
    ids=range(9),
)
def test_every_layout_gives_the_same_scan(content):
    problem = build_problem(read_files([content])).problem
    assert isinstance(problem, prcore.ScanProblem) and problem.truth is None
    np.testing.assert_allclose(problem.amplitudes, SCAN.amplitudes, rtol=1e-5)
    np.testing.assert_array_equal(problem.positions, PLACES)
    assert problem.probe is None or np.array_equal(problem.probe, SCAN.probe)


@pytest.mark.parametrize("good", [0, 1])
def test_a_mask_beside_a_scan_is_the_detectors(good):
    dead = np.zeros(SCAN.frame, bool)
    dead[3] = True
    content = npz(data=FRAMES * ~dead, positions=PLACES, mask=np.where(dead, 1 - good, good))
    problem = build_problem(read_files([content])).problem
    np.testing.assert_array_equal(problem.valid[5], ~dead)


@pytest.mark.parametrize(
    "arrays, cause",
    [
        ({"positions": PLACES[:-1]}, "one frame for each of the"),
        ({"positions": np.tile(PLACES, 3)}, "cannot be positions"),
        ({"positions": PLACES, "probe": np.ones((5, 5))}, "frame's shape"),
        ({"positions": np.where(PLACES > 20, np.nan, PLACES)}, "NaN"),
    ],
)
def test_faults_are_named(arrays, cause):
    with pytest.raises(prcore.InputError, match=cause):
        prcore.load_problem(npz(data=FRAMES, **arrays))


def test_a_scan_without_positions_says_so():
    with pytest.raises(prcore.InputError, match="position of each frame"):
        prcore.load_problem(npz(data=FRAMES), model="scan")


WAVELENGTH, DISTANCE, PIXEL, FOCUS = 1.2e-10, 2.0, 55e-6, 3e-3


def cxi(frames, places, pixel, basis=None, energy=1.98644586e-25 / WAVELENGTH, mask=None):
    """The sample moves against the beam. By default, rows run along −y and columns along −x."""
    axes = np.array([[0, -1, 0], [-1, 0, 0]] if basis is None else basis, float)
    with h5py.File(file := io.BytesIO(), "w") as root:
        root["cxi_version"] = 160
        detector = root.create_group("entry_1/instrument_1/detector_1")
        detector["data"], detector["distance"] = frames, DISTANCE
        detector["x_pixel_size"] = detector["y_pixel_size"] = PIXEL
        if basis is not None:
            detector["basis_vectors"] = PIXEL * axes.T
        if mask is not None:
            detector["mask"] = mask
        if energy:
            root["entry_1/instrument_1/source_1/energy"] = energy
        root["entry_1/sample_1/geometry_1/translation"] = 1e-3 - pixel * places @ axes
        root["entry_1/data_1/data"] = h5py.SoftLink(detector["data"].name)
        root["entry_1/data_1/translation"] = h5py.SoftLink(
            "/entry_1/sample_1/geometry_1/translation"
        )
    return file.getvalue()


@pytest.mark.parametrize("basis", [None, [[1, 0, 0], [0, -1, 0]]])
def test_cxi_in_the_far_field(basis):
    pixel = WAVELENGTH * DISTANCE / (24 * PIXEL)
    content = cxi(np.fft.fftshift(FRAMES, (1, 2)), PLACES, pixel, basis)
    loaded = build_problem(read_files([content]))
    np.testing.assert_allclose(loaded.problem.positions, PLACES - PLACES.min(axis=0), atol=1e-6)
    np.testing.assert_allclose(loaded.problem.amplitudes, SCAN.amplitudes, rtol=1e-5)
    assert loaded.pixel_sizes == pytest.approx((pixel, PIXEL)) and not loaded.findings


def test_cxi_without_a_wavelength_says_so():
    with pytest.raises(prcore.InputError, match="no wavelength or energy"):
        prcore.load_problem(cxi(FRAMES, PLACES, 1e-7, energy=None))


def test_cxi_behind_a_focus_from_the_command_line(tmp_path, capsys):
    magnification, rng = 1 + DISTANCE / FOCUS, np.random.default_rng(0)
    pixel = PIXEL / magnification
    fresnel = WAVELENGTH * DISTANCE / magnification / pixel**2
    phase, flaws = ndimage.gaussian_filter(rng.standard_normal((2, 96, 96)), (0, 2, 2))
    x, probe = np.exp(0.3j * phase / phase.std()), np.exp(1j * flaws[:48, :48] / flaws.std())
    places = np.vstack([(0, 0), rng.integers(0, 45, (59, 2))])
    f = np.fft.fftfreq(48)
    transfer = np.exp(-1j * np.pi * fresnel * (f[:, None] ** 2 + f**2))
    waves = np.fft.fft2([probe * x[r : r + 48, c : c + 48] for r, c in places])
    counts = rng.poisson(3000 * np.abs(np.fft.ifft2(waves * transfer)) ** 2).astype(np.uint32)
    mask = np.where(rng.random((48, 48)) < 0.02, 0x4, 0x1000).astype(np.uint32)
    counts[:, mask == 0x4] = 50_000
    (path := tmp_path / "near.cxi").write_bytes(cxi(counts, places, pixel, mask=mask))

    assert main(["solve", str(path), "--out", f"{tmp_path}/x.npy", "--focus", str(FOCUS)]) == 0
    assert "Recovered to about" in capsys.readouterr().out
    scored = prcore.ScanProblem(counts, places, truth=x, fresnel=fresnel)
    assert scored.error(np.load(tmp_path / "x.npy")) < 0.05
    assert np.load(tmp_path / "x-probe.npy").shape == (48, 48)
    loaded = build_problem(read_files([path]), focus=str(FOCUS))
    assert loaded.pixel_sizes.of_object == pytest.approx(pixel)


def test_a_picture_comes_with_its_phase_and_the_probe(tmp_path):
    (tmp_path / "scan.npz").write_bytes(npz(data=FRAMES, scan=PLACES, probe=SCAN.probe))
    assert main(["solve", f"{tmp_path}/scan.npz", "--out", f"{tmp_path}/x.png"]) == 0
    middle = np.s_[16:36, 16:40]
    for name, part in (("x", np.abs), ("x-phase", np.angle)):
        written = np.array(Image.open(tmp_path / f"{name}.png"))[middle]
        assert np.corrcoef(written.ravel(), part(SCAN.truth)[middle].ravel())[0, 1] > 0.8
    assert Image.open(tmp_path / "x-probe.png").size == SCAN.frame


@pytest.mark.parametrize("fresnel", [None, 12.5])
@pytest.mark.parametrize("known", [False, True])
def test_a_saved_scan_comes_back_whole_as_version_3(fresnel, known):
    valid, positions = np.random.default_rng(0).random(SCAN.frame) > 0.1, PLACES + 0.25
    problem = prcore.ScanProblem(
        SCAN.amplitudes, positions, SCAN.probe, SCAN.truth, valid=valid, fresnel=fresnel
    )
    if known:
        operator = prcore.Scan(SCAN.probe, positions, fresnel=fresnel, shape=SCAN.shape)
        problem = prcore.PhaseProblem(operator, SCAN.amplitudes, truth=SCAN.truth, valid=valid)
    content = problem_bytes(problem)
    loaded = prcore.load_problem(content)
    assert type(loaded) is type(problem) and problem_bytes(loaded) == content
    assert loaded.residual(SCAN.truth) == problem.residual(SCAN.truth)
    assert np.load(io.BytesIO(content))["format_version"] == 3


def test_a_logged_position_does_not_make_coded_patterns_a_scan():
    coded = prcore.simulate("cdp", n=64)
    log = np.arange(12.0).reshape(6, 2)
    content = npz(mask=coded.operator.masks, amplitudes=coded.amplitudes, position=log)
    assert build_problem(read_files([content])).problem.kind == "phase"
    with pytest.raises(prcore.InputError, match="'A'"):
        prcore.load_problem(
            npz(A=np.ones((60, 8, 8)), y=np.ones(60), x=log[:, :1] * np.ones((6, 2)))
        )


@pytest.mark.parametrize("scale", [1e-50, 1e40])
def test_extreme_units_and_a_column_along_the_beam(scale):
    content = npz(data=FRAMES.astype(float) * scale, positions=np.c_[np.ones(COUNT), PLACES])
    problem = prcore.load_problem(content)
    np.testing.assert_allclose(problem.amplitudes, SCAN.amplitudes * np.float64(scale**0.5), 1e-5)
    np.testing.assert_array_equal(problem.positions, PLACES)


def test_a_hot_pixel_is_left_out():
    frames = FRAMES.copy()
    frames[:, 9, 9] = FRAMES.max() * np.linspace(20, 30, COUNT)
    problem = build_problem(read_files([npz(data=frames, positions=PLACES)])).problem
    assert np.argwhere(~problem.valid[0]).tolist() == [[9, 9]]
