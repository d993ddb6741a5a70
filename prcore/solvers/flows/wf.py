"""Wirtinger flow: plain gradient descent on the intensities."""

from dataclasses import replace
from typing import Any

import numpy as np

from prcore import citations
from prcore.compiled import ONE, formula
from prcore.numerics.arrays import Array
from prcore.solvers.base import step_size
from prcore.solvers.flows.engine import STEP_RULE, Flow
from prcore.solvers.flows.kernels import Now
from prcore.solvers.flows.losses import INTENSITY


@formula
def _wf(a: Any, psi: Any, now: Now) -> tuple[Any, Any]:
    return ONE, ONE


def _ramp(iterations: Array, step: float) -> Array:
    return np.minimum(1 - np.exp(-(iterations + 1) / 330), step)


WF = Flow(_wf, INTENSITY, schedule=_ramp).algorithm(
    name="wf",
    published={"step": 0.2},
    label="Wirtinger flow",
    summary="Gradient descent on the squared intensity error, trusting every measurement.",
    formula=r"z \leftarrow z - \frac{\min(1 - e^{-t/330},\ <step>)}{m\,\overline y}\,"
    r"A^H\big[(|u|^2 - y)\,u\big]",
    source=f"Candès, Li and Soltanolkotabi, as compared in {citations.CHEN}",
    colour="#999999",
    step=step_size(0.1, high=1, complex=0.2),
    step_rule=replace(STEP_RULE, default_if={"uneven": "backtracking"}),
    start="spectral",
    caveat="For real data the step stops at 0.1: the papers' 0.2 fails half of them at m = 4n. "
    "Under uneven light it backtracks, since no one step suits a pattern with a bright peak.",
)
