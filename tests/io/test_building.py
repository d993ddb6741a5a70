import io

import numpy as np
import pytest
import scipy.io
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from prcore.errors import InputError
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning.roles import guess_roles
from prcore.sources.building import build_problem
from prcore.sources.loading import load_problem

RNG = np.random.default_rng(0)
A, X = RNG.normal(size=(12, 3)), RNG.normal(size=3)
PSI = np.abs(A @ X)


def build(arrays, format="npz", **options):
    arrays = {name: np.asarray(value) for name, value in arrays.items()}
    return build_problem(Dataset(format, arrays), **options)


def naming(role):
    return "variables", {role: "NAME"}


def codes(problem):
    return [finding.code for finding in problem.findings]


@pytest.mark.parametrize(
    ("name", "power", "measured"),
    [
        *((name, 2, None) for name in ("y", "Y", "Intensity")),
        *((name, 1, None) for name in ("psi", "b", "AMPLITUDE")),
        ("y", 1, "amplitude"),
        ("psi", 2, "intensity"),
        ("responses", 1, "amplitude"),
    ],
)
def test_names_and_the_flag_say_what_was_measured(name, power, measured):
    loaded = build({"a": A, name: PSI**power}, measured=measured)
    assert_allclose(loaded.problem.amplitudes, PSI)
    assert (loaded.problem.kind, loaded.findings) == ("phase", ())


@pytest.mark.parametrize("vectors", ["row", "column"])
def test_a_matlab_file_with_its_own_names(vectors):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, {"Phi": A, "I": PSI**2, "x": X}, oned_as=vectors)
    names = {"A": "Phi", "measurements": "I"}
    problem = load_problem(buffer.getvalue(), variables=names, measured="intensity", real=False)
    assert_allclose(problem.amplitudes, PSI)
    assert_array_equal(problem.truth, X)
    assert not problem.real


def test_guesses_leave_out_what_is_unclear():
    dataset = Dataset("npz", {"Masks": A, "y": PSI, "psi": PSI, "X": X, "other": X})
    assert guess_roles(dataset) == {"masks": "Masks", "truth": "X"}


@pytest.mark.parametrize(
    ("arrays", "remedy", "answer"),
    [
        ({"A": A, "values": PSI}, ("measured", "intensity"), {"measured": "amplitude"}),
        ({"A": A, "y": -PSI, "b": PSI}, naming("measurements"), {"measured": "amplitude"}),
        ({"A": A, "masks": A, "b": PSI}, naming("A"), {"roles": {"A": "A"}}),
        ({"M": A, "b": PSI}, naming("A"), {"roles": {"a": "m"}}),
        ({"A": A, "b": PSI, "x": X, "X": A}, naming("truth"), {"roles": {"truth": ""}}),
        ({"A": A, "b": PSI, "x": np.ones((3, 2))}, ("rank", 2), {"rank": 2}),
    ],
)
def test_open_choices_name_their_setting(arrays, remedy, answer):
    with pytest.raises(InputError) as caught:
        build(arrays)
    assert (caught.value.remedy.setting, caught.value.remedy.value) == remedy
    assert_array_equal(build(arrays, **answer).problem.amplitudes, PSI)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"b": PSI[:-1]}, {}, r"'b' of shape \(11,\) does not match 'A' of shape \(12, 3\)"),
        ({"b": PSI[:10].reshape(2, 5)}, {}, "'b' of shape"),
        ({"x": PSI}, {}, r"'x' of shape \(12,\)"),
        ({"b": np.where(np.arange(12) == 5, np.nan, PSI)}, {"rank": 1}, r"'b' holds NaN.*\[5\]"),
        ({"A": np.where(np.isclose(A, A[5, 1]), np.nan, A)}, {}, r"'A' holds NaN.*index \[5, 1\]"),
        ({"b": PSI * 1j}, {}, "'b' is complex"),
        ({"b": []}, {}, "'b' is empty"),
        ({"rank": 1.5}, {}, "'rank' must be"),
        ({}, {"model": "low-rank"}, "needs its rank"),
        ({}, {"model": "cubic"}, "choose from phase"),
        ({}, {"roles": {"A": "Phi"}}, "no numeric variable 'Phi'"),
        ({}, {"roles": {"matrix": "A"}}, "no role 'matrix'"),
    ],
)
def test_faults_name_the_array(changes, options, message):
    with pytest.raises(InputError, match=message):
        build({"A": A, "b": PSI} | changes, **options)


def test_negative_intensities_are_clipped_and_counted():
    with pytest.warns(UserWarning, match="2 of the 3 intensities in 'y'"):
        problem = load_problem(b"a,y\n1,-1\n2,4\n3,-0.5")
    assert_array_equal(problem.amplitudes, [0, 2, 0])
    assert codes(problem) == ["negatives-clipped"]


def test_each_of_many_signals_carries_the_findings():
    problems = build({"A": A, "y": np.c_[PSI, np.r_[-1, PSI[1:]]]}).problem
    assert [codes(each) for each in (problems, *problems)] == [["negatives-clipped"]] * 3


