"""The experiments of Huang, Gupta and Dokmanić: full-rank complex quadratic equations."""

from prcore.experiments.papers.base import Claim, Experiment, reduced, span
from prcore.experiments.sweep import Sweep

EXPERIMENTS = (
    Experiment(
        "huang-init",
        "Huang, Fig. 1a: the spectral start's distance",
        Sweep("quadratic", ("start@spectral",), {"ratio": span(1, 10, 1)}, {"n": 100}, trials=100),
        "error",
        (
            Claim(
                "distance at m = 4n",
                "0.49 to 0.53",
                lambda found: found.value("error", "start@spectral", ratio=4),
                (0.47, 0.55),
                mark=("start@spectral", 4, 0.51),
            ),
        ),
        reduced(20, n=40),
    ),
    Experiment(
        "huang-success",
        "Huang, Fig. 1b: the phase transition",
        Sweep(
            "quadratic",
            ("quadratic-gd",),
            {"ratio": span(1, 5, 0.5)},
            {"n": 100},
            trials=100,
            max_iterations=2500,
        ),
        "success",
        (
            Claim(
                "m/n at which 90% succeed",
                "about 4",
                lambda found: found.needs("quadratic-gd"),
                (3.5, 4.5),
                "{:.1f}",
                "the paper stops once a step is under 1e-6, which ends slow runs short of 1e-5; "
                "we stop on the residual",
                ("quadratic-gd", 4, 1),
            ),
        ),
        reduced(10, n=30),
    ),
    Experiment(
        "huang-picture",
        "Huang, Fig. 2: a small picture at m = 4n",
        Sweep(
            "quadratic",
            ("start@spectral", "quadratic-gd"),
            settings={"n": 225, "ratio": 4, "signal": "photo"},
            trials=3,
        ),
        "error",
        (
            Claim(
                "distance of the start",
                "0.49 to 0.53",
                lambda found: found.value("error", "start@spectral"),
                (0.47, 0.55),
                mark=("start@spectral", "start@spectral", 0.51),
            ),
            Claim(
                "distance at the end (set by the stopping rule)",
                "under 1e-06",
                lambda found: found.value("error", "quadratic-gd"),
                (0, 1e-6),
                "{:.1e}",
                mark=("quadratic-gd", "quadratic-gd", 7.7e-7),
            ),
        ),
        reduced(3, n=64),
    ),
)
