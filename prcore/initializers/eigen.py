"""The top eigenvector of a Hermitian map, one product at a time.

SciPy's `eigsh` cannot be paused, watched or cancelled between products, which the app needs.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from prcore.compiled import formula, kernel, norm
from prcore.numerics.arrays import Array

_BASIS_BYTES = 64 << 20  # the basis is restarted when it fills this much memory
_FEWEST_VECTORS = 6  # a restart keeps a third of them, and the gap needs two
_MOST_VECTORS = 30  # each makes orthogonalizing dearer
_LOOSE_TOLERANCE = 0.01  # radians; from here up, the three-term recurrence suffices
_GUESS_EVERY = 8  # products; forming a guess takes a pass over the whole basis
_FEWEST_PRODUCTS = 8  # before that, a loose tolerance could be met by chance
_SPEED_UP = 1.5  # of the top value's gain over its slowest, which marks the bulk's edge
_CANCELLATION = 0.71  # 1/√2, the usual test: a vector that shrinks to less needs a second pass


def power_method(apply: Callable[[Array], Array], vector: Array, count: int) -> Iterator[Array]:
    for _ in range(count):
        product = apply(vector)
        length = norm(product)
        vector = product / length if length > 0 else vector / norm(vector)
        yield vector


def lanczos(
    apply: Callable[[Array], Array],
    vector: Array,
    tolerance: float,
    limit: int,
    rough: bool = False,
) -> Iterator[Array]:
    """Thick-restart Lanczos for the largest algebraic eigenvalue, in bounded memory.

    It stops when the angle to the eigenvector, estimated as residual/gap, is under `tolerance`.
    The basis loses its orthogonality only as an eigenvector converges, so a loose tolerance gets
    by with the three-term recurrence, and then forms its guess only at every few products.
    A `rough` run also stops as soon as an eigenvalue has left the bulk.
    """
    size = min(vector.size, max(_FEWEST_VECTORS, min(_MOST_VECTORS, _BASIS_BYTES // vector.nbytes)))
    rounding, loose = 16 * np.finfo(vector.dtype).eps, tolerance >= _LOOSE_TOLERANCE
    basis = np.empty((size, vector.size), vector.dtype)
    projected = np.zeros((size, size), np.result_type(vector.dtype, float))
    basis[0] = vector / norm(vector)
    used, restarted = 1, False
    tops: list[float] = []
    for step in range(limit):
        active = basis[:used]
        product = apply(active[-1])
        first = max(0, used - 2) if loose and not restarted else 0
        projected[:used, used - 1] = 0
        orthogonalize = _orthogonalize_once if loose else _orthogonalize
        projected[first:used, used - 1] = orthogonalize(product, active[first:])
        remainder, restarted = norm(product), used == size
        values, vectors = np.linalg.eigh(projected[:used, :used], UPLO="U")
        gap_is_known = used > 2 and (not loose or step >= _FEWEST_PRODUCTS)
        gap = values[-1] - values[-2] if gap_is_known else 0
        residual = remainder * abs(vectors[-1, -1])
        done = used == vector.size or residual <= max(tolerance * gap, rounding * abs(values).max())
        tops.append(values[-1])
        done = done or (rough and _has_left_the_bulk(tops))
        if not loose:
            guess = vectors[:, -1].astype(vector.dtype) @ active
        elif done or step % _GUESS_EVERY == 0 or step == limit - 1:
            guess = _combination(vectors[:, -1].astype(vector.dtype), active)
        yield guess
        if done:
            return
        if restarted:
            used = size // 3
            basis[:used] = vectors[:, -used:].T.astype(vector.dtype) @ active
            projected[:used, :used] = np.diag(values[-used:])
        np.multiply(product, 1 / remainder, out=basis[used])
        used += 1


def _has_left_the_bulk(tops: list[float]) -> bool:
    """The top value nears the bulk's edge ever more slowly, and speeds up as it passes it.

    Once it slows again, its vector holds most of what it ever will.
    """
    gains = np.diff(tops[2:])
    if len(gains) < 3:
        return False
    sped_up = gains[-2] > _SPEED_UP * gains[:-2].min() > 0
    return bool(sped_up and gains[-1] < gains[-2])


def _orthogonalize(product: Array, basis: Array) -> Array:
    """In place; returns the overlaps. Any cancellation needs a second pass, or errors compound."""
    before, total = norm(product), np.zeros(len(basis), np.result_type(basis.dtype, float))
    for _ in range(2):
        overlaps = (basis @ product.conj()).conj()
        product -= overlaps @ basis
        total += overlaps
        if norm(product) > _CANCELLATION * before:
            break
    return total


@kernel
def _orthogonalize_once(product: Array, basis: Array) -> Array:
    """Without BLAS, whose idle threads would spin on the cores that the products need."""
    overlaps = np.zeros(len(basis), basis.dtype)
    for k in range(len(basis)):
        row, re, im = basis[k], 0.0, 0.0
        for i in range(product.size):
            re += row[i].real * product[i].real + row[i].imag * product[i].imag
            im += row[i].real * product[i].imag - row[i].imag * product[i].real
        overlaps[k] = overlap = _like(row[0], re, im)
        for i in range(product.size):
            product[i] -= overlap * row[i]
    return overlaps


@formula
def _like(example: Any, re: float, im: float) -> Any:
    if isinstance(example, np.complex64):
        return np.complex64(complex(re, im))
    elif isinstance(example, np.complex128):
        return complex(re, im)
    else:
        return re


@kernel
def _combination(weights: Array, basis: Array) -> Array:
    out = np.zeros(basis.shape[1], basis.dtype)
    for k in range(len(basis)):
        row, weight = basis[k], weights[k]
        for i in range(out.size):
            out[i] += weight * row[i]
    return out
