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


@dataclass(frozen=True)
class Refinement:
    """`terms(problem, a, psi)` gives the loss's slope and curvature at each fitted amplitude."""

    description: str
    terms: Callable[[PhaseProblem, Array, Array], tuple[Array, Array]]


def _intensity_terms(_: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
    return (a - psi) * (a + psi) * a, 2 * a * a


def _robust_terms(problem: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
    # Any signal can fit `needed` measurements exactly, so the scale comes from among the rest.
    middle = min(0.5 + 0.5 * problem.needed / problem.m, 0.9)
    gaps = a - psi
    scale = (
        1.5 * np.quantile(np.abs(problem.recorded(gaps))[:: 1 + problem.m // 50_000], middle) + TINY
    )
    weights = 1 / (1 + np.square(gaps / scale))
    return weights * gaps, weights


INTENSITY_NOISE = Refinement("refitted for noise on the intensities", _intensity_terms)
OUTLIERS = Refinement("refitted with outliers set aside", _robust_terms)


def refinement_for(noise: Noise) -> Refinement | None:
    return OUTLIERS if noise.outliers else INTENSITY_NOISE if noise.kind == "intensity" else None


def refine(problem: PhaseProblem, estimate: Array, refinement: Refinement) -> Steps:
    """Conjugate gradients with Gauss–Newton step lengths, until the estimate stops moving."""
    whitened = problem.whitened
    basis, psi = whitened.operator, problem.amplitudes / problem.scale
    point = whitened.from_signal(estimate) / problem.scale
    u = basis.forward(point)
    a = np.abs(u)
    direction = previous = np.zeros_like(point)
    for _ in range(300):
        slope, curvature = refinement.terms(problem, a, psi)
        if problem.valid is not None:
            slope, curvature = slope * problem.valid, curvature * problem.valid
        phases = u / (a + TINY)
        gradient = problem.admissible(basis.adjoint(slope * phases)) / problem.m
        turn = float(np.vdot(gradient, gradient - previous).real) / (
            norm(previous) ** 2 or math.inf
        )
        direction, previous = max(turn, 0) * direction - gradient, gradient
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
        if abs(length) * norm(direction) < max(1e-3 * typical_gap, 4 * problem.precision):
            return
