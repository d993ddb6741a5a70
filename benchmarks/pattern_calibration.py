"""Runs on one pattern, for the calibration of the expected error."""

from typing import Any

import numpy as np

from prcore import simulate
from prcore.problems import Problem
from prcore.simulation.particles import PARTICLES

_NOISES: list[dict[str, Any]] = [
    {},
    {},
    *({"snr": snr} for snr in (10, 20, 30, 45)),
    *({"photons": photons} for photons in (3, 30, 300, 10_000)),
]


def draw(rng: np.random.Generator) -> tuple[Problem, str, dict[str, Any]]:
    """A problem, its description, and the options of `solve`."""

    def pick(choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    settings = {
        "n": pick([144, 256, 400]),
        "signal": pick([*PARTICLES, "cluster", "photo", "photo", "gaussian"]),
        "oversampling": pick([2, 2, 2.5, 3]),
        "support": pick(["outline", "box", "none"]),
        "beamstop": pick([0, 0, 0, 0.7, 1.3]),
        "unknown": pick(["real", "real", "complex"]),
        **pick(_NOISES),
    }
    options = {"algorithm": pick(["auto", "auto", "hio", "raar", "er"])}
    problem = simulate("fourier", seed=int(rng.integers(2**31)), **settings)
    return problem, f"fourier {settings}", options
