"""How far the object's broad phase has yet to go.

Each frame sees only a probe's width of it, so it is the last thing to settle, and it hardly shows
in the residual. Noise moves it to and fro; while it keeps going one way, it has not arrived.
"""

from collections import deque

import numpy as np

from prcore.numerics.arrays import Array

_SPAN = 10  # passes in each of the two stretches that are compared
_SLOWEST = 0.85  # one stretch's move over the one before; nearer to 1, it cannot be measured


def _block_sums(values: Array, side: int) -> Array:
    for axis in (0, 1):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], side), axis)
    return values


class Drift:
    def __init__(self, block: int) -> None:
        """`block` is the side, in pixels, of the squares whose phase is followed."""
        self._block, self._turns = max(block, 1), deque[Array](maxlen=2 * _SPAN)
        self._last: Array | None = None
        self._weights: Array

    def see(self, estimate: Array, lit: Array) -> None:
        if self._last is not None:
            sums = _block_sums(estimate * self._last.conj() * lit, self._block)
            self._turns.append(np.angle(sums * sums.sum().conjugate()))
            self._weights = np.abs(sums) / (np.abs(sums).sum() or 1)
        self._last = estimate

    def forget(self) -> None:
        self._last = None

    @property
    def remaining(self) -> float:
        """In radians rms, if each further stretch shrinks as the last one did."""
        span, turns = len(self._turns) // 2, list(self._turns)
        if not span:
            return 0.0
        earlier, later = sum(turns[-2 * span : -span]), sum(turns[-span:])
        ratio = np.sum(self._weights * earlier * later) / (np.sum(self._weights * earlier**2) or 1)
        ratio = np.clip(ratio, 0, _SLOWEST)
        return float(np.sqrt(np.sum(self._weights * later**2)) * ratio / (1 - ratio))
