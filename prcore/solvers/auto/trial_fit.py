"""A brief solve, for asking whether the data would fit under another reading of them."""

import itertools
from dataclasses import replace

import numpy as np

from prcore.initializers.plain import AUTO
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.base import Context, Steps
from prcore.solvers.flows.rwf import RWF
from prcore.solvers.stopping import StoppingRule
from prcore.solvers.vamp.loop import Recursion

GOOD_ENOUGH = 1e-5  # a residual that shows the reading to be right
_MOST_STEPS, _PATIENCE = 150, 20  # a right reading fits in about 50
_DAMPING = 0.25  # vamp's default

# Under smooth masks message passing wanders if the model is imperfect, while this goes downhill.
LEAST_SQUARES = replace(
    RWF,
    name="gerchberg-saxton",
    run=lambda problem, start, context: RWF.run(
        problem, start, context, step=1.0, momentum=0.7, step_rule="constant"
    ),
    parameters=(),
    patience=10,
)


def _vamp_steps(problem: PhaseProblem, start: Array) -> Steps:
    recursion = Recursion(problem, start, _DAMPING)
    while True:
        yield recursion.state
        recursion.step(None)


def trial_fit(problem: PhaseProblem) -> tuple[Array, float]:
    """The best estimate that it meets, and its residual."""
    problem = problem.blind()
    if problem.scale == 0:
        return np.zeros(problem.shape, problem.dtype), 1.0
    rng = np.random.default_rng(0)
    *_, start = AUTO.run(problem, rng)
    if "smooth" in problem.traits:
        steps, patience = LEAST_SQUARES.run(problem, start, Context(rng)), 1
    else:
        steps, patience = _vamp_steps(problem, start), _PATIENCE
    stopping, best = StoppingRule(GOOD_ENOUGH, patience), next(steps)
    for state in itertools.islice(steps, _MOST_STEPS):
        best = min(best, state, key=lambda each: each[1])
        if stopping.see(state[1]):
            break
    return best
