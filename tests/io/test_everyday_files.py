"""Frames, tables, pictures and arrays as people happen to have them."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import prcore
from prcore import InputError
from prcore.io.measurements.formats.detection import read_dataset, read_files
from prlab.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RNG = np.random.default_rng(0)
X = np.zeros((48, 40))
X[16:32, 16:24] = 0.5 + RNG.random((16, 8))
PSI = abs(np.fft.fft2(X))
Y = np.fft.fftshift(PSI**2)
A, SIGNALS = RNG.standard_normal((60, 8)), RNG.standard_normal((8, 3))


@pytest.mark.parametrize("name", ["frame_{}.tif", "scan7.{:03}.tiff", "{}.tif", "frame{}.npy"])
def test_one_file_for_each_frame(tmp_path, name):
    made = prcore.simulate("cdp", n=256, masks=11)
    np.save(tmp_path / "masks.npy", made.operator.masks)
    for k, frame in enumerate(made.amplitudes**2):
        (np.save if name.endswith("npy") else tifffile.imwrite)(tmp_path / name.format(k), frame)
    files = sorted(tmp_path.iterdir())  # 10 comes before 2
    assert_allclose(prcore.load_problem(files).amplitudes, made.amplitudes)
    uploaded = read_files([file.read_bytes() for file in files], [file.name for file in files])
    assert_allclose(uploaded.arrays["frames"], made.amplitudes**2)
    assert main(["solve", *map(str, files), "--out", f"{tmp_path}/x.npy"]) == 0
    assert made.error(np.load(tmp_path / "x.npy")) < 1e-3


@pytest.mark.parametrize(
    "titles",
    [
        "z_0.25um z_0.5um z_0.75um z_1um z_1.25um",
        "z_-10 z_-2 z_0 z_1 z_10",
        "z_-3 z_-2 z_-1",
        "z-0.50 z-0.25 z+0.00 z+0.25",
        "shot-1 shot-2 shot-10",
        "run1.8 run1.9 run1.10 run1.11",
        "2020-01-31_9 2020-01-31_10 2020-02-01_1",
    ],
)
def test_frames_are_stacked_by_their_numbers_values(tmp_path, titles):
    files = [tmp_path / f"{title}.tif" for title in titles.split()]
    for k, file in enumerate(files):
        tifffile.imwrite(file, np.full((8, 8), k, np.uint16))
    assert read_files(files[::-1]).arrays["frames"][:, 0, 0].tolist() == list(range(len(files)))


def test_frames_of_different_sizes_are_named(tmp_path):
    np.save(tmp_path / "masks.npy", np.ones((2, 8, 8)))
    tifffile.imwrite(tmp_path / "f1.tif", np.ones((8, 8)))
    tifffile.imwrite(tmp_path / "f2.tif", np.ones((8, 9)))
    with pytest.raises(InputError, match="'f2' and 'f1' differ in size"):
        prcore.load_problem(list(tmp_path.iterdir()))


@pytest.mark.parametrize("hidden", [False, True])
@pytest.mark.parametrize(
    "write",
    [
        np.savetxt,
        lambda path, y: pd.DataFrame(y).to_csv(path),
        lambda path, y: pd.DataFrame(y).to_csv(path, sep=";", decimal=",", index=False),
    ],
)
def test_a_pattern_as_a_table(tmp_path, write, hidden):
    y = Y.copy()
    if hidden:
        y[23:26, 19:22] = np.nan
    write(tmp_path / "shot.csv", y)
    problem = prcore.load_problem(tmp_path / "shot.csv", measured="intensity")
    assert_allclose(problem.amplitudes**2, np.fft.ifftshift(np.nan_to_num(y)))
    assert problem.m == np.isfinite(y).sum()


INSIDE = np.uint8(255) * (X > 0)
DRAWINGS = {
    "grey.png": Image.fromarray(INSIDE),
    "bits.bmp": Image.fromarray(X > 0),
    "lossy.jpg": Image.fromarray(INSIDE).convert("RGB"),
    "palette.gif": Image.fromarray(INSIDE),
    "colour.tif": Image.fromarray(INSIDE).convert("RGB"),
    "ink.png": Image.fromarray(255 - INSIDE),
    "clear.png": Image.fromarray(np.dstack([0 * INSIDE] * 3 + [INSIDE])),
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_support_as_a_picture(tmp_path, name):
    files = [tmp_path / "shot.tif", tmp_path / f"support.{name[-3:]}"]
    tifffile.imwrite(files[0], Y)
    DRAWINGS[name].save(files[1])
    assert_array_equal(prcore.load_problem(files).support, X > 0)


def test_a_mask_as_a_picture(tmp_path):
    good = np.ones(Y.shape, bool)
    good[22:27, 18:23] = False
    tifffile.imwrite(tmp_path / "shot.tif", Y * good)
    Image.fromarray(np.uint8(255) * good).save(tmp_path / "mask.png")
    assert_array_equal(prcore.load_problem(list(tmp_path.iterdir())).valid, np.fft.ifftshift(good))


@pytest.mark.parametrize(("c0", "c1"), [(-32768, 1), (-10, 0.25)])
def test_imagej_calibration(c0, c1):
    stored = RNG.integers(0, 65535, (8, 8)).astype(np.uint16)
    description = f"ImageJ=1.54f\ncf=0\nc0={c0:.1f}\nc1={c1:.2f}\n"
    tifffile.imwrite(file := io.BytesIO(), stored, description=description, metadata=None)
    assert_allclose(read_dataset(file.getvalue()).arrays["array"], c0 + c1 * stored.astype(float))


STACK = RNG.integers(0, 255, (6, 20, 20)).astype(np.uint8)
WRITERS = {
    "tiff": lambda file: tifffile.imwrite(file, STACK),
    "imagej": lambda file: tifffile.imwrite(file, STACK, imagej=True),
    "bigtiff": lambda file: tifffile.imwrite(file, STACK, bigtiff=True, compression="zlib"),
    "png": lambda file: Image.fromarray(STACK[0]).save(file, "PNG"),
    "npy": lambda file: np.save(file, STACK),
    "npz": lambda file: np.savez(file, y=STACK),
    "mat4": lambda file: scipy.io.savemat(file, {"y": Y}, format="4"),
    "mat": lambda file: scipy.io.savemat(file, {"y": Y}),
    "table": lambda file: np.savetxt(file, Y[:47]),
}


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_is_cut_short_is_refused_for_that(kind, share):
    WRITERS[kind](file := io.BytesIO())
    whole = file.getvalue()
    assert read_dataset(whole).arrays
    with pytest.raises(InputError, match=r"truncated|cut short"):
        read_dataset(whole[: int(share * len(whole))])


@pytest.mark.parametrize("signals", [SIGNALS[:, 0], SIGNALS])
def test_a_transposed_matrix(tmp_path, signals):
    np.savez(tmp_path / "f.npz", A=A.T, y=(A @ signals) ** 2)
    problem = prcore.load_problem(tmp_path / "f.npz")
    assert [finding.code for finding in problem.findings] == ["matrix-transposed"]
    for each, signal in zip(problem.channels, signals.reshape(8, -1).T, strict=True):
        assert_allclose(abs(each.operator.forward(signal)), each.amplitudes)


class Tensor:
    """Like PyTorch's, it gives up its values only once nothing is pending."""

    def __init__(self, values, pending=frozenset({"grad", "device", "conj", "bfloat16"})):
        self.values, self.pending = values, pending
        self.dtype = "torch.bfloat16" if "bfloat16" in pending else "torch.float32"

    def __array__(self, *_, **__):
        if self.pending:
            raise RuntimeError(f"pending: {self.pending}")
        return self.values

    def detach(self):
        return Tensor(self.values, self.pending - {"grad"})

    def cpu(self):
        return Tensor(self.values, self.pending - {"device"})

    def resolve_conj(self):
        return Tensor(self.values, self.pending - {"conj"})

    def float(self):
        return Tensor(self.values, self.pending - {"bfloat16"})


