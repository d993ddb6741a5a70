"""Tells from the data, and from a fit's misfits, what kind of noise there is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from prcore.compiled import TINY
from prcore.numerics.arrays import Array, spread_sample
from prcore.operators import CDP
from prcore.problems import MagnitudeProblem, PhaseProblem

_SAMPLE = 50_000  # values, which are plenty for these statistics
_FEWEST_VALUES = 20  # fewer can pass any test here by chance
_OUTLIERS = 0.05  # a first guess of their share
_SPARE_RATIO = 1.4  # times the measurements needed; below it, a wrong minimum looks like noise
_LEAST_SPARE_SHARE = 0.1  # of the noise that a fit is taken to leave in its misfits

_LOWEST_VALUES = 300  # the unit of counts is sought among these, where rounding is least
_SAME_VALUE = 1e-4  # a relative gap that is only rounding
_COUNT_STAGES = 10, 100, 3000  # the unit's error grows with the count, so it is refined in stages
_NEARLY_WHOLE = 0.02  # of a count; other data come this near one time in 25
_LEAST_WHOLE_SHARE = 0.9  # allows for a few outliers
_FEWEST_COUNTS = 10  # that are not zero; fewer may be whole by chance
_FEWEST_TO_MISS_A_REMAINDER = 30  # among so many true counts, some would be 4k + 3

_SAME_AMPLITUDE = 1e-5  # of the typical amplitude: rounding in single precision
_NOISELESS_LEVEL = 1e-10  # the square of that
_MOST_OPEN_SHARE = 0.05  # of the light that masks may let through unscattered, beyond chance
_RARE_COMPLEX = 3.65  # times the median amplitude, which speckle exceeds once in 10,000
_RARE_REAL = 5.8  # the same, for real measurements
_MOST_RARE_SHARE = 1e-3  # ten times what speckle gives
_MOST_RARE_BY_CHANCE = 5  # values more, for a small sample

_LEAST_POISSON_VARIANCE = 0.05  # of the amplitudes, in photons; Poisson noise gives about 1/4
_HOT_MISFIT = 15  # photons; a squared misfit of about 8 standard deviations
_HOT_SHARE = 1e-3  # a first guess
_FEWEST_FAINT = 5  # measurements, to compare their misfits with the rest
_HEAVY_KURTOSIS = 4.5  # a Gaussian's is 3
_HEAVY_KURTOSIS_IF_TILTED = 40  # noise on the intensities gives the amplitudes heavy tails itself
_TILT = 1.5  # faint measurements' misfit over the others'; low Poisson counts give less
_BRIGHTEST_SHARE = 0.05
_GROWS_WITH_LIGHT = 3  # their median squared misfit over everyone's; noise and outliers give 1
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
    imperfect: bool = False  # whether the misfit grows with the light, as a model's errors do

    @property
    def words(self) -> str:
        return _WORDS[self.kind] + (", outliers set aside" if self.outliers else "")


EXACT = Noise("exact")


def has_spare_measurements(problem: PhaseProblem) -> bool:
    """Whether a fit to the data alone leaves misfits that can speak of the noise."""
    return problem.m >= _SPARE_RATIO * problem.needed + _FEWEST_VALUES


def _sampled(values: Array) -> Array:
    return values[spread_sample(values.size, _SAMPLE)].astype(float)


def as_counts(problem: PhaseProblem) -> Noise | None:
    """Poisson noise, if the intensities are whole multiples of one unit, as counts are."""
    y = np.square(_sampled(problem.recorded(problem.amplitudes)) / problem.scale)
    lowest = np.unique(np.r_[0, y])[:_LOWEST_VALUES]
    gaps = np.diff(lowest)
    gaps = gaps[gaps > _SAME_VALUE * lowest[1:]]
    if y.size < _FEWEST_VALUES or not gaps.size:
        return None
    unit = float(gaps.min())
    for most in _COUNT_STAGES:
        counts = np.rint(y / unit)
        low = (counts > 0) & (counts <= most)
        if low.any():
            unit = float(y[low].sum() / counts[low].sum())
    low = (y > 0) & (counts <= _COUNT_STAGES[-1])
    whole = np.abs(y[low] / unit - counts[low]) < _NEARLY_WHOLE
    if low.sum() < _FEWEST_COUNTS or whole.mean() < _LEAST_WHOLE_SHARE or np.ptp(counts) == 0:
        return None
    # Exact data from whole numbers are sums of two squares, which are never 4k + 3.
    many = np.count_nonzero(counts[low] >= 3) > _FEWEST_TO_MISS_A_REMAINDER
    if many and not (counts[low] % 4 == 3).any():
        return None
    return Noise("poisson", unit, known=True)


def _repeats_exactly(problem: PhaseProblem) -> bool:
    """Real masks measure a real signal's amplitudes twice, at k and at −k."""
    if not (problem.real and problem.operator.mirrors_real_signals):
        return False
    psi = problem.blocked_amplitudes.reshape(problem.operator.shape_out)
    mirrored = np.roll(psi[:, ::-1, ::-1], 1, (1, 2))
    gaps = (psi - mirrored)[(psi >= 0) & (mirrored >= 0)]
    return bool(
        gaps.size > _FEWEST_VALUES and np.abs(gaps).mean() < _SAME_AMPLITUDE * problem.scale
    )


