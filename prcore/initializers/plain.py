"""Starts that need no eigenvector, and the automatic choice between flat and spectral."""

import math
from collections.abc import Iterator

import numpy as np

from prcore import citations
from prcore.compiled import ZERO, kernel, modulus, norm
from prcore.initializers.base import Initializer
from prcore.initializers.sparse_matrix import sparse_matrix_start
from prcore.initializers.spectral import spectral_start
from prcore.initializers.weights import OPTIMAL
from prcore.numerics.arrays import Array, gaussian
from prcore.operators import Linear
from prcore.problems import PhaseProblem, Problem

_CLEAR_LIKENESS = 0.3  # a flat picture that agrees this well is start enough
_FAINT_LIKENESS = 0.02  # from too few measurements, the eigenvector is no better than this
_CHANCE_DEVIATIONS = 3  # unrelated values correlate with a deviation of 1/√m
_NO_SPREAD = 1e-12  # a product of variances this small is rounding: one side is constant


def _random(problem: Problem, rng: np.random.Generator) -> Iterator[Array]:
    guess = problem.confined(gaussian(rng, problem.shape, problem.dtype))
    yield guess * (problem.signal_norm * math.sqrt(problem.signals) / norm(guess))


def flat_start(problem: PhaseProblem) -> Array:
    level = problem.signal_norm / math.sqrt(problem.operator.unknowns)
    return problem.confined(np.full(problem.shape, level, problem.dtype))


@kernel
def _moments(measured: Array, amplitudes: Array, unit: float) -> tuple[float, ...]:
    """The sums of a, b, a², b² and ab, for fitted amplitudes a and measured ones b."""
    a = b = aa = bb = ab = 0.0
    for i in range(measured.size):
        ours, theirs = modulus(measured[i], unit), amplitudes[i] * unit
        if theirs < 0:  # missing
            ours = theirs = ZERO
        a += ours
        b += theirs
        aa += ours * ours
        bb += theirs * theirs
        ab += ours * theirs
    return a, b, aa, bb, ab


def agreement(problem: PhaseProblem, guess: Array) -> float:
    """The correlation of abs(A guess) with the data: about cos² of its angle to the signal."""
    buffer, psi = problem.operator.buffer(), problem.blocked_amplitudes
    unit = psi.dtype.type(1 / problem.scale)
    sums = problem.operator.forward_into(guess, buffer, lambda k: _moments(buffer[k], psi[k], unit))
    a, b, aa, bb, ab = np.sum(sums, axis=0) / problem.m
    spread = (aa - a * a) * (bb - b * b)
    if spread <= _NO_SPREAD:
        return 0.0
    # Noise widens the amplitudes beyond speckle's variance of 1 − π/4, and dilutes the correlation.
    dilution = max(1.0, (1 - b * b / bb) / (1 - math.pi / 4)) ** 0.5
    return float((ab - a * b) / math.sqrt(spread)) * dilution


def resembles_flat(problem: PhaseProblem, least: float) -> bool:
    """Whether diffraction patterns agree with a flat picture's by this much, beyond chance."""
    if "scanned" in problem.traits:  # a smooth beam makes no speckle to compare, or to weigh
        return True
    if "cdp" not in problem.traits:
        return False
    chance = _CHANCE_DEVIATIONS / math.sqrt(problem.m)
    return agreement(problem, flat_start(problem)) > least + chance


def _best(problem: PhaseProblem, rng: np.random.Generator) -> Iterator[Array]:
    operator = problem.operator
    if resembles_flat(problem, _CLEAR_LIKENESS if problem.m > problem.needed else _FAINT_LIKENESS):
        yield flat_start(problem)
    elif isinstance(operator, Linear) and operator.is_sparse and not problem.has_twin:
        yield from sparse_matrix_start(problem, operator.matrix, rng)
    else:
        assert OPTIMAL.weight
        yield from spectral_start(problem, OPTIMAL.weight(problem), rng, 0, rough=True)


FLAT = Initializer(
    name="flat",
    label="Flat",
    summary="An evenly grey object, so that the first patterns are the beam's own.",
    formula=r"z_0 = \mathbf 1 / 2",
    source=citations.OURS,
    colour="#8C6BD6",
    suits=("scan",),
    run=lambda problem, rng: iter([np.full(problem.shape, 0.5, problem.dtype)]),
)
RANDOM = Initializer(
    name="random",
    label="Random",
    summary="A random direction of the right length: what the other starts must beat.",
    formula=r"z_0 \sim \mathcal N(0, I),\ \text{scaled to the data}",
    source=citations.OURS,
    colour="#56B4E9",
    suits=("",),
    run=_random,
)
AUTO = Initializer(
    name="auto",
    label="Automatic",
    summary="A flat grey picture if the patterns agree with one, which saves the eigenvector; "
    "otherwise the optimal start.",
    formula=r"z_0 \propto \mathbf 1 \text{ if } \operatorname{corr}(|A\mathbf 1|, \psi) > 0.3,"
    r"\text{ else the optimal start}",
    source=citations.OURS,
    colour="#8C6BD6",
    suits=("phase",),
    run=_best,
    chose=lambda start: (
        "flat" if ((start == start.real.max()) | (start == 0)).all() else OPTIMAL.name
    ),
)
