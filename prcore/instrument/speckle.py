"""What the intensities' distribution shows. Random masks make it exponential, for any picture."""

import math

import numpy as np

from prcore.instrument.offset import camera_offset
from prcore.numerics.arrays import Array, spread_sample
from prcore.problems import PhaseProblem

_SAMPLE = 200_000  # measurements, which are enough to tell 40 bright points from many
_FAINT_LEVELS = 1e-3, 1e-2, 1e-1  # of the mean intensity, under which values are counted
_FEWER, _FEWER_BY_ERRORS = 0.6, 3  # than expected there: by this factor, and these standard errors
_CONTRAST_ERRORS = 5  # standard errors by which the contrast must fall short of full speckle's
_FLAT = 0.9  # a shortfall so large that it counts however few the measurements are
_FEWEST_IN_A_FRAME = 30  # pixels; the mean of fewer is too unsteady to call a frame empty
_LIT = 0.5  # of the widest frame's spread; such frames surely hold speckle
_VISIBLE_OFFSET, _SPECKLE_SKEW = 0.1, 1.3  # against the spread; and the least skew of speckle
_EMPTY, _EMPTY_OVER_OFFSET = 0.05, 0.15  # of the usual intensity; an offset's error needs more room


def intensities(problem: PhaseProblem) -> Array:
    """Those that were measured, with a mean of 1."""
    return np.square(problem.recorded(problem.amplitudes) / problem.scale, dtype=float)


def skewness(values: Array) -> float:
    """Speckle has 2, whatever constant is added to it. A bright dot's even glow has none."""
    centred = values - values.mean()
    return float(np.mean(centred * centred * centred) / (centred.std() ** 3 or 1))


def lacks_faint_values(problem: PhaseProblem) -> bool:
    """Random projections often come near zero. Anything added to them leaves a floor."""
    y = intensities(problem)
    for level in (float(y.min()) * 0.99, *_FAINT_LEVELS):
        share = -math.expm1(-level) if problem.operator.is_complex else math.erf((level / 2) ** 0.5)
        expected = share * y.size
        fewest = min(_FEWER * expected, expected - _FEWER_BY_ERRORS * math.sqrt(expected))
        if np.count_nonzero(y < level) < fewest:
            return True
    return False


def bright_points(patterns: Array) -> float:
    """About how many equally bright points made these amplitudes; infinite if very many.

    k points give intensities whose variance over their squared mean is 1 − 1/k, against 1 for
    the full speckle of an ordinary picture. Negative amplitudes are missing.
    """
    patterns = patterns[:, spread_sample(patterns.size, _SAMPLE)]
    lit = [np.square(x[x >= 0] / x.max(), dtype=float) for x in patterns if x.max() > 0]
    shortfall = 1 - float(np.mean([y.var() / y.mean() ** 2 for y in lit]))
    error = 2 / math.sqrt(np.count_nonzero(patterns >= 0))
    return 1 / shortfall if shortfall > min(_FLAT, _CONTRAST_ERRORS * error) else math.inf


def empty_frames(patterns: Array, valid: Array | None, light: Array) -> list[int]:
    """Those with next to none of the usual intensity for the `light` that their masks pass."""
    if patterns[0].size < _FEWEST_IN_A_FRAME or not patterns.any():
        return []
    known = np.broadcast_to(True if valid is None else valid, patterns.shape)
    some, unit = spread_sample(patterns[0].size, _SAMPLE), patterns.max()
    frames = {}
    for k in np.flatnonzero(light > 0).tolist():
        values = patterns[k].ravel()[some][known[k].ravel()[some]]
        if values.size:
            frames[k] = np.square(values / unit, dtype=float)
    if not any(y.any() for y in frames.values()):
        return []
    widest = max(frames.values(), key=np.std)
    lit = [y for y in frames.values() if y.std() > _LIT * widest.std()]
    offset, empty = float(np.median([camera_offset(y) for y in lit])), _EMPTY_OVER_OFFSET
    if offset <= _VISIBLE_OFFSET * widest.std() or skewness(widest) <= _SPECKLE_SKEW:
        offset, empty = 0.0, _EMPTY
    means = {k: (y.mean() - offset) / light[k] for k, y in frames.items()}
    usual = np.median([mean for mean in means.values() if mean > 0])
    return [k for k, mean in means.items() if mean < empty * usual]


def frames_in_words(frames: list[int]) -> str:
    numbers = ", ".join(str(frame + 1) for frame in frames[:10])
    return f"Pattern {numbers} is" if len(frames) == 1 else f"Patterns {numbers} are"
