"""One rough spectral start for each of many signals behind a matrix, by Lanczos on all at once."""

from collections.abc import Generator, Sequence

import numpy as np

from prcore.initializers.weights import OPTIMAL
from prcore.numerics.arrays import Array, gaussian, number_type
from prcore.operators import Dense
from prcore.problems import PhaseProblem

_AMPLE = 2  # times the measurements needed; from there, `vamp` ends alike from any fair start
_LEAST_SPARE = 100  # measurements beyond those needed; with fewer, it can stall by chance
_STEPS = 16  # with ample data, these find the eigenvector far better than it finds the signal


def has_ample_data(problem: PhaseProblem) -> bool:
    enough = max(_AMPLE * problem.needed, problem.needed + _LEAST_SPARE)
    return problem.m >= enough and not problem.has_twin


def shared_starts(
    problems: Sequence[PhaseProblem], rng: np.random.Generator
) -> Generator[None, None, list[Array]]:
    """The optimal start of each, which must have ample data. Pauses after each product."""
    first, whitened = problems[0], problems[0].whitened
    assert isinstance(whitened.operator, Dense) and OPTIMAL.weight
    # So rough a start needs only single precision, in which products take half the time.
    dtype = number_type(single=True, is_complex=not first.real)
    matrix = whitened.operator.matrix.astype(number_type(True, whitened.operator.is_complex))
    m, n = matrix.shape
    weights = (
        np.array([OPTIMAL.weight(each)[0] * each.measured for each in problems], np.float32) / m
    )
    steps = min(n, _STEPS)
    basis = np.empty((steps, len(problems), n), dtype)
    projected = np.zeros((len(problems), steps, steps))
    vectors = np.tile(gaussian(rng, (n,), dtype), (len(problems), 1))
    for step in range(steps):
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        basis[step] = vectors / np.where(lengths > 0, lengths, 1)
        vectors = first.admissible((weights * (basis[step] @ matrix.T)) @ matrix.conj())
        # The three-term recurrence is enough, unless the basis comes to span most of the space.
        for earlier in range(max(0, step - 1) if n > 2 * steps else 0, step + 1):
            overlaps = np.vecdot(basis[earlier], vectors)
            vectors -= overlaps[:, None] * basis[earlier]
            projected[:, earlier, step] = overlaps.real
        yield
    tops = np.linalg.eigh(projected, UPLO="U")[1][:, :, -1].astype(np.float32)
    starts = whitened.to_signal(np.einsum("ks,skn->nk", tops, basis)).T
    return [start * each.scale for start, each in zip(starts, problems, strict=True)]
