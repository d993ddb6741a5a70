"""Fits y = abs(Ax)² + b, with the camera's offset b as one more unknown."""

import math

import numpy as np

from prcore.compiled import TINY
from prcore.instrument.offset import camera_offset
from prcore.instrument.speckle import intensities
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.auto.refine import Refinement, refine
from prcore.solvers.vamp.trial_fit import trial_fit

_MOST_ROUNDS = 4
_PROGRESS = 0.9  # a round must lower the misfit to this share for another to follow
_LARGEST_FALL = 0.25  # the share of the offset that a step must leave, to keep it positive
_HEADROOM = 1e-3  # the first offset stays this far under its estimate, to leave some signal


def without_background(problem: PhaseProblem, level: float) -> PhaseProblem:
    """`level` is a share of the mean intensity."""
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    return problem.with_amplitudes(np.sqrt(np.maximum(y - level, 0)) * problem.scale)


class _LossWithOffset:
    """The loss on √(a² + b). Each call also moves b to the best value for these amplitudes."""

    def __init__(self, level: float) -> None:
        self.level, self.misfit = level, math.inf

    def terms(self, problem: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
        squares, measured = problem.recorded(a).astype(float) ** 2, problem.recorded(psi)
        for _ in range(2):  # Gauss–Newton steps
            model = np.sqrt(squares + self.level) + TINY
            step = 2 * np.sum(measured / model - 1) / np.sum(model**-2)
            self.level = max(self.level + float(step), self.level * _LARGEST_FALL)
        self.misfit = math.sqrt(np.mean((np.sqrt(squares + self.level) - measured) ** 2))
        model = np.sqrt(a * a + self.level) + TINY
        return (model - psi) * (a / model), np.square(a / model)


def fit_background(problem: PhaseProblem) -> tuple[float, float]:
    """The offset as a share of the mean intensity, and the residual that is left with it."""
    y = intensities(problem)
    first = camera_offset(y)
    loss = _LossWithOffset(first - _HEADROOM * min(first, 1 - first) + 1e-12)
    estimate, _ = trial_fit(without_background(problem, loss.level))
    for _ in range(_MOST_ROUNDS):
        before = loss.misfit
        for step in refine(problem, estimate, Refinement("", loss.terms)):
            estimate = step[0]
            if loss.misfit < problem.precision:
                break
        if not loss.misfit < _PROGRESS * before:
            break
    # Counts pile up on the offset. With exactly that removed, they are counts again.
    piled = np.count_nonzero(y == first) > 1
    return first if piled else loss.level, loss.misfit
