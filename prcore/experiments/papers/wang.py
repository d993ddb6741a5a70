"""The experiments of Wang, Giannakis, Saad and Chen: reweighted amplitude flow."""

import math

from prcore.experiments.papers.base import Claim, Evidence, Experiment, picture, reduced, span
from prcore.experiments.sweep import Sweep

_OTHER_STARTS = ("start@spectral", "start@truncated", "start@orthogonal")
_OTHER_FLOWS = ("wf", "twf", "rwf", "taf")


def _advantage(found: Evidence) -> float:
    best_other = min(found.value("error", start) for start in _OTHER_STARTS)
    return 1 - found.value("error", "start@weighted") / best_other


def _picture_claim(name: str, paper: float, within: tuple[float, float], reason: str = "") -> Claim:
    return Claim(
        f"error of {name} after 100 + 100 iterations",
        f"{paper:.3g}",
        lambda found: found.value("error", name),
        within,
        "{:.3g}",
        reason,
        (name, name, paper),
    )


EXPERIMENTS = (
    Experiment(
        "wang-init",
        "Wang, Fig. 1: initialization error at the limit m = 2n − 1",
        Sweep(
            algorithms=(*_OTHER_STARTS, "start@weighted"),
            settings={"n": 1000, "m": 1999, "power_iterations": 200},
            trials=100,
        ),
        "error",
        (
            Claim(
                "the weighted start's advantage over the best other",
                "over 5%",
                _advantage,
                (0.05, 1),
                "{:.1%}",
                "it is the best of the four, but by a little less than the paper says",
            ),
        ),
        reduced(40, n=300, m=599),
    ),
    Experiment(
        "wang-limit",
        "Wang, Fig. 2: success at m = 2n − 1",
        Sweep(
            algorithms=("raf",),
            settings={"n": 5000, "m": 9999, "power_iterations": 200},
            trials=100,
        ),
        "success",
        (
            Claim(
                "success of raf",
                "100%",
                lambda found: found.value("success", "raf"),
                (0.95, 1),
                "{:.0%}",
                "the transition at 2n − 1 only becomes sharp as n grows",
                ("raf", "raf", 1),
            ),
        ),
        reduced(20, n=500, m=999),
    ),
    Experiment(
        "wang-success",
        "Wang, Fig. 3 left: success against m/n for five methods",
        Sweep(
            algorithms=(*_OTHER_FLOWS, "raf"),
            vary={"ratio": span(1, 5, 0.1)},
            settings={"n": 1000, "power_iterations": 200, "wf.step": 0.2},
            trials=100,
        ),
        "success",
        (
            Claim(
                "m/n at which raf reaches 90%",
                "about 2",
                lambda found: found.needs("raf"),
                (1.7, 2.25),
                mark=("raf", 2, 1),
            ),
            Claim(
                "the least that another method needs",
                "more than raf",
                lambda found: min(map(found.needs, _OTHER_FLOWS)) - found.needs("raf"),
                (0.05, math.inf),
                "{:+.2f}",
            ),
        ),
        reduced(20, {"ratio": span(1, 5, 0.25)}, n=150),
    ),
    Experiment(
        "wang-noise",
        "Wang, Fig. 3 right: NMSE against SNR",
        Sweep(
            algorithms=("raf",),
            vary={"snr": span(10, 50, 10), "ratio": (3, 4, 5)},
            settings={"n": 1000, "noise": "amplitude", "power_iterations": 200},
            trials=100,
        ),
        "nmse",
        (
            Claim(
                "slope of NMSE against SNR, at m = 4n",
                "about −1 (stable)",
                lambda found: found.slope("raf", ratio=4),
                (-1.15, -0.9),
            ),
        ),
        reduced(10, n=150),
    ),
    Experiment(
        "wang-picture",
        "Wang, Fig. 4: a picture from 4 masks",
        Sweep(
            "cdp",
            ("wf", "twf", "taf", "raf"),
            settings=picture(1080, 1920) | {"masks": 4, "power_iterations": 100},
            trials=5,
            max_iterations=100,
            tolerance=0,
        ),
        "error",
        (
            _picture_claim("wf", 1.687, (1.2, 2), "it fails in both, but ours blows up"),
            _picture_claim("twf", 1.4211, (1, 2)),
            _picture_claim("taf", 1.0347, (0.7, 1.5)),
            _picture_claim(
                "raf",
                1.0715e-3,
                (1e-4, 1e-2),
                "100 power iterations are only just enough at this size, and sometimes fall short",
            ),
        ),
        reduced(2, **picture(135, 240)),
    ),
)
