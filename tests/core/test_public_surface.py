"""What programs may rely on. A release may add to these, and never change them."""

import inspect
import os
import subprocess
import sys

import pytest

import prcore
import prcore.experiments


def test_the_names():
    assert set(prcore.__all__) >= {
        *("Dense", "CDP", "PhaseProblem", "LowRankProblem", "QuadraticProblem", "MixtureProblem"),
        *("initialize", "solve", "iterate", "simulate", "Exposure", "Result", "State", "Status"),
        *("load_image", "load_problem", "save_problem"),
        *("InputError", "Linear", "solve_many", "FourierProblem", "Scan", "ScanProblem"),
    }
    assert set(prcore.experiments.__all__) >= {"Sweep", "run_sweep"}
    assert list(prcore.Status) == ["converged", "stalled", "max_iterations", "diverged"]


def test_the_arguments():
    expected = {
        prcore.Dense: "A",
        prcore.CDP: "masks",
        prcore.PhaseProblem: "operator amplitudes real truth",
        prcore.LowRankProblem: "A amplitudes rank truth",
        prcore.QuadraticProblem: "matrices values truth",
        prcore.MixtureProblem: "A responses truth",
        prcore.FourierProblem: "amplitudes support real truth",
        prcore.Scan: "probe positions fresnel",
        prcore.ScanProblem: "amplitudes positions probe truth valid fresnel",
        prcore.solve: "problem algorithm init max_iterations tolerance seed",
        prcore.iterate: "problem algorithm init max_iterations tolerance seed",
    }
    for function, names in expected.items():
        assert " ".join(inspect.signature(function).parameters).startswith(names)


def test_a_seed_keeps_meaning_the_same_problem():
    problem = prcore.simulate(n=2, m=2, snr=20, seed=5)
    assert [round(float(v), 6) for v in (*problem.truth, *problem.amplitudes)] == [
        2.93443,
        -0.310734,
        1.048721,
        2.01944,
    ]


@pytest.mark.slow
def test_the_library_loads_no_interface_and_compiles_only_what_it_uses(tmp_path):
    program = """
import sys, numpy, prcore
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    prcore.solve(prcore.Exposure(numpy.random.default_rng(0).random((30, 30))).problems[0])
modules = {e.data["dispatcher"].py_func.__module__ for _, e in compiled.buffer}
assert "prcore.solvers.vamp.kernels" in modules, modules
assert not [name for name in modules if "flows" in name or "sgd" in name], modules
assert not {"streamlit", "plotly", "prlab"} & set(sys.modules)
"""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.run([sys.executable, "-c", program], env=environment).returncode == 0
