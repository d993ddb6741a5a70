"""Decides from the residuals alone when a run is over."""

import math
from enum import StrEnum


class Status(StrEnum):
    """How a run ended. Each member equals its name in lower case.

    Attributes
    ----------
    CONVERGED
        The estimate fits the data to the tolerance.
    STALLED
        The residual stopped falling above the tolerance, as it must under noise.
    MAX_ITERATIONS
        The run used up its iterations.
    DIVERGED
        The residual grew a thousandfold, or stalled above that of the zero signal.

    Examples
    --------
    >>> result = prcore.solve(prcore.simulate(n=20, m=160))
    >>> result.status is prcore.Status.CONVERGED
    True
    >>> result.status == "converged"
    True
    """

    CONVERGED = "converged"
    STALLED = "stalled"
    MAX_ITERATIONS = "max_iterations"
    DIVERGED = "diverged"


_PROGRESS = 0.999  # a residual must shrink by a thousandth to count as a new best
_BLOWN_UP = 1e3  # times the first residual, or the zero signal's if that is larger
_UNCHANGED = 2e-6  # a relative change that rounding in single precision can cause
_WORSE_THAN_ZERO = 1.001  # the zero signal's residual is 1
_SETTLED_AFTER = 10  # a fixed point is waited on for the patience divided by this


class StoppingRule:
    """Fed each residual in turn, `see` answers with a status once the run should end."""

    def __init__(self, target: float, patience: float) -> None:
        self.target = target
        self.patience = patience
        self._ceiling = math.inf
        self._best = self._anchor = math.inf
        self._waited = self._frozen = 0

    @property
    def settled(self) -> bool:
        """Whether the run sits at a fixed point, rather than wandering or creeping."""
        return self._frozen >= self.patience / _SETTLED_AFTER

    def see(self, residual: float) -> Status | None:
        if not residual < self._ceiling:  # NaN fails this too
            return Status.DIVERGED
        if residual <= self.target:
            return Status.CONVERGED
        if residual < self._best:
            if self._ceiling == math.inf:
                self._ceiling = _BLOWN_UP * max(1.0, residual)
            self._best = residual * _PROGRESS
            self._waited = self._frozen = 0
            return None
        self._waited += 1
        if abs(residual - self._anchor) <= _UNCHANGED * residual:
            self._frozen += 1
        else:
            self._anchor, self._frozen = residual, 0
        if self._waited < self.patience and not self.settled:
            return None
        return Status.DIVERGED if residual > _WORSE_THAN_ZERO else Status.STALLED
