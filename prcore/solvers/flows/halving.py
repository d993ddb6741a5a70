"""A constant step for a weight of unknown size: if it proves too long, begin again with half."""

import itertools
from collections import deque
from typing import Any

from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.base import Context, Steps
from prcore.solvers.flows.engine import Flow

_BLOWN_UP = 1.2  # times the residual of the zero signal, or of a start that is worse still
_LARGE_MOVE = 0.8  # times the residual, relative to the estimate; noise makes a cut chatter less
_FALLING = 0.99  # over two iterations; the swings of a step that is merely bold die down
_ROUNDING = 1e-5  # a residual at which single precision jitters
_MOST_SWINGS = 20  # in a row
_MOST_HALVINGS = 12


def _until_too_long(steps: Steps, limit: float) -> Steps:
    """Too long a step overshoots ever further, or swings to and fro for good."""
    earlier: deque[Array] = deque(maxlen=2)
    residuals: deque[float] = deque(maxlen=2)
    swings = 0
    for estimate, residual in steps:
        if len(earlier) == 2:
            move, net_move = (norm(estimate - each) for each in reversed(earlier))
            is_swing = move > max(net_move, _LARGE_MOVE * residual * norm(estimate))
            swings = (
                swings + 1 if is_swing and residual > max(_FALLING * residuals[0], _ROUNDING) else 0
            )
        if residual > limit or swings > _MOST_SWINGS:
            return
        earlier.append(estimate)
        residuals.append(residual)
        yield estimate, residual


def with_halving(
    flow: Flow, problem: PhaseProblem, start: Array, context: Context, /, step: float, **given: Any
) -> Steps:
    method, limit = context.method, _BLOWN_UP * max(1.0, problem.residual(start))
    for halvings in itertools.count(1):
        context.method = method
        steps = flow.run(problem, start, context, step=step, **given)
        yield from steps if halvings > _MOST_HALVINGS else _until_too_long(steps, limit)
        step /= 2
        context.facts["halved_step"] = step
