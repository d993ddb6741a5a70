"""Data to recover a signal from, and how to score an estimate of it."""

from prcore.problems.base import Problem
from prcore.problems.fourier import FourierProblem
from prcore.problems.magnitude import LowRankProblem, MagnitudeProblem, PhaseProblem
from prcore.problems.mixture import MixtureProblem
from prcore.problems.quadratic import QuadraticProblem
from prcore.problems.scan import ScanProblem

__all__ = [
    "FourierProblem",
    "LowRankProblem",
    "MagnitudeProblem",
    "MixtureProblem",
    "PhaseProblem",
    "Problem",
    "QuadraticProblem",
    "ScanProblem",
]
