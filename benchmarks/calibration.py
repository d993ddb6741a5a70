"""The expected error against the real one, over kinds, algorithms, sampling, noise and priors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage, stats

from benchmarks import pattern_calibration
from benchmarks.harness import medians, report
from benchmarks.scatter import scatter_svg
from prcore import Exposure, Result, load_image, simulate, solve
from prcore.geometry.distance import aligned
from prcore.judging.verdicts import GOOD_ERROR
from prcore.running.driver import Run
from prcore.running.ending import expected_error
from prcore.simulation.samples import SAMPLES

_FLOWS = ["auto", "auto", "vamp", "wf", "twf", "taf", "raf", "tanh-l", "altmin"]
_NOISES: list[dict[str, Any]] = [
    {},
    *({"snr": snr} for snr in (5, 12, 20, 30, 45)),
    *({"noise": "intensity", "snr": snr} for snr in (10, 25)),
    *({"photons": photons} for photons in (1, 10, 300)),
    *({"outliers": share} for share in (0.02, 0.1)),
]
_SIGNED_NOISES = [each for each in _NOISES if not {"noise", "photons"} & set(each)]
GOOD, BAD = 0.15, 0.5  # real errors under and over which the verdict is held to account
_VISIBLE = 1e-3  # a smaller error is over 60 dB, which no picture shows
PLOT = Path(__file__).parent.parent / "docs" / "calibration.svg"


@dataclass(frozen=True)
class Trial:
    family: str
    about: str
    expected: float | None
    error: float
    worked: bool
    map_likeness: float | None  # the rank correlation of the uncertainty map with the real error


def _draw(family: str, rng: np.random.Generator) -> tuple[Any, str, dict[str, Any]]:
    """A problem of this family, an algorithm, and its options."""

    def pick(choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    seed, noise, algorithm = int(rng.integers(2**31)), pick(_NOISES), pick(_FLOWS)
    options: dict[str, Any] = {}
    if family == "one pattern":
        return pattern_calibration.draw(rng)
    if family == "matrix":
        model, needed = pick([("real-gaussian", 1), ("complex-gaussian", 2)])
        settings = {"n": pick([30, 64]), "ratio": needed * pick([1.2, 1.6, 2, 3, 4, 8])}
    elif family in ("masks", "uneven light"):
        kinds = ["quaternary", "octanary"] if family == "masks" else ["beam", "binary", "defocus"]
        model, settings = (
            "cdp",
            {"n": 576, "masks": pick([2, 3, 4, 6, 10]), "mask_kind": pick(kinds)},
        )
        settings |= {"signal": pick(["photo", "gaussian"]), "unknown": pick(["real", "complex"])}
    elif family == "sparse prior":
        model, algorithm, options = "real-gaussian", "auto", {"prior": "sparse"}
        settings = {"n": 200, "nonzeros": pick([3, 8]), "ratio": pick([0.4, 0.8, 1.5, 3])}
    elif family == "picture prior":
        picture = load_image(SAMPLES[pick(list(SAMPLES)[:6])].path, longest_side=pick([80, 128]))
        settings = {"masks": pick([1, 2, 4]), "kept": pick([1, 1, 0.5]), "grey": True}
        settings["mask_kind"] = pick(["quaternary", "quaternary", "beam"])
        problem = Exposure(picture, seed=seed, **settings, **noise).problems[0]
        return problem, f"{settings} {noise}", {"algorithm": "auto", "prior": "picture"}
    elif family == "scan":
        model, algorithm = family, pick(["auto", "auto", "scan-flow"])
        settings = {"n": pick([24, 48, 64]) ** 2, "overlap": pick([0.3, 0.6, 0.7, 0.7, 0.8])}
        settings |= {"signal": pick(["photo", "gaussian"]), "position_error": pick([0, 0, 0, 1])}
    elif family == "low-rank":
        model, settings = family, {"n": 16, "rank": pick([2, 4]), "ratio": pick([2, 3, 5, 10])}
        algorithm = pick(["auto", "sgd", "altmin", "amplitude-gd", "intensity-gd"])
    else:
        model, noise = family, pick(_SIGNED_NOISES)
        ratios = [1.2, 2, 4, 8] if family == "quadratic" else [3, 5, 8, 20]
        settings = {"n": 20, "ratio": pick(ratios)}
        algorithm = pick(["auto", {"quadratic": "quadratic-gd", "mixture": "mixture-twf"}[family]])
    if algorithm != "auto":  # some runs are cut short, or begin badly
        options |= pick([{}, {}, {}, {"max_iterations": 30}, {"init": "random"}])
    problem = simulate(model, seed=seed, **settings, **noise)
    return problem, f"{model} {settings} {noise}", {"algorithm": algorithm, **options}


COUNTS = {
    "matrix": 300,
    "masks": 160,
    "uneven light": 200,
    "sparse prior": 40,
    "picture prior": 100,
    "low-rank": 80,
    "quadratic": 60,
    "mixture": 60,
    "one pattern": 100,
    "scan": 100,
}


def _map_likeness(problem: Any, result: Result) -> float | None:
    if "uncertainty" not in result.details or not _VISIBLE < (result.error or 0) < BAD:
        return None
    squares = np.abs(aligned(result.estimate, problem.truth) - problem.truth) ** 2
    local = ndimage.gaussian_filter(squares, 3)
    return float(stats.spearmanr(local.ravel(), result.details["uncertainty"].ravel())[0])


def trials(family: str, count: int, seed: int = 0) -> Iterator[Trial]:
    rng = np.random.default_rng([seed, *family.encode()])
    for _ in range(count):
        problem, about, options = _draw(family, rng)
        result = solve(problem, **options)
        assert result.error is not None and result.verdict
        about = f"{about} {options} {result.status} {result.residual:.2g}"
        worked, likeness = result.verdict.worked, _map_likeness(problem, result)
        yield Trial(family, about, result.expected_error, result.error, worked, likeness)


def factor(trial: Trial) -> float:
    """By which the estimate is off. Errors under 1e-6 are all alike."""
    if trial.expected is None:
        return math.inf
    ratio = max(trial.expected, 1e-6) / max(trial.error, 1e-6)
    return max(ratio, 1 / ratio)


def _report_share(what: str, passed: list[bool], least: float) -> None:
    share = float(np.mean(passed))
    detail = f"{sum(passed):,} of {len(passed):,}"
    report(what, f"{share:.0%}", f"at least {least:.0%}", share >= least, detail)


def _overhead(problem: Any, **options: Any) -> float:
    """The time that judging takes, over that of the solve."""
    run = Run(problem, "auto", **options)
    run.finish()
    judging, solving = medians(
        lambda: expected_error(run.cases()), lambda: solve(problem, **options), rounds=5
    )
    return judging / solving


def run() -> None:
    every = [trial for family, count in COUNTS.items() for trial in trials(family, count)]
    good, bad = [x for x in every if x.error < GOOD], [x for x in every if x.error > BAD]
    missed = [x.about for x in bad if x.worked]
    detail = "; ".join([f"of {len(bad):,}, among {len(every):,} runs", *missed])
    report(
        f"Errors over {BAD} that are called recovered", f"{len(missed)}", "0", not missed, detail
    )
    _report_share(f"Errors under {GOOD} that are", [x.worked for x in good], 0.9)
    _report_share("Of those, estimates within 2×", [factor(x) < 2 for x in good], 0.85)
    pictures = [x for x in good if x.family == "picture prior"]
    _report_share("With the picture prior, within 2 dB", [factor(x) < 1.26 for x in pictures], 0.9)
    maps = [x.map_likeness for x in every if x.map_likeness is not None]
    low, middle = np.quantile(maps, [0.1, 0.5])
    detail = f"the median of {len(maps)} maps; a tenth are under {low:.2f}"
    report("The map's rank correlation with the error", f"{middle:.2f}", "", True, detail)

    photograph: dict[str, Any] = {
        "n": 256**2,
        "masks": 4,
        "signal": "photo",
        "precision": "single",
        "photons": 30,
    }
    shares = (
        _overhead(simulate(n=100, snr=20).blind()),
        _overhead(simulate("cdp", seed=0, **photograph).blind()),
        _overhead(simulate("cdp", seed=0, **photograph).blind(), prior="picture"),
    )
    detail = "{:.1%} at n = 100, {:.1%} for a 256² picture, {:.1%} with its prior".format(*shares)
    report("Time that judging adds", f"{max(shares):.1%}", "under 5%", max(shares) < 0.05, detail)
    points = [(x.family, x.error, x.expected) for x in every if x.expected is not None]
    PLOT.write_text(scatter_svg(points, GOOD_ERROR, BAD), "utf-8")
