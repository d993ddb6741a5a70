"""The last digits of a fit to clean data: error reduction with Nesterov's momentum."""

import math

from prcore.problems import FourierProblem
from prcore.solvers.base import Steps
from prcore.solvers.projections.attempts import BURST
from prcore.solvers.projections.engine import Iterate
from prcore.solvers.projections.methods import er

_MOST_WORK = 2e8  # pixels times iterations, which bounds the time for a frame of any size
_PATIENCE = 10  # bursts
_PROGRESS = 0.9  # it ends unless the residual falls to this share within the patience


def polish(iterate: Iterate, problem: FourierProblem) -> Steps:
    residuals = [problem.residual(iterate.estimate)]
    descents, last = 0, math.inf  # the momentum builds up while the residual keeps falling
    for _ in range(int(_MOST_WORK / iterate.estimate.size / BURST)):
        for _ in range(BURST):
            before = iterate.estimate
            iterate.step(er, 1)
            descents = descents + 1 if iterate.residual < last else 0
            last = iterate.residual
            iterate.x += descents / (descents + 3) * (iterate.estimate - before)
        residuals.append(problem.residual(iterate.estimate))
        yield iterate.estimate, residuals[-1]
        if len(residuals) > _PATIENCE and residuals[-1] > _PROGRESS * residuals[-1 - _PATIENCE]:
            return
