import csv
import itertools
import os
import signal
from dataclasses import replace
from unittest.mock import Mock

import pytest

import prcore
from prcore.experiments import Sweep, run_sweep, task, trial
from prcore.experiments.trials_csv import to_csv
from prcore.kinds import MODELS

SWEEP = Sweep(
    algorithms=("raf", "twf"),
    vary={"ratio": (2, 3, 4), "beta": (2, 10)},
    settings={"n": 20},
    trials=4,
)


def timeless(rows):
    return sorted(repr(sorted((row | {"seconds": 0}).items())) for row in rows)


def spy(monkeypatch, name, module=task):
    monkeypatch.setattr(module, name, Mock(wraps=getattr(module, name)))
    return getattr(module, name)


@pytest.fixture(scope="module")
def reference():
    return list(run_sweep(SWEEP, workers=1))


def test_results_do_not_depend_on_the_workers(reference):
    assert len(reference) == 2 * 3 * 2 * 4
    assert timeless(run_sweep(SWEEP, workers=2)) == timeless(reference)


def test_a_row_is_an_ordinary_solve_at_its_seed(reference):
    for row in reference[:8]:
        problem = prcore.simulate(n=20, ratio=row["ratio"], seed=row["seed"])
        beta = {"beta": row["beta"]} if row["algorithm"] == "raf" else {}
        result = prcore.solve(problem, row["algorithm"], seed=row["seed"], **beta)
        assert (row["iterations"], row["status"]) == (result.iterations, result.status)
        assert row["error"] == pytest.approx(result.error)


def test_a_problem_and_its_start_are_computed_once(monkeypatch):
    drawn, started = spy(monkeypatch, "simulate"), spy(monkeypatch, "guesses", trial)
    sweep = Sweep(algorithms=("raf", "taf@weighted"), vary={"step": (0.5, 1, 2)}, trials=1)
    assert len(list(run_sweep(sweep, workers=1))) == 6
    assert drawn.call_count == started.call_count == 1


def test_tasks_come_coarse_to_fine():
    order = task.tasks(Sweep(vary={"ratio": range(1, 10)}, trials=2))
    assert [each.point[0][1] for each in order[:5]] == [1, 9, 5, 3, 7]
    assert [each.trial for each in order] == [0] * 9 + [1] * 9


@pytest.mark.parametrize(
    ("model", "axis"),
    [(model, {"snr": (20, 60)}) for model in MODELS]
    + [("cdp", {"masks": (2, 8)}), ("low-rank", {"rank": (4, 1), "m": (60,)})],
    ids=str,
)
def test_every_model_sweeps_and_the_axis_matters(model, axis):
    size = {"n": 576 if MODELS[model].sampled_by == "overlap" else 12}  # wider than the beam
    rows = list(run_sweep(Sweep(model, vary=axis, settings=size, trials=1), workers=1))
    name, (hard, simple) = next(iter(axis.items()))
    errors = {row[name]: row["error"] for row in rows}
    assert errors[simple] < errors[hard] / 10


def test_divergence_is_a_row():
    (row,) = run_sweep(Sweep(algorithms=["rwf"], settings={"step": 4}, trials=1), workers=1)
    assert row["status"] == "diverged" and 1 < row["error"] < float("inf")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vary": {"colour": [1]}}, "unknown quantity 'colour'"),
        ({"vary": {"ratio": []}}, "1 to 1000 values"),
        ({"vary": {"ratio": [2, -1]}}, "ratio must be"),
        ({"vary": {"n": [9], "ratio": [2], "snr": [9]}}, "one or two"),
        ({"vary": {"n": [10, 10**7]}}, "would fit"),
        ({"vary": {"snr": [9]}, "settings": {"noise": "none"}}, "noise is set to none"),
        ({"vary": {"snr": [9]}, "settings": {"noise": "outliers"}}, "noise is set to outliers"),
        ({"algorithms": ["mixture-twf"]}, "does not suit"),
        ({"trials": 0}, "trials must be"),
    ],
)
def test_a_bad_sweep_is_refused_at_once(options, cause):
    with pytest.raises(prcore.InputError, match=cause):
        Sweep(**options)


@pytest.mark.parametrize("cut", [0, 1, 7, 150])
def test_an_interrupted_sweep_resumes(tmp_path, reference, monkeypatch, cut):
    path = tmp_path / "trials.csv"
    running = run_sweep(SWEEP, workers=1, out=path)
    assert len(list(itertools.islice(running, 20))) == 20
    running.close()
    path.write_bytes(path.read_bytes()[: -cut or None])

    drawn = spy(monkeypatch, "simulate")
    rows = list(run_sweep(SWEEP, workers=1, out=path))
    assert drawn.call_count == (7 if cut < 2 else 8)
    assert timeless(rows) == timeless(reference)
    assert path.read_bytes() == to_csv(SWEEP, rows)
    assert len(list(csv.DictReader(path.read_text().splitlines()))) == SWEEP.rows


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"settings": {"n": 21}}, {"vary": {"ratio": (2,)}}]
)
def test_another_sweep_never_touches_the_file(tmp_path, reference, change):
    path = tmp_path / "trials.csv"
    path.write_bytes(before := to_csv(SWEEP, reference))
    with pytest.raises(prcore.InputError, match="other than this sweep"):
        list(run_sweep(replace(SWEEP, **change), workers=1, out=path))
    assert path.read_bytes() == before


def test_a_version_1_file_still_resumes(tmp_path):
    path = tmp_path / "trials.csv"
    path.write_text(
        "algorithm,ratio,trial,error,iterations,status,residual,seconds,start_error,"
        "start_correlation,seed,sweep,format_version\n"
        "raf,3.0,0,0.125,77,stalled,0.5,0.01,0.9,0.4,12,s8e2f0e785df,1\n"
    )
    rows = list(
        run_sweep(Sweep(algorithms=["raf"], vary={"ratio": [3]}, trials=2), workers=1, out=path)
    )
    assert [row["trial"] for row in rows] == [0, 1] and rows[0]["iterations"] == 77


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_rows_though_a_worker_is_killed():
    from distributed import LocalCluster

    sweep = replace(SWEEP, trials=40)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        running = run_sweep(sweep, scheduler=cluster.scheduler_address)
        rows = list(itertools.islice(running, 20))
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        rows += running
    assert timeless(rows) == timeless(run_sweep(sweep, workers=1))
