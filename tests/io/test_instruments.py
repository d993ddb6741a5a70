"""Files as instruments write them give the right answer, or a message that names the cause."""

import io
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import tifffile

import prcore
from prcore.instrument.detector import suspect_pixels
from prcore.io.measurements.formats.detection import read_dataset, read_files
from prcore.simulation.samples import sample_of_shape

RNG = np.random.default_rng(0)
X = sample_of_shape("coffee", (30, 37)).astype(float) * np.exp(0.4j * RNG.random((30, 37)))
MASKS = 1j ** RNG.integers(4, size=(4, 30, 37))
Y = abs(np.fft.fft2(MASKS * X)) ** 2
A, V = RNG.standard_normal((96, 12)), RNG.standard_normal(12)
B = (A @ V) ** 2


def saved(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def npz(**arrays):
    return saved(np.savez, **arrays)


def hdf5(arrays):
    def write(file):
        with h5py.File(file, "w") as root:
            root.update(arrays)

    return saved(write)


def loaded(content, **options):
    """The problem and the codes of its findings, each of which must also be a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = prcore.load_problem(content, **options)
    assert [str(each.message) for each in caught] == [str(each) for each in problem.findings]
    return problem, [finding.code for finding in problem.findings]


def error(problem, truth):
    z, x = prcore.solve(problem).estimate.ravel(), truth.ravel()
    return np.linalg.norm(z * np.exp(1j * np.angle(np.vdot(z, x))) - x) / np.linalg.norm(x)


def centred(y):
    return np.fft.fftshift(y, axes=(-2, -1))


LAYOUTS = {
    "centred": centred(Y),
    "shifted": np.roll(centred(Y), (1, -1), (1, 2)),
    "conjugates": centred(abs(np.fft.fft2(MASKS.conj() * X)) ** 2),
    "top to bottom": centred(Y)[:, ::-1],
    "left to right": Y[:, :, ::-1],
    "180°": centred(Y)[:, ::-1, ::-1],
    "transposed": centred(Y).swapaxes(1, 2),
    "to the left": np.rot90(centred(Y), 1, (1, 2)),
    "to the right": np.rot90(centred(Y), -1, (1, 2)),
}


@pytest.mark.parametrize("said", LAYOUTS)
def test_every_layout_of_the_patterns_is_corrected_and_named(said):
    problem, warned = loaded(npz(masks=MASKS, y=LAYOUTS[said]))
    assert warned == ["layout-corrected"] and said in problem.findings[0].text
    assert error(problem, X) < 1e-6


def test_it_is_told_at_one_photon_behind_a_beamstop_and_the_mask_moves_with_it():
    beamstop = np.zeros((30, 37), bool)
    beamstop[12:19, 14:22] = True
    counts = np.random.default_rng(1).poisson(centred(Y) / Y.mean()) * ~beamstop
    problem, warned = loaded(npz(masks=MASKS, counts=counts, beamstop=beamstop))
    assert warned == ["pixels-left-out", "layout-corrected"]
    assert np.array_equal(problem.valid[2], ~np.fft.ifftshift(beamstop))


def test_options_overrule_and_a_file_of_ours_is_never_corrected(tmp_path):
    problem, warned = loaded(npz(masks=MASKS, y=centred(Y)), centred="no")
    assert not warned and np.allclose(problem.amplitudes**2, centred(Y))
    result = prcore.solve(problem)
    assert result.status == "converged" and result.findings[0].code == "wrong-layout"
    prcore.save_problem(tmp_path / "ours.npz", problem)
    assert np.array_equal(loaded(tmp_path / "ours.npz")[0].amplitudes, problem.amplitudes)


def test_a_signal_without_a_mean_is_left_alone_until_told():
    x = RNG.standard_normal(X.shape) + 1j * RNG.standard_normal(X.shape)
    y = abs(np.fft.fft2(MASKS * x)) ** 2
    assert loaded(npz(masks=MASKS, y=y))[1] == []
    assert error(loaded(npz(masks=MASKS, y=centred(y)), centred="yes")[0], x) < 1e-6
    flipped = npz(masks=MASKS, y=y[:, ::-1])
    remedy = prcore.solve(loaded(flipped)[0]).findings[0].remedy
    assert remedy == prcore.Remedy("orientation", "flip-rows")
    assert error(loaded(flipped, orientation="flip-rows")[0], x) < 1e-6


@pytest.mark.parametrize("norm", ["ortho", "forward"])
def test_another_fft_scale_is_noticed_against_a_truth_and_can_be_stated(norm):
    content = npz(masks=MASKS, y=abs(np.fft.fft2(MASKS * X, norm=norm)) ** 2, x=X)
    assert loaded(content)[1] == ["fft-norm"]
    problem, warned = loaded(content, fft_norm=norm)
    assert not warned and error(problem, X) < 1e-6


@pytest.mark.parametrize(
    ("dtype", "junk", "said"),
    [
        (np.uint32, 2**32 - 1, "120 saturated"),
        (np.uint32, 65535, "120 saturated at 65,535"),
        (np.int32, -1, "120 marked as bad"),
        (float, -1, "120 marked as bad"),
        (float, np.nan, "120 NaN"),
    ],
)
def test_unusable_pixels_are_left_out_and_counted(dtype, junk, said):
    gain = 2000 / Y.mean()
    counts = np.random.default_rng(1).poisson(gain * Y).astype(dtype)
    counts[:, :, 9] = junk
    problem, warned = loaded(npz(masks=MASKS, y=counts))
    assert warned == ["pixels-left-out"] and said in problem.findings[0].text
    assert error(problem, X * gain**0.5) < 0.03
    kept, _ = loaded(npz(masks=MASKS, y=counts), suspect="keep")
    assert (kept.valid is None) == (problem.findings[0].remedy is not None) == (not np.isnan(junk))


def test_an_empty_frame_is_left_out_of_a_file_and_named_in_a_problem():
    masks = np.concatenate([MASKS, MASKS[:1].conj()])
    y = np.concatenate([Y, np.zeros_like(Y[:1])])
    problem, warned = loaded(npz(masks=masks, y=y))
    assert warned == ["pixels-left-out"] and not problem.valid[4].any() and error(problem, X) < 1e-6
    by_hand = prcore.solve(prcore.PhaseProblem(prcore.CDP(masks), y**0.5))
    assert by_hand.findings[0].code == "empty-frames" and "5" in by_hand.findings[0].text


@pytest.mark.parametrize("order", ["first", "last"])
def test_oversampled_patterns(order, tmp_path):
    arrays = MASKS[:2], centred(abs(np.fft.fft2(MASKS[:2] * X, (61, 80))) ** 2)
    masks, y = (np.moveaxis(each, 0, 2) if order == "last" else each for each in arrays)
    problem, _ = loaded(npz(masks=masks, y=y))
    assert problem.operator.detector == (61, 80) and error(problem, X) < 1e-6
    prcore.save_problem(tmp_path / "p.npz", problem)
    assert np.array_equal(prcore.load_problem(tmp_path / "p.npz").amplitudes, problem.amplitudes)


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_masks_of_a_one_dimensional_signal(turn):
    x, masks = X[3, :32] - X[3].mean(), MASKS[0, :8, :32].T
    y = abs(np.fft.fft(masks * x[:, None], axis=0)) ** 2
    problem, warned = loaded(npz(masks=turn(masks), y=turn(y)))
    assert warned == ["axis-guessed"] and problem.shape == (1, 32) and error(problem, x) < 1e-6


def table(frame, **options):
    return frame.to_csv(**{"index": False} | options).encode()


NAMED = pd.DataFrame(A).add_prefix("a").assign(intensity=B)
FILES = {
    "frame": npz(A=A, y=B.reshape(8, 12)),
    "MATLAB frame": saved(scipy.io.savemat, {"A": A, "y": B.reshape(8, 12, order="F")}),
    "struct": saved(scipy.io.savemat, {"run": {"note": "x", "set": {"A": A, "no": [], "y": B}}}),
    "compressed struct": saved(scipy.io.savemat, {"s": {"A": A, "y": B}}, do_compression=True),
    "v4": saved(scipy.io.savemat, {"note": "hi", "A": A, "y": B}, format="4"),
    "v4 sparse": saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(A), "y": B}, format="4"),
    "group": hdf5({"run/A": A, "run/y": B, "run/alias": h5py.SoftLink("/run/y"), "motor/x": [1]}),
    "top level first": hdf5({"A": A, "y": B, "old/A": A[::-1], "old/y": B}),
    "re/im": hdf5({"A": (A * 1j).view([("re", "f8"), ("im", "f8")]), "y": B, "real": 1}),
    "pandas header": table(pd.DataFrame(np.c_[A, B])),
    "pandas defaults": table(pd.DataFrame(np.c_[A, B]), index=True),
    "units": table(NAMED).replace(b"\n", b"\n" + b"-," * 12 + b"counts\n", 1),
    "shot": table(pd.concat([pd.Series(7 + 3 * np.arange(96), name="Shot"), NAMED], axis=1)),
    "index and time": table(
        pd.concat([pd.Series(np.arange(96) / 9, name="t (s)"), NAMED], axis=1), index=True
    ),
    "a lost value": table(NAMED.assign(intensity=np.r_[np.nan, B[1:]]), na_rep="NaN"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_matrix_and_its_values(name):
    problem, _ = loaded(FILES[name], measured="intensity")
    assert problem.operator.m == 96 and error(problem, V) < 1e-6


@pytest.mark.parametrize(
    "names", [("re{}", "im{}"), ("a{}_real", "a{}_imag"), ("Re(a{})", "Im(a{})")]
)
def test_real_and_imaginary_columns_are_joined_and_can_be_kept_apart(names):
    matrix, x = A + 1j * A[::-1], V + 1j * V[::-1] ** 2
    parts = zip(names, (matrix.real, matrix.imag), strict=True)
    columns = {name.format(k): part[:, k] for name, part in parts for k in range(12)}
    content = table(pd.DataFrame(columns).assign(y=abs(matrix @ x) ** 2))
    problem, warned = loaded(content)
    assert warned == ["columns-joined"] and error(problem, x) < 1e-6
    assert loaded(content, variables={"A": "all columns"})[0].shape == (24,)


@pytest.mark.parametrize("path", ["two/y", "/two/y", "two.y"])
def test_a_nested_array_is_given_by_its_path(path):
    content = hdf5({"A": A, "one/y": 2 * B, "two/y": B})
    with pytest.raises(prcore.InputError, match="'one/y', 'two/y'"):
        prcore.load_problem(content)
    assert error(prcore.load_problem(content, variables={"measurements": path}), V) < 1e-6


def test_several_files_make_one_problem(tmp_path):
    np.save(tmp_path / "A.npy", A)
    np.save(tmp_path / "y.npy", B[:, None])
    assert error(prcore.load_problem([tmp_path / "A.npy", tmp_path / "y.npy"]), V) < 1e-6
    tifffile.imwrite(tmp_path / "masks.tif", np.angle(MASKS), photometric="minisblack")
    tifffile.imwrite(tmp_path / "frames.tif", centred(Y), photometric="minisblack")
    problem, warned = loaded([tmp_path / "masks.tif", tmp_path / "frames.tif"])
    assert "masks-in-radians" in warned and error(problem, X) < 1e-6
    with pytest.raises(prcore.InputError, match="Two of the files hold 'A'"):
        prcore.load_problem([tmp_path / "A.npy", FILES["frame"]])


def test_the_limits_hold_for_the_new_formats():
    stack = saved(tifffile.imwrite, np.zeros((9, 40, 40), np.uint16), compression="zlib")
    for content in (saved(np.save, A), stack, FILES["v4"], FILES["v4 sparse"]):
        with pytest.raises(prcore.InputError, match="too large"):
            read_dataset(content, max_bytes=5000)
        with pytest.raises(prcore.InputError, match=r"truncated|damaged"):
            read_dataset(content[: len(content) // 40])
    with pytest.raises(prcore.InputError, match="too large"):
        read_files([saved(np.save, A)] * 2, max_bytes=15_000)
    for content in (hdf5({"y": B, "g/A": A}), saved(scipy.io.savemat, {"g": {"A": A}, "y": B})):
        dataset = read_dataset(content, max_bytes=5000)
        assert list(dataset.arrays) == ["y"] and "too large" in str(dataset.skipped)
    with pytest.raises(prcore.InputError, match="pickled"):
        read_dataset(saved(np.save, np.array([{}], object)))


def test_rank_r_under_masks_is_refused():
    for options, more in (({"model": "low-rank"}, {}), ({}, {"rank": 2}), ({"rank": 2}, {})):
        with pytest.raises(prcore.InputError, match="does not work with masks"):
            prcore.load_problem(npz(masks=MASKS, y=Y, **more), **options)
    with pytest.raises(prcore.InputError, match="does not work with CDP"):
        prcore.LowRankProblem(prcore.CDP(MASKS), Y, rank=2)


GAIN = 100 / Y.mean()
COUNTS = np.random.default_rng(1).poisson(GAIN * Y)


@pytest.mark.parametrize(
    ("dtype", "value"), [("f4", 2**32 - 1), ("u4", 2**32 - 2), ("u4", 300_000), ("u2", 60_000)]
)
@pytest.mark.parametrize("masks", [MASKS, None], ids=["masks", "matrix"])
def test_a_hot_pixel_of_any_value_is_left_out(dtype, value, masks):
    values = np.array(COUNTS if masks is not None else np.rint(100 * B / B.mean()), dtype)
    values.flat[57] = value
    operator = {"A": A} if masks is None else {"masks": masks}
    problem, said = loaded(npz(**operator, counts=values))
    assert np.flatnonzero(~problem.valid).tolist() == [57] and said == ["pixels-left-out"]
    kept, _ = loaded(npz(**operator, counts=values), suspect="keep")
    assert kept.valid is None
    assert "hot-pixels" in [each.code for each in prcore.solve(kept, max_iterations=5).findings]


def test_bright_values_that_the_operator_explains_are_kept():
    binary = np.random.default_rng(2).integers(2, size=(4, 30, 37))
    spike = np.r_[1000, V[1:]]
    probes = np.vstack([np.eye(12)[:1], A * (np.arange(12) > 0)])  # one row alone sees the spike
    for arrays in (
        {"masks": binary, "y": abs(np.fft.fft2(binary * X)) ** 2},
        {"masks": MASKS, "y": np.random.default_rng(3).poisson(0.01 * Y / Y.mean())},
        {"A": probes, "y": (probes @ spike) ** 2},
    ):
        assert loaded(npz(**arrays))[0].valid is None


@pytest.mark.parametrize("photons", [3, 100])
def test_a_large_offset_and_a_closed_shutter_cost_nothing(photons):
    counts = np.random.default_rng(4).poisson(photons * Y / Y.mean())
    counts[2], truth = 0, X * (photons / Y.mean()) ** 0.5
    plain, _ = loaded(npz(masks=MASKS, counts=counts), real=False)
    offset, said = loaded(npz(masks=MASKS, counts=counts + 3000), real=False)
    assert said == ["pixels-left-out"] and not offset.valid[2].any()
    assert (offset.valid == plain.valid).all()
    if photons > 3:
        assert error(offset, truth) == pytest.approx(error(plain, truth), rel=0.05)


def test_a_truth_that_contradicts_the_layout_is_reported_and_not_obeyed():
    speckle = RNG.standard_normal(X.shape) + 1j * RNG.standard_normal(X.shape)
    tilted = X * np.exp(2j * np.pi * 3 * np.arange(37) / 37)
    for truth, lay, advice in ((speckle, centred, "yes"), (tilted, np.asarray, "no")):
        y = lay(abs(np.fft.fft2(MASKS * truth)) ** 2)
        problem, said = loaded(npz(masks=MASKS, y=y, truth=truth))
        remedy = problem.findings[said.index("layout-against-truth")].remedy
        assert (remedy.setting, remedy.value) == ("centred", advice)
        assert np.array_equal(problem.amplitudes, loaded(npz(masks=MASKS, y=y))[0].amplitudes)
        problem, said = loaded(npz(masks=MASKS, y=y, truth=truth), centred=advice)
        assert "layout-against-truth" not in said and error(problem, truth) < 1e-6


def test_a_centred_picture_with_no_mean_shows_in_its_answer():
    y = abs(np.fft.fft2(MASKS * (X - X.mean()))) ** 2
    right, wrong = (prcore.solve(loaded(npz(masks=MASKS, y=x))[0]) for x in (y, centred(y)))
    assert not right.warnings and wrong.findings[0].code == "checkerboard"


def test_a_signal_with_no_data_is_not_called_converged_and_a_dark_frame_is_left_out():
    values = (A @ np.random.default_rng(5).standard_normal((12, 12))) ** 2
    values[:, 2], values[7] = np.nan, 0
    values[7, 2] = np.nan
    problems, said = loaded(npz(A=A, Y=values))
    statuses = [result.status for result in prcore.solve_many(problems)]
    assert statuses == ["converged"] * 2 + ["stalled"] + ["converged"] * 9
    assert said == ["pixels-left-out", "pixels-left-out", "signals-unmeasured"]
    assert not problems[0].valid[7]


def frame_with(**columns):
    return pd.DataFrame({**{f"a{k}": A[:, k] for k in range(12)}, **columns})


def csv(frame, **options):
    return frame.to_csv(**options).encode()


GAP = np.arange(96) != 5
TABLES = {
    "shuffled": csv(frame_with(y=B).sample(frac=1, random_state=0)),
    "joined": csv(pd.concat([pd.DataFrame(A), pd.DataFrame(B)], axis=1), index=False),
    "empty value": csv(frame_with(y=np.where(GAP, B, np.nan)), index=False),
    "valid column": csv(frame_with(y=B * GAP, valid=GAP * 1), index=False),
    "dates": csv(frame_with(y=B).set_index(pd.date_range("2026", periods=96, name="time"))),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_pandas_writes_them(name):
    problem, said = loaded(TABLES[name], measured="intensity")
    assert len(said) == 1 and said[0].endswith("-left-out")
    assert problem.shape == (12,) and error(problem, V) < 1e-8


def test_columns_of_several_signals_and_of_lettered_parts():
    problems, _ = loaded(csv(frame_with(y1=B, y2=4 * B), index=False))
    assert [error(p, k * V) < 1e-8 for k, p in enumerate(problems, 1)] == [True, True]
    parts = {f"a{k // 2}{'ri'[k % 2]}": A[:, k] for k in range(12)}
    problem, _ = loaded(csv(pd.DataFrame(parts | {"y": B}), index=False))
    np.testing.assert_allclose(problem.operator.matrix, A[:, ::2] + 1j * A[:, 1::2])


@pytest.mark.parametrize("writer", ["numpy", "pandas", "pandas with its index"])
def test_a_matrix_and_its_values_as_two_text_files(writer, tmp_path):
    for name, array in (("A", A), ("y", B)):
        if writer == "numpy":
            np.savetxt(tmp_path / f"{name}.csv", array, delimiter=",")
        else:
            pd.DataFrame(array).to_csv(tmp_path / f"{name}.csv", index="index" in writer)
    problem, _ = loaded(sorted(tmp_path.iterdir()))
    np.testing.assert_allclose(problem.operator.matrix, A)
    np.testing.assert_allclose(problem.amplitudes**2, B)


@pytest.mark.parametrize("layout", ["mat", "csr", "csc", "coo"])
@pytest.mark.parametrize("rows", [600, 400_000])
def test_a_sparse_matrix_stays_sparse_if_it_is_large(layout, rows, tmp_path):
    rng = np.random.default_rng(6)
    places = rng.integers(rows, size=5000), rng.integers(100, size=5000)
    matrix = scipy.sparse.coo_array((rng.standard_normal(5000), places), (rows, 100))
    x = rng.standard_normal(100)
    np.save(tmp_path / "psi.npy", abs(matrix @ x))
    if layout == "mat":
        scipy.io.savemat(tmp_path / "A.mat", {"A": matrix.tocsc()})
    else:
        scipy.sparse.save_npz(tmp_path / "A.npz", matrix.asformat(layout))
    problem, _ = loaded(sorted(tmp_path.iterdir()))
    assert type(problem.operator) is (prcore.Dense if rows == 600 else prcore.Linear)
    assert problem.residual(x) < 1e-14


def test_one_marked_pixel_does_not_darken_a_12_bit_frame():
    frame = np.random.default_rng(7).integers(4096, size=(20, 30)).astype("u2")
    frame[3, 4] = 65535
    picture = prcore.load_image(saved(tifffile.imwrite, frame))
    np.testing.assert_allclose(picture, np.minimum(frame / 4095, 1), atol=1e-6)


def test_a_row_of_totals_under_dates_is_no_measurement():
    with pytest.raises(prcore.InputError, match="Line 98, column 1: 'Total'"):
        loaded(TABLES["dates"] + b"Total" + b",1" * 13)


@pytest.mark.parametrize(
    ("levels", "repeats", "suspects"),
    [
        ([0, 5, 4095], [50, 49, 1], [4095]),  # alone at a 12-bit limit, far above the rest
        ([0, 4000, 4095], [50, 49, 1], []),
        ([0, 4000, 4095], [50, 45, 5], [4095]),
        ([-2, 0, 5], [1, 80, 19], [-2]),  # too rare for noise
        ([-1, 0, 5], [10, 2, 88], [-1]),  # too common for noise
        ([-1, 0, 1], [25, 50, 25], []),
    ],
)
def test_limits_and_marks_are_told_from_chance_and_noise(levels, repeats, suspects):
    counts = np.repeat(levels, repeats)
    found = suspect_pixels(counts).values()
    assert [int(level) for where in found for level in np.unique(counts[where])] == suspects
