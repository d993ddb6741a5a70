import copy
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prcore
from prcore.initializers import initializers_for
from prcore.kinds import MODELS
from prcore.parameters import Text
from prcore.solvers import ALGORITHMS, algorithms_for

EASY = {
    "real": ("real-gaussian", {"n": 24, "ratio": 12}),
    "complex": ("complex-gaussian", {"n": 24, "ratio": 12}),
    "complex, real unknown": ("complex-gaussian", {"n": 24, "ratio": 8, "unknown": "real"}),
    "quaternary": ("cdp", {"n": 35, "masks": 12}),
    "octanary": ("cdp", {"n": 35, "masks": 16, "mask_kind": "octanary"}),
    "signs": ("cdp", {"n": 35, "masks": 16, "mask_kind": "signs", "unknown": "real"}),
    "binary": ("cdp", {"n": 35, "masks": 24, "mask_kind": "binary"}),
    "low-rank": ("low-rank", {"n": 12, "rank": 2, "ratio": 10}),
    "quadratic": ("quadratic", {"n": 12, "ratio": 6}),
    "mixture": ("mixture", {"n": 8, "ratio": 30}),
}
PAIRS = [
    (case, name)
    for case, (model, _) in EASY.items()
    for name in algorithms_for(MODELS[model].traits)
]


def easy(case, **more):
    return prcore.simulate(EASY[case][0], **EASY[case][1], **more)


def costly(case, algorithm):
    """Each flow compiles afresh for each type of problem, though they all share one engine."""
    flow = any(each.name == "step_rule" for each in ALGORITHMS[algorithm].parameters)
    return flow and algorithm not in ("raf", "twf") and case not in ("real", "quaternary")


@pytest.mark.parametrize(
    ("case", "algorithm"), [pytest.param(*p, marks=[pytest.mark.slow] * costly(*p)) for p in PAIRS]
)
def test_every_start_goes_with_every_solver_and_operator(case, algorithm):
    problem = easy(case)
    for start in initializers_for(problem.traits):
        result = prcore.solve(problem, algorithm, init=start, tolerance=1e-6)
        assert result.estimate.shape == problem.shape and result.estimate.dtype == problem.dtype
        assert np.isfinite(result.estimate).all()
        if start != "random":
            assert result.status == "converged" and result.error < 1e-4, start


@pytest.mark.parametrize(
    ("case", "algorithm"),
    [p for p in PAIRS if p[0] in ("real", "low-rank", "quadratic", "mixture")],
)
def test_the_truth_changes_nothing(case, algorithm):
    problem = easy(case, snr=20)
    misled = copy.copy(problem)
    misled.truth = np.ones_like(problem.truth)
    results = [
        prcore.solve(p, algorithm, max_iterations=60) for p in (problem, misled, problem.blind())
    ]
    for other in results[1:]:
        assert np.array_equal(other.estimate, results[0].estimate)
        assert (other.status, other.iterations) == (results[0].status, results[0].iterations)
    assert results[2].history.error is None


@pytest.mark.parametrize(
    "case", ["real", "quaternary", "octanary", "low-rank", "quadratic", "mixture"]
)
def test_single_precision_stays_single_and_converges(case):
    problem = easy(case, precision="single")
    for algorithm in {"auto", "raf", "twf", "altmin", "sgd"} & set(algorithms_for(problem.traits)):
        result = prcore.solve(problem, algorithm)
        assert result.estimate.real.dtype == np.float32
        assert result.status == "converged" and result.error < 2e-5, algorithm


@pytest.mark.parametrize("name", ["wf", "twf", "rwf", "taf", "raf", "tanh-l"])
@pytest.mark.parametrize("case", ["real", "quaternary"])
def test_backtracking_survives_a_step_that_diverges(name, case):
    step = next(p.usual[1] for p in ALGORITHMS[name].parameters if p.name == "step")
    result = prcore.solve(easy(case), name, step=step, momentum=0, step_rule="backtracking")
    assert result.status == "converged" and result.error < 1e-6


def test_momentum_speeds_up_any_flow():
    problem = easy("real")
    assert (
        prcore.solve(problem, "raf", momentum=0.6).iterations
        < prcore.solve(problem, "raf").iterations / 2
    )


def test_each_status():
    problem = easy("real")
    done = prcore.solve(problem, "raf", tolerance=1e-4)
    assert done.status == "converged" and done.residual <= 1e-4 < done.history.residual[-2]
    assert len(done.history) == done.iterations + 1
    cut = prcore.solve(problem, "raf", max_iterations=3)
    assert (cut.status, cut.iterations) == ("max_iterations", 3)
    noisy = prcore.solve(easy("real", snr=20), "raf")
    assert noisy.status == "stalled" and noisy.iterations < 500
    wild = prcore.solve(problem, "rwf", step=4)
    assert wild.status == "diverged" and np.isfinite(wild.estimate).all()
    assert "smaller step" in wild.message
    for name in ("twf", "raf"):
        wilder = prcore.solve(easy("real", precision="single"), name, step=1e6)
        assert wilder.status == "diverged" and np.isfinite(wilder.estimate).all()


