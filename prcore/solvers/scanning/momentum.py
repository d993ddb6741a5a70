"""Nesterov's momentum, from one pass to the next.

Broad changes of phase spread over the object by only a probe's width in a pass. Momentum gets them
there about three times as soon.
"""

import math

from prcore.solvers.scanning.descent import Descent

_SETBACK = 1.1  # times the least residual; beyond the batches' own jitter, it begins afresh


class Momentum:
    def __init__(self, descent: Descent) -> None:
        self._descent, self._least = descent, math.inf
        self.restart()

    def restart(self) -> None:
        self._before = self._descent.object.copy(), self._descent.probe.copy()
        self._passes = 0

    def carry_on(self, residual: float, most: float) -> None:
        """After a pass with this residual, go further by a share of it, of up to `most`."""
        descent, (values, probe) = self._descent, self._before
        passes = self._passes + 1 if residual < _SETBACK * self._least else 0
        share = min(most, max(passes - 1, 0) / (passes + 2))
        self.restart()
        self._passes, self._least = passes, min(self._least, residual)
        descent.object += share * (descent.object - values)
        descent.probe += share * (descent.probe - probe)
