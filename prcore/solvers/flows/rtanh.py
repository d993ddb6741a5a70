"""Reweighted tanh flows, reconstructed from the paper's prose."""

from typing import Any

import numpy as np

from prcore import citations
from prcore.compiled import ONE, TINY, formula
from prcore.parameters import Parameter
from prcore.solvers.base import step_size
from prcore.solvers.flows.engine import Flow
from prcore.solvers.flows.kernels import Now
from prcore.solvers.flows.losses import AMPLITUDE


@formula
def _sharpness(a: Any, psi: Any, now: Now, ramp: float) -> Any:
    """s/d. Rising from zero, it lets the signs settle before any measurement is trusted."""
    return -np.expm1(-(now.iteration + ONE) / ramp) / (abs(a - psi) + TINY)


@formula
def _rtanh(a: Any, psi: Any, now: Now, w_g: float, ramp: float) -> tuple[Any, Any]:
    return np.tanh(w_g * _sharpness(a, psi, now, ramp) * a), ONE


@formula
def _rtanh_l(
    a: Any, psi: Any, now: Now, w_g: float, ramp: float, w_f: float, bias: float
) -> tuple[Any, Any]:
    sharpness = _sharpness(a, psi, now, ramp)
    return np.tanh(w_g * sharpness * a), np.tanh(w_f * sharpness * psi + bias)


_WEIGHT = (
    Parameter(
        "w_g", "w_g", "Weight gain", "How fast a good fit earns weight.", 0.067, 0.001, 1, 0.001
    ),
    Parameter(
        "ramp", "T", "Annealing time", "Iterations over which trust builds up.", 1400, 1, 5000
    ),
)
_CONFIDENCE = (
    Parameter("w_f", "w_f", "Sign gain", "How fast a sign is believed.", 1.4, 0.05, 10, 0.05),
    Parameter(
        "bias", "b", "Sign bias", "The belief that every sign starts with.", 0.11, 0, 2, 0.01
    ),
)
_TERMS = (
    r"\quad g = \tanh(<w_g>\, s|u|),\ s = \frac{1 - e^{-t/<ramp>}}{||u| - \psi|},\ "
    r"\text{momentum } <momentum>"
)
_SHARED: dict[str, Any] = {
    "source": citations.LUO,
    "colour": "#A0722E",
    "step": step_size(0.35, high=2),
    "momentum": 0.83,
    "published": dict.fromkeys(("step", "momentum", "w_g", "ramp", "w_f", "bias")),
    "start": "tanh",
    "max_iterations": 1500,
    "patience": 1500,  # the residual rises for much of the ramp
    "caveat": "Our reconstruction: our copy of the paper lacks the formulas and constants.",
}

RTANH = Flow(_rtanh, AMPLITUDE, _WEIGHT).algorithm(
    name="rtanh",
    written="RTanhWF",
    label="Reweighted tanh flow (reconstruction)",
    summary="Weights each measurement by how well it fits, slowly at first.",
    formula=r"z \leftarrow z - \frac{<step>}{m} A^H\big[g\,(u - \psi \operatorname{sgn} u)\big],"
    + _TERMS,
    dash="dash",
    **_SHARED,
)
RTANH_L = Flow(_rtanh_l, AMPLITUDE, _WEIGHT + _CONFIDENCE).algorithm(
    name="rtanh-l",
    written="RTanhWFL",
    label="Reweighted tanh flow, linear (reconstruction)",
    summary="Combines reweighting with doubt about each sign, and eases into both.",
    formula=r"z \leftarrow z - \frac{<step>}{m} A^H\big[g\,(u - \tanh(<w_f>\, s\psi + <bias>)\,"
    r"\psi \operatorname{sgn} u)\big]," + _TERMS,
    **_SHARED,
)
