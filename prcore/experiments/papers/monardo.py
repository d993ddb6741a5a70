"""The experiments of Monardo, Li and Chi: amplitude-based methods at rank r."""

import math

from prcore.experiments.papers.base import Claim, Evidence, Experiment, reduced, span
from prcore.experiments.sweep import Sweep

_SIZE = {"n": 50, "rank": 4}
_AMPLITUDE_BASED = ("amplitude-gd", "sgd", "altmin")
_ALL = (*_AMPLITUDE_BASED, "intensity-gd")


def _seconds(found: Evidence, *names: str) -> list[float]:
    return [found.value("seconds", name) for name in names]


EXPERIMENTS = (
    Experiment(
        "monardo-init",
        "Monardo, Fig. 1: the two starts' error distributions",
        Sweep(
            "low-rank",
            ("start@amplitude", "start@spectral"),
            settings=_SIZE | {"ratio": 4},
            trials=10_000,
        ),
        "error",
        (
            Claim(
                "error of the intensity start over the amplitude start's",
                "over 1",
                lambda found: (
                    found.value("error", "start@spectral") / found.value("error", "start@amplitude")
                ),
                (1, math.inf),
            ),
            Claim(
                "the same ratio of standard deviations",
                "well over 1",
                lambda found: (
                    found.deviation("start@spectral") / found.deviation("start@amplitude")
                ),
                (2, math.inf),
                "{:.0f}",
            ),
        ),
        reduced(300),
    ),
    Experiment(
        "monardo-success",
        "Monardo, Fig. 2: success against m/(nr)",
        Sweep(
            "low-rank",
            _ALL,
            {"ratio": span(2, 4, 0.25)},
            _SIZE,
            trials=50,
            max_iterations=10_000,
            tolerance=1e-7,
        ),
        "success",
        (
            Claim(
                "success of sgd over all ratios, less the best other's",
                "sgd is best",
                lambda found: (
                    found.value("success", "sgd")
                    - max(found.value("success", name) for name in _ALL if name != "sgd")
                ),
                (0.001, 1),
                "{:+.0%}",
            ),
            Claim(
                "success of the worst amplitude method, less intensity-gd's",
                "intensity-gd is worst",
                lambda found: (
                    min(found.value("success", name) for name in _AMPLITUDE_BASED)
                    - found.value("success", "intensity-gd")
                ),
                (0.001, 1),
                "{:+.0%}",
                "here intensity-gd ties with the weakest; the paper omits its iteration limit",
            ),
        ),
        reduced(5, {"ratio": [2, 2.1, 2.2, 2.5]}, n=24),
    ),
    Experiment(
        "monardo-time",
        "Monardo, Fig. 3: time to an error of 1e-5",
        Sweep(
            "low-rank",
            _ALL,
            settings=_SIZE | {"ratio": 4},
            trials=20,
            max_iterations=10_000,
            tolerance=5e-7,
        ),
        "seconds",
        (
            Claim(
                "time of intensity-gd over the slowest amplitude method's",
                "over 1",
                lambda found: (
                    _seconds(found, "intensity-gd")[0] / max(_seconds(found, *_AMPLITUDE_BASED))
                ),
                (1, math.inf),
                reason="times depend on the code and the machine",
            ),
            Claim(
                "time of the next fastest over sgd's",
                "well over 1",
                lambda found: (
                    min(_seconds(found, "amplitude-gd", "altmin")) / _seconds(found, "sgd")[0]
                ),
                (1.2, math.inf),
                reason="times depend on the code and the machine",
            ),
        ),
        reduced(5),
    ),
)