def is_speckle(problem: MagnitudeProblem) -> bool:
    """Masks with a mean let the picture's own spectrum through, whose peak looks like outliers."""
    operator = problem.operator
    if "smooth" in problem.traits:
        return False
    if not isinstance(operator, CDP):
        return True
    by_chance = 10 / operator.unknowns
    return operator.open_share < _MOST_OPEN_SHARE + by_chance


def before_any_fit(problem: PhaseProblem) -> Noise:
    """What the amplitudes alone show: counts, or far more large values than speckle has."""
    if _repeats_exactly(problem):
        return EXACT
    if counts := as_counts(problem):
        return counts
    psi = _sampled(problem.recorded(problem.amplitudes))
    rare = np.median(psi) * (_RARE_COMPLEX if problem.operator.is_complex else _RARE_REAL)
    allowed = _MOST_RARE_BY_CHANCE + _MOST_RARE_SHARE * psi.size
    if is_speckle(problem) and np.count_nonzero(psi > rare) > allowed:
        return Noise("amplitude", outliers=_OUTLIERS)
    return EXACT


def _grows_with_light(fitted: Array, squares: Array) -> bool:
    brightest = squares[fitted >= np.quantile(fitted, 1 - _BRIGHTEST_SHARE)]
    enough = brightest.size >= _FEWEST_VALUES
    return enough and bool(np.median(brightest) > _GROWS_WITH_LIGHT * np.median(squares))


def from_misfits(problem: PhaseProblem, fitted: Array, spare: float) -> Noise:
    """`fitted` has an amplitude for each measurement; its misfits hold `spare` of the noise."""
    a = _sampled(fitted) / problem.scale
    psi = _sampled(problem.recorded(problem.amplitudes)) / problem.scale
    squares = np.square(a - psi)
    level = float(squares.mean()) / spare
    faint = a < np.median(a)
    if level < _NOISELESS_LEVEL or faint.sum() < _FEWEST_FAINT or _repeats_exactly(problem):
        return EXACT
    counts = as_counts(problem)
    # Counts that a camera has amplified are whole too, but noisier than their unit says.
    if counts and _LEAST_POISSON_VARIANCE * min(counts.level, 1) < level < counts.level:
        hot = is_speckle(problem) and squares.max() > _HOT_MISFIT * counts.level
        return replace(counts, outliers=_HOT_SHARE) if hot else counts
    # A lens gathers the light in few pixels, where its least error outweighs any noise.
    if "smooth" in problem.traits or _grows_with_light(a, squares):
        return Noise("amplitude", level, imperfect=True)
    if not is_speckle(problem):
        return Noise("amplitude", level)
    chance = 1 / math.sqrt(squares.size)

    def kurtosis(part: Array) -> float:
        return float(np.mean(np.square(part / (part.mean() + TINY))))

    # Each threshold is raised for a small sample, whose statistics scatter more.
    heavy = _HEAVY_KURTOSIS + 20 * chance
    tilted = squares[faint].mean() > (_TILT + 4 * chance) * squares[~faint].mean()
    heavy_overall = _HEAVY_KURTOSIS_IF_TILTED if tilted else heavy
    if kurtosis(squares[~faint]) > heavy or kurtosis(squares) > heavy_overall:
        return Noise("amplitude", 2 * float(np.median(squares)), outliers=_OUTLIERS)
    if tilted:
        return Noise("intensity", float(np.mean(np.square(a * a - psi * psi))) / spare)
    return Noise("amplitude", level)


def from_fit(problem: PhaseProblem, estimate: Array) -> Noise:
    """For a settled fit to the data alone, which has absorbed its share of the noise."""
    fitted = problem.measured_and_fitted(estimate)[1]
    return from_misfits(problem, fitted, max(1 - problem.needed / problem.m, _LEAST_SPARE_SHARE))
