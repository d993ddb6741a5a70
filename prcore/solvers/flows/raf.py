"""Reweighted amplitude flow."""

from typing import Any

from prcore import citations
from prcore.compiled import ONE, TINY, formula
from prcore.parameters import Parameter
from prcore.solvers.base import step_size
from prcore.solvers.flows.engine import Flow
from prcore.solvers.flows.kernels import Now
from prcore.solvers.flows.losses import AMPLITUDE


@formula
def _raf(a: Any, psi: Any, now: Now, beta: float) -> tuple[Any, Any]:
    return a / (a + beta * psi + TINY), ONE


_BETA = "How much to doubt a measurement that is fitted too small. At 0, all count equally."
RAF_STEP = step_size(2.0, high=20, scanned=1.2, uneven=1.5, complex=6.0)

RAF = Flow(
    _raf,
    AMPLITUDE,
    (
        Parameter(
            "beta",
            "β",
            "Reweighting",
            _BETA,
            10.0,
            0,
            1e6,
            0.1,
            default_if={"complex": 5.0},
            usual=(0, 50),
        ),
    ),
).algorithm(
    name="raf",
    label="Reweighted amplitude flow",
    summary="Keeps every measurement, but weights each by how likely its sign is to be right.",
    formula=r"z \leftarrow z - \frac{<step>}{m} A^H\Big[\frac{|u|}{|u| + <beta>\,\psi}\,"
    r"(u - \psi \operatorname{sgn} u)\Big]",
    source=f"{citations.WANG}, Algorithm 1",
    colour="#0072B2",
    step=RAF_STEP,
    start="weighted",
    caveat="The paper's complex step of 6 is unstable at m ≤ 3n; 4 is safer there. Under "
    "uneven light it diverges, so there the default is 1.5.",
)