@pytest.mark.parametrize("algorithm", ["auto", "vamp", "raf", "altmin"])
def test_tolerance_zero_runs_every_iteration(algorithm):
    result = prcore.solve(easy("real"), algorithm, tolerance=0, max_iterations=700)
    assert (result.status, result.iterations) == ("max_iterations", 700)
    assert result.error < 1e-12


def test_solve_is_iterate_run_to_its_end_and_states_stay_as_they_were():
    problem = easy("quaternary")
    states = [(state, state.estimate.copy()) for state in prcore.iterate(problem, "raf", beta=3)]
    result = prcore.solve(problem, "raf", beta=3)
    assert all(np.array_equal(state.estimate, then) for state, then in states)
    assert np.array_equal(states[-1][0].estimate, result.estimate)
    assert [s.residual for s, _ in states if not s.initializing] == list(result.history.residual)
    assert [s.status for s, _ in states] == [None] * (len(states) - 1) + [result.status]


def test_iterate_is_lazy_even_while_initializing(monkeypatch):
    problem, products = easy("quaternary"), []
    round_trip = prcore.CDP.round_trip
    monkeypatch.setattr(prcore.CDP, "round_trip", lambda *a: products.append(1) or round_trip(*a))
    states = prcore.iterate(problem, "raf", power_iterations=1000)
    assert not products
    assert all(state.initializing for state in itertools.islice(states, 3))
    assert len(products) == 3


def test_a_shared_parameter_name_goes_to_the_algorithm_unless_its_owner_is_named():
    problem = easy("real")
    start = prcore.initialize(problem, "weighted", gamma=2)
    expected = prcore.solve(problem, "taf", init=start, gamma=0.3).estimate
    both = prcore.solve(problem, "taf", init="weighted", gamma=0.3, **{"weighted.gamma": 2})
    assert np.array_equal(both.estimate, expected)


def test_all_zero_data_give_the_zero_signal():
    problem = prcore.PhaseProblem(prcore.Dense(np.eye(3)), np.zeros(3))
    for algorithm in algorithms_for(problem.traits):
        result = prcore.solve(problem, algorithm)
        assert result.status == "converged" and not result.estimate.any()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "rfa"}, "unknown algorithm 'rfa'; choose from auto"),
        ({"algorithm": "quadratic-gd"}, "does not suit"),
        ({"init": "amplitude"}, "choose from spectral"),
        ({"init": np.ones(3)}, "init must have shape"),
        ({"init": 1j * np.ones(24)}, "the unknown is real"),
        ({"algorithm": "raf", "betta": 1}, "choose from beta"),
        ({"algorithm": "raf", "beta": -1}, "beta must be a number from 0"),
        ({"algorithm": "raf", "step": np.nan}, "step must be"),
        ({"max_iterations": 2.5}, "whole number"),
        ({"tolerance": -1}, "tolerance"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused_before_the_first_state(options, cause):
    with pytest.raises(prcore.InputError, match=cause):
        prcore.iterate(easy("real"), **options)


def within(parameter):
    if isinstance(parameter, Text):
        return st.sampled_from(["beta * a / psi", "beta - t; misfit", "exp(beta * a)"])
    if parameter.choices:
        return st.sampled_from(list(parameter.choices))
    if parameter.whole:
        return st.integers(int(parameter.low), min(int(parameter.high), 50))
    usual = parameter.narrowed()
    return st.floats(usual.low, usual.high) | st.floats(parameter.low, parameter.high)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=30)
@given(data=st.data())
def test_any_declared_values_on_any_small_problem_give_a_finite_result(algorithm, data):
    suited = [model for model in MODELS.values() if algorithm in algorithms_for(model.traits)]
    model = data.draw(st.sampled_from(suited))
    n = data.draw(st.integers(1, 9))
    sizes = {"masks": st.integers(1, 4), "ratio": st.floats(0.1, 6), "rank": st.integers(1, n)}
    sizes["kept"] = st.sampled_from([1, 0.5, 0.1])
    sizes["noise"] = within(model.parameter("noise"))
    drawn = {name: data.draw(values) for name, values in sizes.items() if model.parameter(name)}
    problem = prcore.simulate(model.name, n=n, snr=5, **drawn)
    start = data.draw(st.sampled_from(list(initializers_for(model.traits).values())))
    applying = [p for p in ALGORITHMS[algorithm].parameters if p.applies_to(model.traits)]
    values = {p.name: data.draw(within(p)) for p in applying}
    if "offset" in values:  # in the data's units; one that leaves no light is refused
        values["offset"] = data.draw(st.floats(0, 0.5)) * problem.scale**2
    values |= {f"{start.name}.{p.name}": data.draw(within(p)) for p in start.parameters}
    result = prcore.solve(problem, algorithm, init=start.name, max_iterations=300, **values)
    assert np.isfinite(result.estimate).all() and np.isfinite(result.history.error).all()
    assert np.isfinite(result.history.residual).all()
