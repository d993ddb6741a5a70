"""What the priors recover, and what they cost. Each figure is over seeds 0 to 4 unless said."""

import statistics
from functools import partial
from typing import Any

from benchmarks.harness import medians, report
from prcore import Exposure, load_image, simulate, solve, solve_many
from prcore.pictures.quality import psnr
from prcore.simulation.samples import SAMPLES

_CASES: list[tuple[str, str, dict[str, Any], float]] = [
    ("1 mask", "camera", {"masks": 1}, 55),
    ("half of one pattern's pixels", "camera", {"masks": 1, "kept": 0.5}, 43),
    ("a quarter of one pattern's pixels", "camera", {"masks": 1, "kept": 0.25}, 34),
    ("4 masks, 3 photons", "camera", {"photons": 3}, 29),
    ("4 masks, 0.5 photons", "camera", {"photons": 0.5}, 24.5),
    ("4 masks, amplitude noise at 10 dB", "camera", {"snr": 10}, 28.5),
    ("in colour, 4 masks, 3 photons", "astronaut", {"photons": 3}, 29.4),
]


def _exposure(sample: str, **settings: Any) -> Exposure:
    return Exposure(load_image(SAMPLES[sample].path, longest_side=256), **settings)


def _decibels(exposure: Exposure, **options: Any) -> float:
    results = solve_many(exposure.problems, **options)
    return psnr(exposure.assemble([result.estimate for result in results]), exposure.picture)


def run() -> None:
    for what, sample, settings, least in _CASES:
        exposures = [_exposure(sample, seed=seed, **settings) for seed in range(5)]
        scores = [_decibels(exposure, prior="picture") for exposure in exposures]
        without = _decibels(exposures[0], max_iterations=300)
        detail = f"{min(scores):.1f} to {max(scores):.1f}; {without:.1f} without the prior"
        figure = f"{statistics.median(scores):.1f} dB"
        report(f"`{sample}`, {what}", figure, f"at least {least} dB", min(scores) >= least, detail)

    problems = (simulate(n=1000, m=300, nonzeros=20, seed=seed) for seed in range(50))
    found = sum((solve(problem, prior="sparse").error or 0) < 1e-5 for problem in problems)
    what = "20 non-zeros of 1000, from 300 real measurements"
    report(what, f"{found} of 50", "9 in 10", found >= 45, "seeds 0 to 49")

    exact, noisy = (
        [problem.blind() for problem in _exposure("astronaut", **settings).problems]
        for settings in ({"masks": 2}, {"photons": 3})
    )
    with_prior = partial(solve_many, prior="picture")
    plain, unneeded, slow = medians(
        partial(solve_many, exact), partial(with_prior, exact), partial(with_prior, noisy)
    )
    what = "Time at 3 photons over 2 exact masks, colour"
    detail = f"{slow:.2f} s against {plain:.2f} s"
    report(what, f"{slow / plain:.1f}×", "at most 8×", slow <= 8 * plain, detail)
    what = "Time for 2 exact masks, with the prior over without"
    report(what, f"{unneeded / plain:.2f}×", "about 1×", unneeded <= 1.25 * plain)
