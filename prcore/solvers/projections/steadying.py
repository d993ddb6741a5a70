"""Keeps the picture from jumping between solutions that the data cannot tell apart."""

import math
from dataclasses import replace

import numpy as np

from prcore.geometry.distance import phase_distance
from prcore.geometry.registration import Registration, mirrored, register
from prcore.numerics.arrays import Array
from prcore.solvers.projections.engine import Iterate

_LEAST_JUMPY_RESIDUAL = 0.05  # a run that fits better than this does not jump
_JUMP = 0.1  # a rise in the distance from the best estimate that is worth registering anew


def toward_middle(support: Array) -> tuple[int, ...]:
    """A shift of at most a pixel. Nothing else holds an object of unknown support in place."""
    pairs = zip(np.nonzero(support), support.shape, strict=True)
    gaps = [side // 2 - (each.min() + each.max()) / 2 for each, side in pairs]
    return tuple(int(np.clip(np.fix(gap), -1, 1)) for gap in gaps)


def steadying(estimate: Array, support: Array, shown: Array, limit: Array | None) -> Registration:
    """The move that lays `estimate` on `shown`, as far as its support can stay within `limit`."""
    move = register(estimate, shown)
    if limit is None:
        return replace(move, shift=tuple(np.add(move.shift, toward_middle(move(support))).tolist()))
    if not (move(support) & ~limit).any():
        return move
    if move.twin:
        plain = limit.astype(np.float32)
        half_turn = replace(register(mirrored(plain), plain, twins=False), twin=True)
        if np.array_equal(half_turn(limit), limit):
            return half_turn
    return Registration(twin=False, shift=(0,) * limit.ndim)


class SteadyView:
    """Holds a run's estimates on its best so far. Noise can swing HIO to the twin and back."""

    def __init__(self, limit: Array | None) -> None:
        self._limit, self._least, self._gap = limit, math.inf, 0.0
        self._best: Array | None = None
        self.move = Registration(twin=False, shift=())

    def show(self, iterate: Iterate) -> Array:
        estimate = self.move(iterate.estimate)
        if self._best is not None:
            may_jump = iterate.residual > _LEAST_JUMPY_RESIDUAL
            gap = phase_distance(estimate, self._best) if may_jump else 0
            if gap > self._gap + _JUMP:
                self.move = steadying(iterate.estimate, iterate.support, self._best, self._limit)
                estimate = self.move(iterate.estimate)
                self._gap = phase_distance(estimate, self._best)
            self._gap = min(self._gap, gap)
        if iterate.residual < self._least:
            self._best, self._least, self._gap = estimate, iterate.residual, 0.0
        return estimate
