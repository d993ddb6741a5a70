"""The rank-1 spectral starts. They differ only in the weight each measurement gets."""

import math

import numpy as np

from prcore import citations
from prcore.initializers.spectral import spectral_initializer
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import PhaseProblem

ALPHA_Y = Parameter(
    "alpha_y",
    "α_y",
    "Truncation",
    "Measurements over α_y times the typical amplitude are left out of the start.",
    3.0,
    0.1,
    1e9,
    0.1,
    usual=(0.5, 10),
)
_ROUNDING = 1e-9  # keeps a count such as m/6 from missing a whole number by rounding
_LEAST_RATIO = 1.05  # at m/n ≤ 1 the optimal weight would have a pole among the intensities


def _fraction(default: float) -> Parameter:
    help = "The share of measurements, the largest ones, that the start listens to."
    return Parameter("fraction", "|S|/m", "Subset size", help, default, 0.01, 1, 0.01)


def _intensities(problem: PhaseProblem) -> Array:
    """ȳ = y / mean(y)."""
    return np.square(problem.blocked_amplitudes / problem.scale)


def _largest(scores: Array, count: int) -> Array:
    count = min(max(count, 1), scores.size)
    chosen = np.zeros(scores.shape, bool)
    chosen.flat[np.argpartition(scores, -count, axis=None)[-count:]] = True
    return chosen


def _truncated(problem: PhaseProblem, alpha_y: float) -> Array:
    y = _intensities(problem)
    return np.where(y <= alpha_y**2, y, 0)


def _orthogonal(problem: PhaseProblem, fraction: float) -> Array:
    norms = problem.operator.row_norms
    inverse = np.divide(norms.max(), norms, out=np.zeros_like(norms), where=norms > 0)
    count = math.ceil(fraction * problem.m - _ROUNDING)
    return np.where(_largest(problem.blocked_amplitudes * inverse, count), inverse**2, 0)


def _weighted(problem: PhaseProblem, gamma: float, fraction: float) -> Array:
    psi = problem.blocked_amplitudes / problem.scale
    count = math.floor(fraction * problem.m + _ROUNDING)
    return np.where(_largest(psi, count), np.abs(psi) ** gamma, 0)


def _tanh(problem: PhaseProblem, alpha: float, threshold: float) -> Array:
    y = _intensities(problem)
    return np.where(y > threshold, np.tanh(y / alpha), 0)


def optimal_weights(problem: PhaseProblem, y: Array) -> Array:
    delta = max(problem.m / (problem.operator.unknowns * problem.share), _LEAST_RATIO)
    return (y - 1) / (y + (math.sqrt(delta) - 1))


def _optimal(problem: PhaseProblem) -> Array:
    return optimal_weights(problem, _intensities(problem))


SPECTRAL = spectral_initializer(
    _intensities,
    name="spectral",
    label="Spectral",
    summary="Weights each measurement by its intensity, so a few huge ones can take over.",
    formula=r"w_i = y_i",
    source=f"{citations.CHEN}, §2.2",
    colour="#999999",
)
TRUNCATED = spectral_initializer(
    _truncated,
    (ALPHA_Y,),
    name="truncated",
    label="Truncated",
    summary="The spectral start without its largest measurements.",
    formula=r"w_i = y_i\,\mathbf 1[\bar y_i \le {<alpha_y>}^2]",
    source=f"{citations.CHEN}, eq. 26",
    colour="#E69F00",
)
ORTHOGONAL = spectral_initializer(
    _orthogonal,
    (_fraction(1 / 6),),
    name="orthogonal",
    label="Orthogonality-promoting",
    summary="Gives an equal vote to the rows most aligned with the signal.",
    formula=r"w_i = \mathbf 1[i \in S] / \|a_i\|^2,\quad S:\ \text{the largest } <fraction>"
    r"\text{ of } \psi_i/\|a_i\|",
    source=f"Truncated amplitude flow's start, as compared in {citations.WANG}",
    colour="#009E73",
)
WEIGHTED = spectral_initializer(
    _weighted,
    (
        Parameter(
            "gamma",
            "γ",
            "Exponent",
            "Each selected measurement counts as its amplitude to this power.",
            0.5,
            0,
            4,
            0.05,
        ),
        _fraction(3 / 13),
    ),
    name="weighted",
    label="Weighted",
    summary="Listens to the largest measurements, and a little more to the very largest.",
    formula=r"w_i = \psi_i^{<gamma>}\,\mathbf 1[i \in S],\quad S:\ \text{the largest } <fraction>"
    r"\text{ of } \psi_i",
    source=f"{citations.WANG}, Algorithm 1",
    colour="#0072B2",
)
TANH = spectral_initializer(
    _tanh,
    (
        Parameter(
            "alpha",
            "α",
            "Saturation",
            "The intensity at which the weight levels off.",
            4.0,
            0.1,
            20,
            0.1,
        ),
        Parameter(
            "threshold",
            "τ",
            "Threshold",
            "Intensities under this multiple of the mean are left out.",
            1.0,
            0,
            4,
            0.05,
        ),
    ),
    name="tanh",
    label="Tanh",
    summary="Drops the small measurements and caps the large ones smoothly.",
    formula=r"w_i = \tanh(\bar y_i / <alpha>)\,\mathbf 1[\bar y_i > <threshold>]",
    source=citations.LUO,
    colour="#CC79A7",
    caveat="The threshold is our reconstruction: our copy of the paper lacks its value.",
    published={"threshold": None},
)
OPTIMAL = spectral_initializer(
    _optimal,
    name="optimal",
    label="Optimal",
    summary="Also learns from small measurements, by giving them negative weight.",
    formula=r"w_i = \dfrac{\bar y_i - 1}{\bar y_i + \sqrt{m/n} - 1}",
    source="The theory of optimal weights for spectral methods",
    colour="#D55E00",
)
