"""Prints the table of docs/reproduction.md: each paper's size, with fewer trials."""

import sys
from dataclasses import replace

from prcore.experiments import run_sweep
from prcore.experiments.papers import EXPERIMENTS, describe_size

_TRIALS = {
    "wang-init": 40,
    "wang-limit": 2,
    "wang-success": 2,
    "wang-noise": 4,
    "wang-picture": 5,
    "chen-cg": 4,
    "chen-ideal": 100,
    "chen-init": 2,
    "chen-success-real": 5,
    "chen-success-complex": 2,
    "chen-poisson": 2,
    "chen-picture": 2,
    "chen-mixture": 2,
    "luo-success": 2,
    "luo-reweighted": 40,
    "luo-init": 100,
    "monardo-init": 2000,
    "monardo-success": 6,
    "monardo-time": 20,
    "huang-init": 10,
    "huang-success": 2,
    "huang-picture": 1,
}

if __name__ == "__main__":
    print("| `prlab reproduce …` | Size | Trials | What | Paper | Ours | Remark |")
    print("|---|---|---|---|---|---|---|")
    for name in sys.argv[1:] or EXPERIMENTS:
        experiment, trials = EXPERIMENTS[name], _TRIALS[name]
        sweep, command = replace(experiment.full, trials=trials), f"{name} --full --trials {trials}"
        lead = f"`{command}` | {describe_size(sweep)} | {sweep.trials}"
        for outcome in experiment.outcomes(list(run_sweep(sweep))):
            remark = "" if outcome.agrees else f"**{outcome.remark(full=True)}**"
            claim = outcome.claim
            print(
                f"| {lead} | {claim.what} | {claim.paper} | {outcome.ours} | {remark} |", flush=True
            )
            lead = " | | "
