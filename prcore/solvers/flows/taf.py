"""Truncated amplitude flow."""

from typing import Any

from prcore import citations
from prcore.compiled import ONE, formula
from prcore.parameters import Parameter
from prcore.solvers.base import step_size
from prcore.solvers.flows.engine import Flow
from prcore.solvers.flows.kernels import Now
from prcore.solvers.flows.losses import AMPLITUDE


@formula
def _taf(a: Any, psi: Any, now: Now, gamma: float) -> tuple[Any, Any]:
    return ONE * (a + gamma * a >= psi), ONE


_GAMMA = "Keeps a measurement while its fitted amplitude is at least 1/(1 + γ) of the measured one."

TAF = Flow(
    _taf,
    AMPLITUDE,
    (Parameter("gamma", "γ", "Truncation", _GAMMA, 0.7, 0, 1e9, 0.05, usual=(0, 5)),),
).algorithm(
    name="taf",
    label="Truncated amplitude flow",
    summary="Drops the measurements fitted so far too small that their sign is probably wrong.",
    formula=r"z \leftarrow z - \frac{<step>}{m} A^H\big[u - \psi \operatorname{sgn} u\big]"
    r"\ \text{where}\ |u| \ge \frac{\psi}{1 + <gamma>}",
    source=f"Wang, Giannakis and Eldar, as given in {citations.WANG}, eq. 12",
    colour="#009E73",
    step=step_size(0.6, high=4, uneven=0.8, complex=1.0),
    start="orthogonal",
)
