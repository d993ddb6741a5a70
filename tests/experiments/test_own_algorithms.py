"""Typed rules, and algorithms from a notebook, in sweeps and their workers."""

import csv
import shlex
import subprocess
import sys

import pytest

from prcore.experiments import Sweep, run_sweep
from prlab.cli import main
from prlab.cli.sweep import command_for

NOTEBOOK = """
import sys
from prcore.compiled import ONE, formula
from prcore.experiments import Sweep, run_sweep
from prcore.solvers import ALGORITHMS
from prcore.solvers.base import step_size
from prcore.solvers.flows.engine import Flow
from prcore.solvers.flows.losses import AMPLITUDE

@formula
def bell(x):
    return ONE / (ONE + x * x)

@formula
def rule(a, psi, now):
    return bell(a - psi), ONE

about = dict.fromkeys(("label", "summary", "formula", "source", "colour"), "")
flow = Flow(rule, AMPLITUDE)
ALGORITHMS["mine"] = flow.algorithm(step_size(0.8, 4), "weighted", name="mine", **about)
settings = {"n": 12, "ratio": 8, "weight": "k"}
sweep = Sweep("real-gaussian", ["mine", "custom"], {"k": [0.3]}, settings, trials=4)

def iterations(**how):
    rows = run_sweep(sweep, **how)
    return sorted((x["algorithm"], x["trial"], x["iterations"], x["status"]) for x in rows)

alone = iterations(workers=1)
assert {row[-1] for row in alone} == {"converged"}
if sys.argv[1] == "dask":
    from distributed import LocalCluster
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert iterations(scheduler=cluster.scheduler_address) == alone
else:
    assert iterations(workers=2) == alone
"""


@pytest.mark.slow
@pytest.mark.parametrize("where", ["pool", "dask"])
def test_they_run_in_other_processes(where):
    subprocess.run([sys.executable, "-c", NOTEBOOK, where], check=True, timeout=200)


def test_a_constant_is_an_axis_and_a_models_name_stays_the_models():
    settings = {"n": 20, "ratio": 5, "weight": "n * a / (a + k * psi)"}
    typed = run_sweep(Sweep("real-gaussian", ["custom"], {"k": [3, 9]}, settings, 1), workers=1)
    del settings["weight"]
    raf = run_sweep(Sweep("real-gaussian", ["raf"], {"beta": [3, 9]}, settings, 1), workers=1)
    assert [row["iterations"] for row in typed] == [row["iterations"] for row in raf]
    with pytest.raises(ValueError, match=r"custom\.error"):
        Sweep(algorithms=["custom"], vary={"error": [1]}, settings={"weight": "error"})


def test_rules_stay_text_in_the_table_and_the_command_resumes_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rules = ["-(-0.3)", "+min(a / psi, k)\n1"]
    sweep = Sweep("real-gaussian", ["custom"], {"weight": rules}, {"n": 8, "k": 0.3}, trials=1)
    rows = list(run_sweep(sweep, workers=1, out="trials.csv"))
    before = (tmp_path / "trials.csv").read_text()
    cells = [row["weight"] for row in csv.DictReader(before.splitlines())]
    assert cells == ["'-(-0.3)", "'+min(a / psi, k);1"]
    assert main(shlex.split(command_for(sweep))[1:]) == 0
    assert (tmp_path / "trials.csv").read_text() == before
    assert list(run_sweep(sweep, out="trials.csv")) == rows
