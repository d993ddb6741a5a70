"""A brief solve, for asking whether the data would fit under another reading of them."""

import numpy as np

from prcore.initializers.plain import AUTO
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.stopping import StoppingRule
from prcore.solvers.vamp.loop import Recursion

GOOD_ENOUGH = 1e-5  # a residual that shows the reading to be right
_MOST_STEPS, _PATIENCE = 150, 20  # a right reading fits in about 50
_DAMPING = 0.25  # vamp's default


def trial_fit(problem: PhaseProblem) -> tuple[Array, float]:
    """The best estimate that it meets, and its residual."""
    problem = problem.blind()
    if problem.scale == 0:
        return np.zeros(problem.shape, problem.dtype), 1.0
    *_, start = AUTO.run(problem, np.random.default_rng(0))
    recursion, stopping = Recursion(problem, start, _DAMPING), StoppingRule(GOOD_ENOUGH, _PATIENCE)
    best = recursion.state
    for _ in range(_MOST_STEPS):
        recursion.step(None)
        best = min(best, recursion.state, key=lambda state: state[1])
        if stopping.see(recursion.residual):
            break
    return best
