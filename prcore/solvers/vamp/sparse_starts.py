"""Starts for a sparse signal, of which the whole spectral start sees too little."""

from collections.abc import Iterator

import numpy as np

from prcore.compiled import norm
from prcore.numerics.arrays import Array, gaussian
from prcore.operators import Dense
from prcore.problems import PhaseProblem

_SUPPORT_SIZES = 5, 10, 15, 3, 20, 7, 2, 30, 12, 4, 50, 8  # tried in turn: the true one is unknown
_SHAKEN_SIZES = (3, 6, 10) * 8  # then these, with noise on the scores so that each start differs
_FIXED_SUPPORTS = 3  # the first starts trust a matrix's scores, and later ones may leave them
_LARGE = 10_000  # unknowns, beyond which each start is dear
_STARTS_IF_LARGE = 5
_POWER_STEPS = 12  # a rough eigenvector is enough
_MOST_INTENSITY = 9  # times the mean, so that no few measurements decide
_SHIFT = 0.5  # of the eigenvalues, since power iteration would also find a negative one


def _largest(scores: Array, count: int) -> Array:
    return scores >= np.partition(scores.ravel(), -count)[-count]


def sparse_starts(problem: PhaseProblem, start: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Each is a top eigenvector on a few likely coordinates."""
    operator = problem.operator
    psi = problem.blocked_amplitudes.reshape(operator.shape_out) / problem.scale
    weights = np.where(psi >= 0, np.minimum(psi * psi, _MOST_INTENSITY) - 1, 0)
    # The diagonal of Aᴴ diag(w) A points to the support. Under masks it is the same everywhere.
    scores = (
        weights @ np.abs(operator.matrix) ** 2 if isinstance(operator, Dense) else np.abs(start)
    )
    sizes = [size for size in _SUPPORT_SIZES + _SHAKEN_SIZES if size < operator.n]
    if operator.n > _LARGE:
        sizes = sizes[:_STARTS_IF_LARGE]
    for turn, size in enumerate(sizes):
        shaken = turn >= len(_SUPPORT_SIZES)
        noise = scores.std() * rng.standard_normal(scores.shape) if shaken else 0
        support = _largest(scores + noise, size)
        vector = gaussian(rng, problem.shape, problem.dtype) * support
        may_move = turn >= _FIXED_SUPPORTS or not isinstance(operator, Dense)
        for step in range(2 * _POWER_STEPS if may_move else _POWER_STEPS):
            product = problem.admissible(operator.adjoint(weights * operator.forward(vector)))
            product = product / (problem.m * operator.mean_square) + _SHIFT * vector
            if step >= _POWER_STEPS:  # truncated power iteration lets the support move
                support = _largest(np.abs(product), size)
            vector = product * support / (norm(product * support) or 1)
        yield (vector * problem.signal_norm).astype(problem.dtype)
