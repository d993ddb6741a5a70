from dataclasses import replace

import pytest
import scipy.stats

from prcore.experiments import Sweep, run_sweep
from prcore.experiments.papers import EXPERIMENTS
from prcore.experiments.summary import summarize, wilson
from prcore.experiments.tuning import grid_around, tune
from prcore.initializers import INITIALIZERS
from prcore.kinds import MODELS
from prcore.solvers import ALGORITHMS


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (3, 20), (20, 20), (499, 1000)])
def test_wilson_interval(successes, trials):
    ours = wilson(successes, trials)
    theirs = scipy.stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert (ours.low, ours.high) == pytest.approx(theirs, abs=1e-6)


def test_every_grid_is_valid_and_holds_the_default():
    for owner in (*ALGORITHMS.values(), *INITIALIZERS):
        for parameter in (p for p in owner.parameters if p.is_number):
            for model in MODELS.values():
                grid = grid_around(parameter, model.traits)
                assert parameter.default_for(model.traits) in grid and len(grid) > 3
                assert [parameter.check(value) for value in grid] == grid


def test_tuning_finds_that_the_papers_complex_step_is_too_large_and_checks_on_fresh_seeds():
    vary = {"raf.step": (2, 4, 6), "raf.beta": (2, 5)}
    campaign = tune(Sweep("complex-gaussian", ["raf"], vary, {"n": 60, "ratio": 3}, trials=4))
    seeds, sweep = [], next(campaign)
    with pytest.raises(StopIteration) as end:
        while True:
            rows = list(run_sweep(sweep, workers=1))
            seeds.append({row["seed"] for row in rows})
            sweep = campaign.send(rows)
    tuned = end.value.value
    assert seeds[-1] == seeds[-2] and not seeds[-1] & set().union(*seeds[:-2])
    assert tuned.values["raf.step"] < 6
    assert (
        summarize(tuned.tuned_rows, "success").value
        > summarize(tuned.default_rows, "success").value
    )


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow)
        if "success" in name and "wang" not in name
        else name
        for name in EXPERIMENTS
    ],
)
def test_every_claim_can_be_worked_out(name):
    experiment = EXPERIMENTS[name]
    outcomes = experiment.outcomes(
        list(run_sweep(replace(experiment.sweep(False), trials=2), workers=1))
    )
    assert outcomes and all(outcome.ours and outcome.remark(False) for outcome in outcomes)
    assert experiment.full.trials >= experiment.sweep(False).trials


@pytest.mark.parametrize(
    "name",
    [
        "chen-cg",
        "chen-ideal",
        "chen-poisson",
        "chen-picture",
        "wang-noise",
        "luo-init",
        "monardo-init",
        "huang-init",
    ],
)
def test_the_papers_numbers_come_out(name):
    experiment = EXPERIMENTS[name]
    for outcome in experiment.outcomes(list(run_sweep(experiment.sweep(False), workers=1))):
        assert outcome.agrees, (outcome.claim.what, outcome.ours)
