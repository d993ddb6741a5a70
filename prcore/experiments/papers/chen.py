"""The experiments of Chen and Candès: truncated Wirtinger flow."""

import math

import numpy as np

from prcore.experiments.papers.base import Claim, Evidence, Experiment, picture, reduced, span
from prcore.experiments.sweep import Sweep


def _loss(found: Evidence) -> float:
    ours, ideal = (found.curve("nmse", name, "snr") for name in ("twf", "known-signs"))
    return float(np.mean([ours[snr] - ideal[snr] for snr in ours]))


def _widening(found: Evidence) -> float:
    plain, truncated = (
        found.curve("error", name, "n") for name in ("start@spectral", "start@truncated")
    )
    gaps = [plain[n] - truncated[n] for n in plain]
    return gaps[-1] - gaps[0]


def _success(field: str) -> Experiment:
    return Experiment(
        f"chen-success-{field}",
        f"Chen, Fig. 5: success against m/n, {field}",
        Sweep(
            f"{field}-gaussian",
            ("wf", "twf"),
            {"ratio": span(2, 6, 0.5)},
            # The paper's step for wf, though 0.1 serves real data better.
            {"n": 1000, "power_iterations": 50, "wf.step": 0.2},
            trials=100,
            max_iterations=1000,
        ),
        "success",
        (
            Claim(
                "success of twf at m = 5n",
                "about 100%",
                lambda found: found.value("success", "twf", ratio=5),
                (0.95, 1),
                "{:.0%}",
                mark=("twf", 5, 1),
            ),
            Claim(
                "the m/n that wf needs beyond twf's",
                "more",
                # If wf never gets there, it counts as needing the next ratio beyond the plot.
                lambda found: min(found.needs("wf"), 6.5) - found.needs("twf"),
                (0.05, math.inf),
                "{:+.1f}",
            ),
        ),
        reduced(20, n=100),
    )


EXPERIMENTS = (
    Experiment(
        "chen-cg",
        "Chen, Fig. 1a: twf against conjugate gradients with the signs known",
        Sweep(
            algorithms=("twf", "cg"),
            settings={"n": 1000, "ratio": 8, "power_iterations": 10},
            trials=10,
            tolerance=1e-6,
        ),
        "iterations",
        (
            Claim(
                "iterations of twf for each one of cg",
                "about 4",
                lambda found: found.value("iterations", "twf") / found.value("iterations", "cg"),
                (3, 5),
                "{:.1f}",
            ),
        ),
        reduced(10, n=200),
    ),
    Experiment(
        "chen-ideal",
        "Chen, Fig. 1b: twf against the estimator that knows the signs",
        Sweep(
            algorithms=("twf", "known-signs"),
            vary={"snr": span(15, 55, 10)},
            settings={"n": 100, "ratio": 8, "noise": "poisson", "power_iterations": 50},
            trials=100,
        ),
        "nmse",
        (Claim("mean loss", "about 1.5 dB", _loss, (1, 2), "{:.2f} dB"),),
        reduced(20),
    ),
    Experiment(
        "chen-init",
        "Chen, Fig. 4: initialization error against n",
        Sweep(
            algorithms=("start@spectral", "start@truncated"),
            vary={"n": (1000, 2000, 3000, 4000, 5000)},
            settings={"ratio": 6, "power_iterations": 50},
            trials=50,
        ),
        "error",
        (
            Claim(
                "change in the truncated start's lead, from least n to most",
                "it grows",
                _widening,
                (0.001, 2),
                "{:+.2f}",
            ),
        ),
        reduced(16, {"n": (50, 100, 200, 400, 800)}),
    ),
    _success("real"),
    _success("complex"),
    Experiment(
        "chen-poisson",
        "Chen, Fig. 5c: error under Poisson noise",
        Sweep(
            algorithms=("twf",),
            vary={"snr": span(15, 55, 10), "ratio": (6, 8, 10)},
            settings={"n": 1000, "noise": "poisson", "power_iterations": 50},
            trials=100,
            max_iterations=1000,
        ),
        "nmse",
        (
            Claim(
                "slope of NMSE against SNR, at m = 8n",
                "about −1",
                lambda found: found.slope("twf", ratio=8),
                (-1.1, -0.9),
            ),
        ),
        reduced(10, n=100),
    ),
    Experiment(
        "chen-picture",
        "Chen, Fig. 2: a picture from 12 masks",
        Sweep(
            "cdp",
            ("start@truncated", "twf"),
            settings=picture(320, 1280) | {"masks": 12, "power_iterations": 50},
            trials=3,
            max_iterations=50,
            tolerance=0,
        ),
        "error",
        (
            Claim(
                "error after 50 power iterations",
                "0.477",
                lambda found: found.value("error", "start@truncated"),
                (0.46, 0.495),
                "{:.3f}",
                mark=("start@truncated", "start@truncated", 0.4773),
            ),
            Claim(
                "error after 50 more of twf",
                "2.2e-05",
                lambda found: found.value("error", "twf"),
                (1.5e-5, 3e-5),
                "{:.1e}",
                mark=("twf", "twf", 2.2e-5),
            ),
        ),
        reduced(2, **picture(80, 320)),
    ),
    Experiment(
        "chen-mixture",
        "Chen, Fig. 6: mixed regression",
        Sweep("mixture", ("mixture-twf",), {"ratio": span(4, 10, 1)}, {"n": 1000}, trials=100),
        "success",
        (
            Claim(
                "m/n at which 90% succeed",
                "a small multiple",
                lambda found: found.needs("mixture-twf"),
                (2, 10),
                "{:.0f}",
            ),
        ),
        reduced(10, n=60),
    ),
)
