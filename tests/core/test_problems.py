import numpy as np
import pytest

import prcore
from prcore import CDP, Dense, LowRankProblem, MixtureProblem, PhaseProblem, QuadraticProblem
from prcore.numerics.arrays import gaussian

A, PSI = np.arange(12.0).reshape(6, 2) - 3, np.ones(6)


def test_error_ignores_the_global_phase_and_sees_tiny_gaps():
    problem = prcore.simulate("complex-gaussian", n=30)
    x = problem.truth
    sideways = gaussian(np.random.default_rng(0), x.shape, complex)
    sideways -= x * np.vdot(x, sideways) / np.vdot(x, x)
    sideways *= np.linalg.norm(x) / np.linalg.norm(sideways)
    assert problem.error(np.exp(2.1j) * (x + 1e-12 * sideways)) == pytest.approx(1e-12, rel=1e-2)


def test_low_rank_error_is_that_of_the_products():
    problem = prcore.simulate("low-rank", n=12, rank=3)
    x, u = problem.truth, gaussian(np.random.default_rng(0), (12, 3), complex)
    lifted = x @ x.conj().T
    expected = np.linalg.norm(u @ u.conj().T - lifted) / np.linalg.norm(lifted)
    assert problem.error(u) == pytest.approx(expected)


def test_mixture_error_allows_a_swap():
    problem = prcore.simulate("mixture", n=5)
    assert problem.error(problem.truth[::-1]) == 0
    assert problem.error(-problem.truth) > 0.5


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Dense([1, 2]), "2-dimensional"),
        (lambda: Dense([[1, np.nan]]), r"NaN or infinity at index \[0, 1\]"),
        (lambda: Dense([["a"]]), "must hold numbers"),
        (lambda: Dense([[1, 2], [3]]), "regular array"),
        (lambda: Dense(np.zeros((3, 2))), "all zeros"),
        (lambda: Dense(np.zeros((0, 2))), "empty"),
        (lambda: CDP(np.ones((4, 4))), "3-dimensional"),
        (lambda: PhaseProblem(A, PSI), "Dense"),
        (lambda: PhaseProblem(Dense(A), PSI[:5]), r"shape \(5,\)"),
        (lambda: PhaseProblem(Dense(A), -PSI), "6 amplitudes are negative"),
        (lambda: PhaseProblem(Dense(A), 1j * PSI), "must be real"),
        (lambda: PhaseProblem(Dense(A), PSI, truth=PSI), "truth must have shape"),
        (lambda: PhaseProblem(Dense(A), 1e200 * PSI), "rescale"),
        (lambda: LowRankProblem(A, PSI, rank=3), "rank 3"),
        (lambda: QuadraticProblem(np.ones((3, 2, 4)), np.ones(3)), r"\(m, n, n\)"),
        (lambda: MixtureProblem(A, PSI[:2]), "6 rows"),
    ],
)
def test_bad_data_are_refused_by_name(make, cause):
    with pytest.raises(prcore.InputError, match=cause):
        make()


def test_a_fit_that_proves_nothing_comes_with_a_warning():
    few = prcore.solve(prcore.simulate(n=20, ratio=0.8))
    assert few.status == "converged" and few.findings[0].code == "too-few-measurements"

    matrix = np.random.default_rng(0).standard_normal((80, 10))
    matrix[:, 9] = matrix[:, 0]
    singular = prcore.solve(PhaseProblem(Dense(matrix), np.abs(matrix @ np.arange(10.0))))
    assert singular.status == "converged" and singular.findings[0].code == "singular-operator"
    assert "1 of 10" in singular.findings[0].text

    assert prcore.solve(prcore.simulate(n=20)).warnings == ()
