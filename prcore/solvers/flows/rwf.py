"""Reshaped Wirtinger flow: plain gradient descent on the amplitudes."""

from typing import Any

from prcore import citations
from prcore.compiled import ONE, formula
from prcore.solvers.base import step_size
from prcore.solvers.flows.engine import Flow
from prcore.solvers.flows.kernels import Now
from prcore.solvers.flows.losses import AMPLITUDE


@formula
def _rwf(a: Any, psi: Any, now: Now) -> tuple[Any, Any]:
    return ONE, ONE


RWF = Flow(_rwf, AMPLITUDE).algorithm(
    name="rwf",
    label="Reshaped Wirtinger flow",
    summary="Gradient descent on the squared amplitude error, trusting every measurement.",
    formula=r"z \leftarrow z - \frac{<step>}{m} A^H\big[u - \psi \operatorname{sgn} u\big]",
    source=f"Zhang, Chi and Liang, as compared in {citations.WANG}",
    colour="#56B4E9",
    step=step_size(0.8, high=4, uneven=1.0, complex=1.2),
    start="truncated",
)
