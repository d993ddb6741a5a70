"""A run that does not fit names its cause, and sound data are given none."""

import numpy as np
import pytest

import prcore

MODELS = {
    "real-gaussian": {"n": 40, "ratio": 8},
    "complex-gaussian": {"n": 40, "ratio": 8},
    "cdp": {"n": 900, "masks": 5, "signal": "photo"},
}
each_model = pytest.mark.parametrize("model", MODELS)


def codes(result):
    return [finding.code for finding in result.findings]


def altered(model, change):
    problem = prcore.simulate(model, **MODELS[model])
    amplitudes = np.sqrt(change(problem.amplitudes**2))
    return prcore.PhaseProblem(problem.operator, amplitudes, truth=problem.truth)


@each_model
@pytest.mark.parametrize("share", [0.05, 1, 5])
def test_a_background_is_estimated_and_removed(model, share):
    problem = altered(model, lambda y: y + share * y.mean())
    before, result = problem.amplitudes.copy(), prcore.solve(problem)
    assert codes(result) == ["background-removed"]
    level = float(result.warnings[0].split("about ")[1].split(",")[0])
    assert level == pytest.approx(np.mean(before**2) * share / (1 + share), rel=1e-3)
    assert result.error < 1e-4 and np.array_equal(problem.amplitudes, before)
    for options in ({"algorithm": "raf"}, {"background": "none"}):
        assert codes(prcore.solve(problem, **options)) == ["background"]


def test_a_background_under_photon_noise():
    clean = prcore.simulate("cdp", **MODELS["cdp"])
    gain, rng = 300 / clean.scale**2, np.random.default_rng(0)
    counts = rng.poisson(gain * clean.amplitudes**2 + 100)
    result = prcore.solve(
        prcore.PhaseProblem(clean.operator, counts**0.5, truth=clean.truth * gain**0.5)
    )
    assert result.error < 0.06 and codes(result) == ["background-removed"]


@each_model
@pytest.mark.parametrize(
    ("change", "code", "said"),
    [
        (np.sqrt, "amplitudes-as-intensities", "amplitude"),
        (np.square, "intensities-as-amplitudes", "intensity"),
    ],
)
def test_mislabelled_values_are_named_and_not_called_sparse(model, change, code, said):
    result = prcore.solve(altered(model, change))
    (finding,) = result.findings
    assert finding.code == code and result.warnings == (str(finding),)
    assert (finding.remedy.setting, finding.remedy.value) == ("measured", said)
    assert result.message.endswith(str(finding))


@pytest.mark.parametrize("entries", ["gaussian", "binary"])
def test_a_complex_signal_behind_a_real_matrix(entries):
    rng = np.random.default_rng(0)
    matrix = (
        rng.standard_normal((240, 24)) if entries == "gaussian" else rng.integers(2, size=(240, 24))
    )
    x = rng.standard_normal(24) + 1j * rng.standard_normal(24)
    real, full = (
        prcore.PhaseProblem(prcore.Dense(matrix), abs(matrix @ x), r, x) for r in (None, False)
    )
    assert codes(prcore.solve(real)) == ["complex-signal"]
    assert prcore.solve(full).error < 1e-5


def test_conditioning_is_named_under_a_flow():
    problem = prcore.simulate(n=30, ratio=6)
    matrix = problem.operator.matrix * np.geomspace(1, 1e-4, 30)
    result = prcore.solve(
        prcore.PhaseProblem(prcore.Dense(matrix), abs(matrix @ problem.truth)), "raf"
    )
    assert codes(result) == ["ill-conditioned"] and result.warnings[0] in result.message


@pytest.mark.slow
@each_model
@pytest.mark.parametrize(
    "noise",
    [{"snr": 5}, {"snr": 30}, {"photons": 1}, {"outliers": 0.1}, {"noise": "intensity", "snr": 8}],
    ids=str,
)
def test_mere_noise_is_given_no_cause(model, noise):
    for seed in range(3):
        assert not prcore.solve(
            prcore.simulate(model, seed=seed, **MODELS[model], **noise)
        ).warnings


def test_an_offset_thirty_times_the_signal_is_removed():
    result = prcore.solve(altered("cdp", lambda y: y + 30 * y.mean()))
    assert result.error < 1e-4 and "96.8%" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda y: y + y.mean(), ["background-removed"]),
        (np.sqrt, ["amplitudes-as-intensities"]),
        (np.copy, []),
    ],
)
def test_one_pattern_shows_its_fault_by_its_statistics(change, said):
    clean = prcore.simulate("cdp", n=2500, masks=1, signal="photo", unknown="real")
    amplitudes = np.sqrt(change(clean.amplitudes**2))
    problem = prcore.PhaseProblem(clean.operator, amplitudes, True, clean.truth)
    result = prcore.solve(problem, prior="picture")
    assert codes(result) == [*said, "prior-supplied"]
    assert result.error < 0.01 or change is np.sqrt


def test_a_matrix_of_angles_or_of_split_parts_is_named_and_gets_no_background():
    rng = np.random.default_rng(0)
    angles, x = rng.uniform(-np.pi, np.pi, (240, 12)), rng.standard_normal(24).view(complex)
    matrix = np.exp(1j * angles)
    for stored, said in (
        (angles, ["phases-in-radians"]),
        (np.hstack([matrix.real, matrix.imag]), ["split-matrix"]),
        (rng.standard_normal((240, 12)), []),  # of another experiment
    ):
        problem = prcore.PhaseProblem(prcore.Dense(stored), abs(matrix @ x))
        assert codes(prcore.solve(problem)) == said


def test_too_few_data_never_end_at_the_zero_signal():
    problem = prcore.simulate("cdp", n=1024, masks=1, kept=0.5, signal="photo", unknown="real")
    assert prcore.solve(problem).residual < 0.1