def frame(values):
    return pd.DataFrame(values) if values.ndim == 2 else pd.Series(values)


@pytest.mark.parametrize(
    "wrap", [Tensor, frame, lambda x: frame(x).convert_dtypes(), lambda x: frame(x).astype(object)]
)
def test_other_libraries_arrays(wrap):
    x = SIGNALS[:, 0]
    operator, valid = prcore.Dense(wrap(A)), np.arange(60) > 2
    problem = prcore.PhaseProblem(operator, wrap(abs(A @ x)), truth=wrap(x), valid=wrap(valid))
    assert problem.m == 57 and problem.error(wrap(x)) < 1e-9
    assert_allclose(operator.forward(wrap(x)), A @ x)
    assert prcore.solve(problem, init=wrap(x + 0.1)).error < 1e-4
    lone = prcore.FourierProblem(wrap(PSI), wrap(X > 0))
    assert_array_equal(lone.amplitudes, PSI)
    assert_array_equal(lone.support, X > 0)


def test_pandas_missing_values_and_text():
    amplitudes = pd.Series(abs(A @ SIGNALS[:, 0]), dtype="Float64")
    amplitudes[4] = pd.NA
    assert_array_equal(prcore.PhaseProblem(prcore.Dense(A), amplitudes).valid, np.arange(60) != 4)
    with pytest.raises(InputError, match="must hold numbers"):
        prcore.Dense(pd.DataFrame(A).assign(note="run 7"))
