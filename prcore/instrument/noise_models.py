"""Tells from the data, and from a fit's misfits, what kind of noise there is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from prcore.compiled import TINY
from prcore.numerics.arrays import Array, spread_sample
from prcore.operators import CDP
from prcore.problems import PhaseProblem

_SAMPLE = 50_000
_OUTLIERS = 0.05
_WORDS = {
    "exact": "the exact likelihood",
    "amplitude": "the amplitude noise likelihood",
    "intensity": "the intensity noise likelihood",
    "poisson": "the Poisson likelihood",
}


@dataclass(frozen=True)
class Noise:
    """`level` is a variance, or for counts one photon's intensity, where the mean intensity is 1.

    Unless it is `known`, it is only a first guess.
    """

    kind: str
    level: float = 0.05
    known: bool = False
    outliers: float = 0.0  # a first guess of their share

    @property
    def words(self) -> str:
        return _WORDS[self.kind] + (", outliers set aside" if self.outliers else "")


EXACT = Noise("exact")


def has_spare_measurements(problem: PhaseProblem) -> bool:
    """Whether a fit to the data alone leaves misfits that can speak of the noise."""
    return problem.m >= 1.4 * problem.needed + 20


def _sampled(values: Array) -> Array:
    return values[spread_sample(values.size, _SAMPLE)].astype(float)


def as_counts(problem: PhaseProblem) -> Noise | None:
    """Poisson noise, if the intensities are whole multiples of one unit, as counts are."""
    y = np.square(_sampled(problem.recorded(problem.amplitudes)) / problem.scale)
    lowest = np.unique(np.r_[0, y])[:300]
    gaps = np.diff(lowest)
    gaps = gaps[gaps > 1e-4 * lowest[1:]]
    if y.size < 20 or not gaps.size:
        return None
    unit = float(gaps.min())
    for most in (10, 100, 3000):  # the unit's error grows with the count, so refine it in stages
        counts = np.rint(y / unit)
        if (low := (counts > 0) & (counts <= most)).any():
            unit = float(y[low].sum() / counts[low].sum())
    low = (y > 0) & (counts <= 3000)
    whole = np.abs(y[low] / unit - counts[low]) < 0.02
    if low.sum() < 10 or whole.mean() < 0.9 or np.ptp(counts) == 0:
        return None
    # Exact data from whole numbers are sums of two squares, which are never 4k + 3.
    if np.count_nonzero(counts[low] >= 3) > 30 and not (counts[low] % 4 == 3).any():
        return None
    return Noise("poisson", unit, known=True)


def _repeats_exactly(problem: PhaseProblem) -> bool:
    """Real masks measure a real signal's amplitudes twice, at k and at −k."""
    if not (problem.real and problem.operator.mirrors_real_signals):
        return False
    psi = problem.blocked_amplitudes.reshape(problem.operator.shape_out)
    mirrored = np.roll(psi[:, ::-1, ::-1], 1, (1, 2))
    gaps = (psi - mirrored)[(psi >= 0) & (mirrored >= 0)]
    return bool(gaps.size > 20 and np.abs(gaps).mean() < 1e-5 * problem.scale)


def is_speckle(problem: PhaseProblem) -> bool:
    """Masks with a mean let the picture's own spectrum through, whose peak looks like outliers."""
    operator = problem.operator
    return not isinstance(operator, CDP) or operator.open_share < 0.05 + 10 / operator.n


def before_any_fit(problem: PhaseProblem) -> Noise:
    """What the amplitudes alone show: counts, or far more large values than speckle has."""
    if _repeats_exactly(problem):
        return EXACT
    if counts := as_counts(problem):
        return counts
    psi = _sampled(problem.recorded(problem.amplitudes))
    rare = np.median(psi) * (3.65 if problem.operator.is_complex else 5.8)  # one in 10,000
    if is_speckle(problem) and np.count_nonzero(psi > rare) > 5 + 1e-3 * psi.size:
        return Noise("amplitude", outliers=_OUTLIERS)
    return EXACT


def from_misfits(problem: PhaseProblem, fitted: Array, spare: float) -> Noise:
    """`fitted` has an amplitude for each measurement; its misfits hold `spare` of the noise."""
    a = _sampled(fitted) / problem.scale
    psi = _sampled(problem.recorded(problem.amplitudes)) / problem.scale
    squares = np.square(a - psi)
    level = float(squares.mean()) / spare
    faint = a < np.median(a)
    if level < 1e-10 or faint.sum() < 5 or _repeats_exactly(problem):
        return EXACT
    counts = as_counts(problem)
    # Counts that a camera has amplified are whole too, but noisier than their unit says.
    if counts and 0.2 * min(counts.level, 1) < 4 * level < 4 * counts.level:
        hot = is_speckle(problem) and squares.max() > 15 * counts.level
        return replace(counts, outliers=1e-3) if hot else counts
    if not is_speckle(problem):
        return Noise("amplitude", level)
    chance = 1 / math.sqrt(squares.size)

    def kurtosis(part: Array) -> float:
        return float(np.mean(np.square(part / (part.mean() + TINY))))

    heavy = 4.5 + 20 * chance
    # Low Poisson counts also tilt the misfit toward faint measurements, but by less than this.
    tilted = squares[faint].mean() > (1.5 + 4 * chance) * squares[~faint].mean()
    if kurtosis(squares[~faint]) > heavy or kurtosis(squares) > (40 if tilted else heavy):
        return Noise("amplitude", 2 * float(np.median(squares)), outliers=_OUTLIERS)
    if tilted:
        return Noise("intensity", float(np.mean(np.square(a * a - psi * psi))) / spare)
    return Noise("amplitude", level)


def from_fit(problem: PhaseProblem, estimate: Array) -> Noise:
    """For a settled fit to the data alone, which has absorbed its share of the noise."""
    fitted = problem.measured_and_fitted(estimate)[1]
    return from_misfits(problem, fitted, max(1 - problem.needed / problem.m, 0.1))
