"""Many signals behind one matrix."""

import csv
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import prcore
from prcore.numerics.arrays import gaussian
from prcore.running.many import iterate_many
from prlab.cli import main

FLOWS = ["wf", "twf", "rwf", "taf", "raf", "tanh-q", "tanh-l", "rtanh", "rtanh-l"]


def fibre(patterns, count=8, m=320, n=32):
    rng = np.random.default_rng(0)
    matrix = {
        "phase": np.exp(2j * np.pi * rng.random((m, n))),
        "binary": rng.integers(2, size=(m, n)),
        "real": rng.standard_normal((m, n)),
    }[patterns]
    signals = gaussian(rng, (n, count), float if patterns == "real" else complex)
    return matrix, signals * np.geomspace(1e-3, 1e3, count)


def problems_of(matrix, signals, amplitudes=None, valid=None):
    operator, real = prcore.Dense(matrix), np.isrealobj(signals)
    amplitudes = abs(matrix @ signals) if amplitudes is None else amplitudes
    return [
        prcore.PhaseProblem(
            operator, amplitudes[:, k], real, x, valid=None if valid is None else valid[:, k]
        )
        for k, x in enumerate(signals.T)
    ]


@pytest.mark.parametrize("patterns", ["phase", "binary", "real"])
@pytest.mark.parametrize("algorithm", ["auto", "vamp", *FLOWS])
def test_every_signal_comes_back(patterns, algorithm):
    results = prcore.solve_many(problems_of(*fibre(patterns)), algorithm, tolerance=1e-6)
    assert "in a batch" in results[0].method
    assert all(each.status == "converged" and each.error < 1e-4 for each in results)


def test_a_batch_of_vamp_needs_as_many_steps_as_single_solves():
    problems = problems_of(*fibre("phase", n=64))
    alone = np.mean([prcore.solve(problem, "vamp").iterations for problem in problems])
    assert np.mean([r.iterations for r in prcore.solve_many(problems)]) == pytest.approx(
        alone, abs=2
    )


@pytest.mark.parametrize("algorithm", ["raf", "twf", "tanh-l"])
def test_a_batch_takes_the_steps_of_a_single_solve(algorithm):
    problems = problems_of(*fibre("phase", n=8, m=80))  # few enough for an exact eigenvector
    options = {"max_iterations": 6, "init": "weighted"}
    for problem, result in zip(
        problems, prcore.solve_many(problems, algorithm, **options), strict=True
    ):
        alone = prcore.solve(problem, algorithm, **options)
        np.testing.assert_allclose(result.history.error, alone.history.error, rtol=1e-3)
        assert result.status == "max_iterations" and result.residual == pytest.approx(
            problem.residual(result.estimate)
        )


def test_each_has_its_own_status_with_dark_noisy_and_incomplete_columns():
    matrix, signals = fibre("phase")
    amplitudes, rng = abs(matrix @ signals), np.random.default_rng(1)
    amplitudes[:, 1], amplitudes[:, 2] = 0, amplitudes[:, 2] * rng.uniform(0.9, 1.1, 320)
    valid = np.ones(amplitudes.shape, bool)
    valid[::3, 3], amplitudes[::3, 3] = False, np.nan
    results = prcore.solve_many(problems_of(matrix, signals, amplitudes, valid))
    assert [each.status == "converged" for each in results] == [k != 2 for k in range(8)]
    assert not results[1].estimate.any() and results[2].error < 0.05 and results[3].error < 1e-6


def test_other_problems_are_solved_in_turn():
    problems = [
        prcore.simulate(model, n=8) for model in ("cdp", "mixture", "quadratic", "low-rank")
    ]
    for problem, result in zip(problems, prcore.solve_many(problems), strict=True):
        assert np.array_equal(result.estimate, prcore.solve(problem).estimate)
    assert prcore.solve_many([]) == []
    with pytest.raises(prcore.InputError, match="use solve"):
        prcore.solve_many(problems[0])


