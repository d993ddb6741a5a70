"""What a scan's misfits are made of: noise, which is unrelated from pixel to pixel, and the rest.

A wrong object or a wrong model leaves misfits that are as smooth as the patterns themselves.
"""

import math
from dataclasses import dataclass

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import ScanProblem

_SAMPLE, _FEWEST_FRAMES = 300_000, 12  # pixels that are looked at, and frames whatever their size
_LEAST_SMOOTHNESS = 0.1  # rougher patterns cannot be told from noise


@dataclass(frozen=True)
class Misfits:
    """Root mean squares, over the data's. What all frames share, as a background, is left out."""

    noise: float
    systematic: float
    contrast: float  # how the fitted frames differ from each other

    @property
    def unexplained(self) -> float:
        """The share of the differences between frames that the fit misses, noise apart."""
        return self.systematic / (math.hypot(self.systematic, self.contrast) or 1)


def _spread(frames: Array, valid: Array) -> tuple[float, float]:
    """About the mean frame: the variance, and the covariance of neighbouring pixels."""
    mean = (frames * valid).sum(axis=0) / np.maximum(valid.sum(axis=0), 1)
    rest = (frames - mean) * valid
    neighbours = np.roll(rest, 1, axis=1) + np.roll(rest, 1, axis=2)
    count = max(int(valid.sum()), 1)
    return float(np.vdot(rest, rest)) / count, float(np.vdot(rest, neighbours)) / (2 * count)


def misfits_of(problem: ScanProblem, estimate: Array) -> Misfits:
    total = len(problem.windows)
    count = min(total, max(_FEWEST_FRAMES, _SAMPLE // math.prod(problem.frame)))
    chosen = np.linspace(0, total - 1, count).round().astype(int)
    fitted = problem.fitted(estimate, chosen) / problem.scale
    valid = np.ones(fitted.shape, bool) if problem.valid is None else problem.valid[chosen]
    variance, covariance = _spread(fitted - problem.amplitudes[chosen] / problem.scale, valid)
    contrast, smooth_contrast = _spread(fitted, valid)
    smoothness = smooth_contrast / (contrast or 1)
    systematic = variance
    if smoothness > _LEAST_SMOOTHNESS:
        systematic = min(max(covariance, 0) / smoothness, variance)
    return Misfits(*map(math.sqrt, (variance - systematic, systematic, contrast)))
