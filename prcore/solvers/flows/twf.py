"""Truncated Wirtinger flow: the Poisson gradient, without its wild terms."""

from typing import Any

from prcore import citations
from prcore.compiled import ONE, formula
from prcore.parameters import Parameter
from prcore.solvers.base import step_size
from prcore.solvers.flows.engine import Flow
from prcore.solvers.flows.kernels import Now
from prcore.solvers.flows.losses import POISSON


@formula
def _twf(a: Any, psi: Any, now: Now, lb: float, ub: float, h: float) -> tuple[Any, Any]:
    # E1 and E2 of eq. 24, multiplied through by `typical`.
    e1 = (lb * now.typical <= a) & (a <= ub * now.typical)
    e2 = abs((a - psi) * (a + psi)) * now.typical <= h * now.mean_gap * a
    return ONE * (e1 & e2), ONE


_LOWER = "Drops a measurement whose fitted amplitude is under this multiple of the typical one."
_UPPER = "Drops a measurement whose fitted amplitude is over this multiple of the typical one."
_MISFIT = "Drops a measurement whose misfit is over about this multiple of the mean misfit."

TWF = Flow(
    _twf,
    POISSON,
    (
        Parameter("alpha_lb", "α_lb", "Lower bound", _LOWER, 0.3, 0, 1.5, 0.01),
        Parameter("alpha_ub", "α_ub", "Upper bound", _UPPER, 5.0, 0, 1e9, 0.1, usual=(1, 20)),
        Parameter("alpha_h", "α_h", "Residual bound", _MISFIT, 5.0, 0, 1e9, 0.1, usual=(0.5, 20)),
    ),
    surveys=True,
).algorithm(
    name="twf",
    label="Truncated Wirtinger flow",
    summary="Follows the Poisson likelihood, but drops the measurements that would pull too hard.",
    formula=r"z \leftarrow z - \frac{<step>}{m} A^H\Big[2\,\frac{|u|^2 - y}{|u|^2}\,u\Big]"
    r"\ \text{where}\ <alpha_lb> \le \frac{|u|}{\|z\|} \le <alpha_ub>,\ "
    r"\big|y - |u|^2\big| \le <alpha_h>\, K_t \frac{|u|}{\|z\|}",
    source=f"{citations.CHEN}, Algorithm 1",
    colour="#E69F00",
    step=step_size(0.2, high=1),
    start="truncated",
)
