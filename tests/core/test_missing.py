"""Measurements that were not made have no say, whatever is written in their place."""

import numpy as np
import pytest

import prcore
from prcore.initializers import initializers_for
from prcore.solvers import algorithms_for

CASES = {"cdp": {"n": 35, "masks": 16}, "complex-gaussian": {"n": 20, "ratio": 16}}
PAIRS = [(m, name) for m in CASES for name in algorithms_for(prcore.simulate(m).traits)]


def damaged(model, junk, **more):
    whole = prcore.simulate(model, **CASES[model], **more)
    valid = np.random.default_rng(1).random(whole.amplitudes.shape) < 0.7
    amplitudes = np.where(valid, whole.amplitudes, junk)
    return prcore.PhaseProblem(whole.operator, amplitudes, truth=whole.truth, valid=valid)


@pytest.mark.parametrize(("model", "algorithm"), PAIRS)
def test_every_algorithm_leaves_them_out(model, algorithm):
    problem = damaged(model, np.nan)
    result = prcore.solve(problem, algorithm, tolerance=1e-6)
    assert result.status == "converged" and result.error < 1e-4
    early = prcore.solve(problem, algorithm, max_iterations=3)
    misfit = (abs(problem.operator.forward(early.estimate)) - problem.amplitudes)[problem.valid]
    expected = np.linalg.norm(misfit) / np.linalg.norm(problem.amplitudes[problem.valid])
    assert early.residual == pytest.approx(expected) == problem.residual(early.estimate)


def test_masks_agree_with_their_matrix_less_those_rows():
    problem = damaged("cdp", 1e30, snr=30)
    columns = [problem.operator.forward(unit.reshape(problem.shape)) for unit in np.eye(35)]
    rows = np.array(columns)[:, problem.valid].T
    dense = prcore.PhaseProblem(prcore.Dense(rows), problem.amplitudes[problem.valid])
    for name in set(initializers_for(problem.traits)) - {"auto", "random", "orthogonal"}:
        ours, theirs = (prcore.initialize(each, name).ravel() for each in (problem, dense))
        assert abs(np.vdot(ours, theirs)) > 0.999 * np.vdot(theirs, theirs).real, name
    for options in ({}, {"step_rule": "backtracking"}):
        run = {"algorithm": "twf", "max_iterations": 5, **options}
        np.testing.assert_allclose(
            prcore.solve(problem, init=theirs.reshape(problem.shape), **run).estimate.ravel(),
            prcore.solve(dense, init=theirs, **run).estimate,
        )


def test_a_masked_array_means_the_same():
    problem = damaged("cdp", -1)
    hidden = np.ma.masked_array(np.where(problem.valid, problem.amplitudes, 1e9), ~problem.valid)
    other = prcore.PhaseProblem(problem.operator, hidden)
    assert np.array_equal(other.valid, problem.valid) and other.m == problem.valid.sum()
    assert np.array_equal(prcore.solve(other).estimate, prcore.solve(problem).estimate)
    with pytest.raises(prcore.InputError, match="masked entries"):
        prcore.LowRankProblem(np.eye(3), np.ma.masked_array([1, 2, 3], [0, 1, 0]), rank=1)


@pytest.mark.parametrize(
    ("valid", "cause"),
    [([True] * 3, "valid has shape"), ([0] * 4, "every measurement"), ([1, 2, 1, 0], "only True")],
)
def test_a_bad_valid_is_refused(valid, cause):
    with pytest.raises(prcore.InputError, match=cause):
        prcore.PhaseProblem(prcore.Dense(np.ones((4, 1))), np.ones(4), valid=valid)


def test_kept_kills_the_same_pixels_in_every_pattern_and_redraws_nothing_else():
    whole, half, less = (prcore.simulate("cdp", snr=20, kept=kept) for kept in (1, 0.5, 0.25))
    assert whole.valid is None and half.valid.mean() == 0.5 and (half.valid == half.valid[0]).all()
    assert (half.valid >= less.valid).all()
    assert np.array_equal(half.amplitudes[half.valid], whole.amplitudes[half.valid])


def test_too_few_working_pixels_are_too_few_measurements():
    problem = prcore.simulate("cdp", masks=4, kept=0.4)
    assert prcore.solve(problem, max_iterations=5).findings[0].code == "too-few-measurements"
