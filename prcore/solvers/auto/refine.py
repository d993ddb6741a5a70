"""Fits noise that least squares on the amplitudes handles badly, where there is no prior.

Noise added to the intensities makes the small amplitudes unreliable, and outliers make a few of any
size worthless.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prcore.compiled import TINY, norm
from prcore.instrument.noise_models import Noise
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.base import Steps

_MOST_STEPS = 300
_SMALL_STEP = 1e-3  # of the typical misfit: such a step is lost in the noise
_SAMPLE = 50_000  # misfits, which are plenty for a quantile
_HIGHEST_QUANTILE = 0.9  # above it, the outliers themselves would set the scale
_CAUCHY_WIDTH = 1.5  # typical misfits, at which a measurement has half its weight


@dataclass(frozen=True)
class Refinement:
    """`terms(problem, a, psi)` gives the loss's slope and curvature at each fitted amplitude."""

    description: str
    terms: Callable[[PhaseProblem, Array, Array], tuple[Array, Array]]


def _amplitude_terms(_: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
    return a - psi, np.ones_like(a)


def _intensity_terms(_: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
    return (a - psi) * (a + psi) * a, 2 * a * a


def _robust_terms(problem: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
    # Any signal can fit `needed` measurements exactly, so the scale comes from among the rest.
    middle = min(0.5 + 0.5 * problem.needed / problem.m, _HIGHEST_QUANTILE)
    gaps = a - psi
    sample = np.abs(problem.recorded(gaps))[:: 1 + problem.m // _SAMPLE]
    scale = _CAUCHY_WIDTH * np.quantile(sample, middle) + TINY
    weights = 1 / (1 + np.square(gaps / scale))
    return weights * gaps, weights


INTENSITY_NOISE = Refinement("refitted for noise on the intensities", _intensity_terms)
IMPERFECT = Refinement("refitted by least squares, since the model is not exact", _amplitude_terms)
OUTLIERS = Refinement("refitted with outliers set aside", _robust_terms)


def refinement_for(noise: Noise) -> Refinement | None:
    if noise.imperfect:
        return IMPERFECT
    if noise.outliers:
        return OUTLIERS
    return INTENSITY_NOISE if noise.kind == "intensity" else None


def refine(problem: PhaseProblem, estimate: Array, refinement: Refinement) -> Steps:
    """Conjugate gradients with Gauss–Newton step lengths, until the estimate stops moving."""
    whitened = problem.whitened
    basis, psi = whitened.operator, problem.amplitudes / problem.scale
    point = whitened.from_signal(estimate) / problem.scale
    u = basis.forward(point)
    a = np.abs(u)
    direction = previous = np.zeros_like(point)
    for _ in range(_MOST_STEPS):
        slope, curvature = refinement.terms(problem, a, psi)
        if problem.valid is not None:
            slope, curvature = slope * problem.valid, curvature * problem.valid
        phases = u / (a + TINY)
        gradient = problem.admissible(basis.adjoint(slope * phases)) / problem.m
        overlap = float(np.vdot(gradient, gradient - previous).real)
        polak_ribiere = max(overlap / (norm(previous) ** 2 or math.inf), 0)
        direction, previous = polak_ribiere * direction - gradient, gradient
        change = basis.forward(direction)
        radial = (change * phases.conj()).real
        length = -float(np.sum(slope * radial) / (np.sum(curvature * radial**2) + TINY))
        point, u = point + length * direction, u + length * change
        a = np.abs(u)
        yield (
            whitened.to_signal(point * problem.scale),
            norm(problem.recorded(a - psi)) / math.sqrt(problem.m),
        )
        typical_gap = float(np.mean(np.abs(slope)) / np.mean(curvature))
        if abs(length) * norm(direction) < max(_SMALL_STEP * typical_gap, 4 * problem.precision):
            return
