"""Phase retrieval: recover a signal or an image from magnitudes alone.

The names below, and those that `prcore.experiments` exports, are the public interface.
"""

from prcore.errors import InputError
from prcore.findings import Finding, Remedy
from prcore.io.pictures.images import load_image
from prcore.operators import CDP, Dense, Linear, Scan
from prcore.problems import (
    FourierProblem,
    LowRankProblem,
    MixtureProblem,
    PhaseProblem,
    QuadraticProblem,
    ScanProblem,
)
from prcore.running.many import solve_many
from prcore.running.results import Result, State
from prcore.running.solving import initialize, iterate, solve
from prcore.solvers.stopping import Status
from prcore.sources.exposure import Exposure
from prcore.sources.loading import load_problem
from prcore.sources.saving import save_problem
from prcore.sources.simulate import simulate

__all__ = [
    "CDP",
    "Dense",
    "Exposure",
    "Finding",
    "FourierProblem",
    "InputError",
    "Linear",
    "LowRankProblem",
    "MixtureProblem",
    "PhaseProblem",
    "QuadraticProblem",
    "Remedy",
    "Result",
    "Scan",
    "ScanProblem",
    "State",
    "Status",
    "initialize",
    "iterate",
    "load_image",
    "load_problem",
    "save_problem",
    "simulate",
    "solve",
    "solve_many",
]