def test_a_file_of_columns(tmp_path, capsys):
    matrix, signals = fibre("phase")
    np.savez(path := tmp_path / "fibre.npz", A=matrix, Y=abs(matrix @ signals) ** 2, x=signals)
    problems = prcore.load_problem(path)
    assert max(each.error for each in prcore.solve_many(problems)) < 1e-6
    with pytest.raises(prcore.InputError, match="use solve_many"):
        prcore.solve(problems)
    assert main(["solve", str(path), "--out", str(tmp_path / "tm.npy"), "--algorithm", "raf"]) == 0
    np.testing.assert_allclose(abs(np.load(tmp_path / "tm.npy")), abs(signals), rtol=1e-5)
    rows = list(csv.DictReader((tmp_path / "tm-status.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == [
        "converged"
    ] * 8 and "8 converged" in capsys.readouterr().out


def same_outcomes(problems, algorithm, **options):
    batched = prcore.solve_many(problems, algorithm, **options)
    for problem, result in zip(problems, batched, strict=True):
        alone = prcore.solve(problem, algorithm, **options)
        assert result.status == alone.status and "in a batch" in result.method
        assert [each.code for each in result.findings] == [each.code for each in alone.findings]
    return {each.code for result in batched for each in result.findings}


FAULTS = {
    "intensities-as-amplitudes": np.square,
    "amplitudes-as-intensities": np.sqrt,
    "background": lambda psi: np.sqrt(psi**2 + np.mean(psi**2, axis=0)),
}


@pytest.mark.parametrize("algorithm", ["auto", "raf"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_signal_keeps_its_diagnosis_in_a_batch(fault, algorithm):
    matrix, signals = fibre("phase", count=4, m=240, n=24)
    amplitudes = abs(matrix @ signals)
    amplitudes[:, 1:] = FAULTS[fault](amplitudes[:, 1:])
    (code,) = same_outcomes(problems_of(matrix, signals, amplitudes), algorithm)
    assert code.removesuffix("-removed") == fault


@pytest.mark.parametrize("algorithm", ["auto", "raf", "altmin"])
@pytest.mark.parametrize(("patterns", "m"), [("real", 14), ("real", 36), ("binary", 160)])
def test_scarce_data_and_uneven_matrices_end_alike_in_a_batch(patterns, m, algorithm):
    same_outcomes(problems_of(*fibre(patterns, count=5, m=m, n=16)), algorithm, max_iterations=600)


def test_a_batch_can_be_resumed_from_any_thread_and_abandoned():
    before = threading.active_count()
    progress = iterate_many(problems_of(*fibre("phase")), "raf")
    for _ in range(30):
        with ThreadPoolExecutor(1) as thread:
            assert thread.submit(next, progress).result() is None
    progress.close()
    assert threading.active_count() <= before


def test_an_error_inside_a_batch_reaches_the_caller():
    matrix, signals = fibre("real", m=20)
    with pytest.raises(prcore.InputError, match="shape"):
        prcore.solve_many(problems_of(matrix, signals), prior=lambda noisy, sigma: noisy[1:])


def test_a_signal_with_no_data_is_not_called_converged(tmp_path):
    matrix, signals = fibre("phase")
    amplitudes = abs(matrix @ signals)
    amplitudes[:, 0] = np.nan
    np.savez(tmp_path / "fibre.npz", A=matrix, psi=amplitudes)
    with pytest.warns(UserWarning):
        problems = prcore.load_problem(tmp_path / "fibre.npz")
    for result in (prcore.solve(problems[0]), prcore.solve_many(problems)[0]):
        assert result.status == "stalled" and result.findings[0].code == "no-data"


def test_small_problems_that_stall_by_chance_end_alike_in_a_batch():
    same_outcomes(problems_of(*fibre("real", count=30, m=24, n=12)), "vamp")
    same_outcomes(problems_of(*fibre("phase", count=10, m=160, n=16)), "auto", max_iterations=18)