def test_integer_counts_lose_no_precision():
    counts = np.arange(12, dtype=np.uint8)
    assert_array_equal(build({"A": A, "y": counts}).problem.amplitudes, np.sqrt(np.arange(12.0)))


def diffraction(shape, noise=0.0):
    rng = np.random.default_rng(1)
    masks = 1j ** rng.integers(4, size=shape)
    patterns = np.abs(np.fft.fft2(masks * rng.random(shape[1:])))
    return masks, patterns * (1 + noise * rng.random(shape))


@pytest.mark.parametrize("format", ["npz", "mat"])
@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize(
    ("shape", "noise"), [((3, 8, 10), 0.1), ((1, 4, 5), 0), ((12, 4, 5), 0), ((6, 6, 6), 0)]
)
def test_masks_first_or_last(format, axis, shape, noise):
    masks, patterns = diffraction(shape, noise)
    stored = {"masks": np.moveaxis(masks, 0, axis), "psi": np.moveaxis(patterns, 0, axis)}
    loaded = build(stored, format)
    assert_array_equal(loaded.problem.operator.masks, masks)
    assert_array_equal(loaded.problem.amplitudes, patterns)
    assert loaded.findings == ()


def test_an_unclear_mask_order_is_reported():
    masks, patterns = diffraction((6, 6, 6), noise=0.1)
    loaded = build({"masks": masks, "psi": patterns})
    assert_array_equal(loaded.problem.operator.masks, masks)
    assert codes(loaded.problem) == ["axis-guessed"]


def test_the_other_models():
    factor = RNG.normal(size=(3, 2))
    low_rank = {"A": A, "y": np.sum((A @ factor) ** 2, axis=1), "X": factor}
    matrices = RNG.normal(size=(7, 3, 3))
    values = np.einsum("i,kij,j->k", X, matrices, X)
    responses = np.where(np.arange(12) % 2, *(A @ factor).T)
    for kind, loaded in (
        ("low-rank", build(low_rank, rank=2)),
        ("low-rank", build(low_rank | {"rank": [[2.0]]})),
        ("quadratic", build({"matrices": matrices, "values": values, "x": X})),
        ("quadratic", build({"matrices": np.moveaxis(matrices, 0, 2), "y": values, "x": X})),
        ("mixture", build({"A": A, "responses": responses, "x": factor})),
        ("mixture", build({"A": A, "y": responses, "x": factor.T}, model="mixture")),
    ):
        assert (loaded.problem.kind, loaded.findings) == (kind, ())
        assert loaded.problem.residual(loaded.problem.truth) < 1e-12


@pytest.mark.parametrize("option", [{"rank": 2}, {"real": False}, {"centred": "yes"}])
def test_an_option_without_effect_is_reported(option):
    (finding,) = build({"A": A, "responses": PSI}, **option).findings
    assert finding.code == "setting-unused"
    assert {finding.remedy.setting: finding.remedy.value} == option


@pytest.mark.parametrize(
    ("arrays", "options", "code"),
    [
        ({"A": A, "b": PSI, "support": X}, {}, "variable-unused"),
        ({"A": A, "b": PSI, "x": np.ones((3, 2))}, {"rank": 3}, "variable-unused"),
        ({"A": A, "b": PSI, "x": 1j * X}, {}, "truth-is-complex"),
        ({"A": A, "b": PSI.reshape(3, 4)}, {}, "frame-flattened"),
        ({"matrices": np.ones((3, 3, 3)), "y": X}, {"format": "mat"}, "axis-guessed"),
    ],
)
def test_doubtful_readings_are_reported(arrays, options, code):
    assert codes(build(arrays, **options).problem) == [code]


ARRAY = st.builds(
    np.full,
    st.lists(st.sampled_from([1, 2, 2, 3]), max_size=3),
    st.sampled_from([1, 2.0, -1.0, 0.0, 1j, True, np.float16(3), np.nan]),
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.tuples(
        st.sampled_from(["A", "masks", "matrices"]), st.sampled_from(["y", "b", "responses"])
    ),
    st.tuples(ARRAY, ARRAY),
    st.dictionaries(st.sampled_from(["x", "rank", "real"]), ARRAY, max_size=1),
    st.sampled_from([None, None, "phase", "low-rank", "quadratic", "mixture", "fourier"]),
)
@example(("A", "y"), (A, PSI), {}, None)
@example(("A", "y"), (A, PSI), {"rank": 2}, None)
@example(("A", "responses"), (A, PSI), {"rank": 2}, None)
@example(("matrices", "y"), (np.ones((3, 2, 2)), X), {}, None)
def test_any_arrays_give_a_problem_or_a_message(names, arrays, extras, model):
    try:
        problem = build(dict(zip(names, arrays, strict=True)) | extras, model=model).problem
    except InputError:
        return
    if model:
        assert problem.kind == model
    elif "matrices" in names:
        assert problem.kind == "quadratic"
    elif names == ("A", "responses"):
        assert problem.kind == "mixture"
    else:
        assert problem.kind == ("low-rank" if "A" in names and "rank" in extras else "phase")
