"""Vector approximate message passing: treat each phase as uncertain, and track how uncertain."""

from typing import Any

import numpy as np

from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import PhaseProblem
from prcore.solvers.base import LIKELIHOOD, PRIOR, STRENGTH, Algorithm
from prcore.solvers.vamp import kernels
from prcore.solvers.vamp.stabilizers import DAMPING, near_limit
from prcore.solvers.vamp.stages import run


def _trust(problem: PhaseProblem, estimate: Array, _iteration: int, **_: Any) -> Array:
    """R, taking the estimate itself for p."""
    psi, a = (each / problem.scale for each in problem.measured_and_fitted(estimate))
    one_minus_r = (
        kernels.one_minus_bessel_ratio if problem.operator.is_complex else kernels.one_minus_tanh
    )
    return 1 - one_minus_r(a * psi / (np.mean((a - psi) ** 2, dtype=float) + 1e-20))


_HELP = "The share of the previous message that is kept, which steadies the early iterations."

VAMP = Algorithm(
    name="vamp",
    published={"damping": None, "strength": None},
    label="Vector approximate message passing",
    summary="Tracks how uncertain each phase is, and so needs far fewer measurements.",
    caveat="p predicts each measurement without its own help, R is the confidence in its phase, "
    "and α, s and b follow from the tracked variances.",
    formula=r"q = \frac{\psi R \operatorname{sgn} p - \alpha p}{1 - \alpha},\quad "
    r"z = (A^H A + sI)^{-1} A^H q,\quad p = \frac{Az - bq}{1 - b},\quad "
    r"\text{damping } <damping>",
    source="Our version of generalized VAMP; for its limits see Maillard, Loureiro, Krzakala and "
    "Zdeborová, NeurIPS 2020",
    colour="#D55E00",
    starts={"phase": "auto"},
    run=run,
    trust=_trust,
    parameters=(
        Parameter("damping", "d", "Damping", _HELP, DAMPING, 0, 0.9, 0.05),
        PRIOR,
        STRENGTH,
        LIKELIHOOD,
    ),
    patience=lambda problem: 1500 if near_limit(problem) else 200,
    whitens=True,
)
