import numpy as np
import pytest
import scipy.linalg

import prcore
from prcore.geometry.distance import phase_distance
from prcore.initializers.eigen import lanczos


def weights(name, matrix, psi):
    """The table of weights, written out again."""
    m, n = matrix.shape
    y, norms = psi**2 / np.mean(psi**2), np.linalg.norm(matrix, axis=1)
    return {
        "spectral": y,
        "truncated": y * (y <= 9),
        "orthogonal": (psi / norms >= np.sort(psi / norms)[-int(np.ceil(m / 6))]) / norms**2,
        "weighted": psi**0.5 * (psi >= np.sort(psi)[-(3 * m // 13)]),
        "tanh": np.tanh(y / 4) * (y > 1),
        "optimal": (y - 1) / (y + np.sqrt(m / n) - 1),
    }[name]


@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
@pytest.mark.parametrize(
    "name", ["spectral", "truncated", "orthogonal", "weighted", "tanh", "optimal"]
)
@pytest.mark.parametrize("power_iterations", [None, 3000])
def test_each_start_is_the_top_eigenvector(model, name, power_iterations):
    problem = prcore.simulate(model, n=60, ratio=6)
    matrix, psi = problem.operator.matrix, problem.amplitudes
    top = np.linalg.eigh((matrix.conj().T * weights(name, matrix, psi)) @ matrix)[1][:, -1]
    expected = top * np.sqrt(np.mean(psi**2) / np.mean(np.abs(matrix) ** 2))
    start = prcore.initialize(problem, name, power_iterations=power_iterations)
    assert phase_distance(start, expected) < 1e-3


def test_lanczos_restarts_and_finds_the_algebraically_largest():
    values = np.r_[np.linspace(-50, 1, 400), 1.05]
    *_, last = steps = list(lanczos(lambda v: values * v, np.ones(401), 1e-6, 500))
    assert len(steps) > 30
    assert abs(last[-1]) == pytest.approx(1, abs=1e-9)


def test_an_ill_conditioned_matrix_is_whitened_first():
    rng = np.random.default_rng(0)
    matrix, x = rng.standard_normal((200, 10)) * np.geomspace(1, 1e-3, 10), rng.standard_normal(10)
    psi = np.abs(matrix @ x)
    top = scipy.linalg.eigh(
        (matrix.T * weights("optimal", matrix, psi)) @ matrix, matrix.T @ matrix
    )
    expected = top[1][:, -1] * np.linalg.norm(psi)
    start = prcore.initialize(prcore.PhaseProblem(prcore.Dense(matrix), psi), "optimal")
    assert phase_distance(start, expected) < 1e-3


@pytest.mark.parametrize(("name", "power"), [("amplitude", 1), ("spectral", 2)])
def test_rank_r_starts_follow_the_corrected_algorithm_4(name, power):
    problem = prcore.simulate("low-rank", n=20, rank=3)
    matrix = problem.operator.matrix / np.sqrt(np.mean(np.abs(problem.operator.matrix) ** 2))
    data = np.linalg.norm(matrix @ problem.truth, axis=1) ** power
    values, vectors = np.linalg.eigh((matrix.conj().T * data) @ matrix / len(data))
    expected = (vectors[:, -3:] * (values[-3:] - data.mean())) @ vectors[:, -3:].conj().T
    start = prcore.initialize(problem, name)
    np.testing.assert_allclose(start @ start.conj().T, expected, atol=1e-9)


def test_the_automatic_start_is_flat_only_where_the_data_agree():
    photo, speckle = (prcore.simulate("cdp", n=64**2, signal=s) for s in ("photo", "gaussian"))
    assert prcore.solve(photo).method == "vamp from the flat start, with the exact likelihood"
    assert prcore.solve(speckle).method == "vamp from the optimal start, with the exact likelihood"


@pytest.mark.parametrize("name", ["tanh", "weighted", "optimal"])
@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
def test_single_precision_finds_the_same_start_where_the_gap_is_small(model, name):
    single, double = (
        prcore.simulate(model, n=500, ratio=1.5, precision=p) for p in ("single", "double")
    )
    assert phase_distance(prcore.initialize(single, name), prcore.initialize(double, name)) < 1e-2


def test_the_lanczos_basis_stays_orthogonal_over_many_restarts():
    values = np.linspace(1, 2, 3000, dtype=np.float32)
    for vector in lanczos(lambda v: values * v, np.ones(3000, np.float32), 0, 300):
        assert np.linalg.norm(vector) == pytest.approx(1, abs=1e-4)
    assert abs(vector[-1]) > 0.99
