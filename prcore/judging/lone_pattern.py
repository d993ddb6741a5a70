"""The error of an object that was found from one pattern. It has three parts.

Noise moves the best fit away from the object, as in any regression. A misfit that noise does not
explain belongs to a wrong object, and the valleys are so flat that a small one means a large
error. And estimates of one object differ: from start to start, or as one run swings.

The factors were fitted to runs of `benchmarks/pattern_calibration.py`, and tested on others.
"""

import math

import numpy as np

from prcore.checks.case import Case
from prcore.checks.lone_pattern import (
    Fit,
    final_fit,
    looks_centred,
    loose_support,
    one_dimensional,
    undersampled,
)
from prcore.compiled import norm
from prcore.geometry.distance import phase_distance, relative
from prcore.geometry.registration import mirrored, register
from prcore.numerics.arrays import Array
from prcore.solvers.projections.attempts import FITS
from prcore.solvers.projections.engine import Iterate, Moduli
from prcore.solvers.projections.methods import er

_NOISE_GAIN_IF_REAL, _NOISE_GAIN_IF_COMPLEX = 1.8, 2.6  # on the error of a well-posed regression
_NOISE_GAIN_IF_ALONE = 1.75  # further, for a start that is neither chosen nor averaged
_ASYMMETRIC_SHARE = 0.7  # of a misfit that is all noise, since half of its energy is symmetric
_SHARE_PER_LIKENESS = 8  # of a misfit's energy that is not noise, for its neighbours' likeness
_ERROR_PER_MISFIT = 10  # close to a solution, for an object that is unlike its twin
# Farther out, the error grows as the misfit's root. The best of several starts is seldom stuck,
# so its misfit is more likely the fault of the binning or of the instrument.
_ERROR_PER_ROOT_IF_ALONE, _ERROR_PER_ROOT_IF_BEST = 1.9, 0.35
_MIXED_WITH_TWIN = 0.2  # of the distance to the twin; about the most that mixing the two costs
_ERROR_PER_GAP = 0.6  # between starts that agree, whose mean is better than each
_ERROR_PER_SWING = 0.9  # of the way that ER takes the estimate back
_CALMING_STEPS = 20  # 1% of a usual run
_LOST_RESIDUAL = 0.5  # an estimate that fits this badly is at least as wrong


def _calmed(case: Case) -> tuple[Fit, float]:
    """HIO and RAAR swing about a valley. Its bottom, and how far the estimate is from there."""
    fit, last = case.once(final_fit), case.facts.get("iterate")
    if last is None or case.algorithm.name == "er":
        return fit, 0.0
    aside = Iterate(fit.problem, last.moduli, last.estimate, last.support)
    for _ in range(_CALMING_STEPS):
        aside.step(er, 1)
    swing = relative(norm(aside.estimate - last.estimate), norm(aside.estimate))
    return Fit(fit.problem, aside.estimate, fit.area), swing


def _unexplained_share(fit: Fit) -> float:
    """Of the misfit's energy. Noise shows as asymmetry, or as unlike neighbours."""
    problem = fit.problem
    if problem.has_paired_pixels:
        share = 1 - (Moduli(problem).floor / (_ASYMMETRIC_SHARE * fit.residual)) ** 2
    else:  # fitting takes the smooth part out of noise, which leaves neighbours a little opposed
        share = _SHARE_PER_LIKENESS * (fit.likeness + fit.area / problem.m)
    return float(np.clip(share, 0, 1))


def _from_noise(fit: Fit, noise: float) -> float:
    """Faint pixels count for little, since many of them are held at zero."""
    sizes = np.abs(fit.estimate) / norm(fit.estimate)
    unknowns = min(float(sizes.sum()) ** 2, fit.area) / fit.problem.m
    gain = _NOISE_GAIN_IF_REAL if fit.problem.real else _NOISE_GAIN_IF_COMPLEX
    return gain * noise * math.sqrt(unknowns) / (1 - 2 * unknowns)


def _distance_to_twin(estimate: Array) -> float:
    twin = mirrored(estimate).conj()
    return phase_distance(register(twin, estimate, twins=False)(twin), estimate)


def _from_misfit(fit: Fit, misfit: float, error_per_root: float) -> float:
    """The nearer an object is to its twin, the less the pattern says of how the two are mixed."""
    apart, error = _distance_to_twin(fit.estimate), _ERROR_PER_MISFIT * misfit
    if apart:
        error = min(error / apart, max(error, _MIXED_WITH_TWIN * apart))
    return min(error, error_per_root * math.sqrt(misfit))


def _between_starts(case: Case) -> float:
    consensus = case.facts["consensus"]
    if case.last_residual < FITS:  # the others were stopped short of such a fit
        return 0.0
    if consensus.gaps:
        return _ERROR_PER_GAP * math.sqrt(np.mean(np.square(consensus.gaps)))
    return consensus.nearest or 1.0


def of_lone_pattern(case: Case) -> float | None:
    fit = case.once(final_fit)
    if one_dimensional(case) or looks_centred(case):
        return None
    if fit.problem.m <= 2 * fit.area:  # with neither finding, the run has hardly begun
        return None if undersampled(case) or loose_support(case) else 1.0
    if "consensus" in case.facts:
        spread, noise_gain, error_per_root = _between_starts(case), 1.0, _ERROR_PER_ROOT_IF_BEST
    else:
        fit, swing = _calmed(case)
        spread = _ERROR_PER_SWING * swing
        noise_gain, error_per_root = _NOISE_GAIN_IF_ALONE, _ERROR_PER_ROOT_IF_ALONE
    if not fit.residual:
        return spread
    if not fit.estimate.any():
        return 1.0
    share = _unexplained_share(fit)
    error = math.hypot(
        noise_gain * _from_noise(fit, fit.residual * math.sqrt(1 - share)),
        _from_misfit(fit, fit.residual * math.sqrt(share), error_per_root),
        spread,
    )
    return max(error, case.last_residual) if case.last_residual > _LOST_RESIDUAL else error
