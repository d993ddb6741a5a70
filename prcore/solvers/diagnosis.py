"""Why phase retrieval did not fit: each likely cause is put to the data, and the best is named."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from prcore.compiled import norm
from prcore.geometry.conventions import ORIENTATIONS, Convention, detect, oriented
from prcore.instrument.noise_models import as_counts, has_spare_measurements, is_speckle
from prcore.numerics.arrays import Array
from prcore.operators import CDP, Dense
from prcore.problems import PhaseProblem
from prcore.problems.pattern_cautions import NO_MASK, has_no_mask
from prcore.problems.sparsity import skewness
from prcore.solvers.auto.background import (
    fit_background,
    floor_under_speckle,
    intensities,
    lacks_faint_values,
)
from prcore.solvers.base import Algorithm
from prcore.solvers.vamp.trial_fit import GOOD_ENOUGH, trial_fit

_ILL_CONDITIONED = 8  # a Gaussian matrix of twice as many rows as columns has about 6
_NO_FIT = 0.22  # a residual that is about what patterns of another signal leave
_DOUBTFUL = 0.08  # a residual, for each share of the intensity that is not background
_ENOUGH_FOR_STATISTICS = 500  # measurements
_MISLABELLED = (
    "The values seem to be amplitudes that were taken for intensities. Say so with --measured "
    "amplitude."
)
_MOST_TURNED = 300_000  # measurements; each orientation costs a solve


@dataclass(frozen=True)
class Cause:
    residual: float  # that is left once it is allowed for
    message: str
    background: float = 0.0  # as a share of the mean intensity


_Test: TypeAlias = Callable[[PhaseProblem], Iterator[Cause]]


def _about_background(problem: PhaseProblem, level: float) -> str:
    share = f"{100 * level:.2g}" if level < 0.9 else f"{min(100 * level, 99.9):.1f}"
    return (
        f"The intensities have a constant background of about {level * problem.scale**2:.4g}, "
        f"which is {share}% of their mean."
    )


def _background(problem: PhaseProblem) -> Iterator[Cause]:
    level, residual = fit_background(problem)
    if level > 0.95 and skewness(intensities(problem)) < 0.5:
        return  # a single bright dot also gives a flat pattern
    # A constant also improves a fit to data that no signal explains, such as these shuffled.
    if residual > _DOUBTFUL * (1 - level):
        shuffled = problem.amplitudes.copy()
        known = np.ones(shuffled.shape, bool) if problem.valid is None else problem.valid
        shuffled[known] = np.random.default_rng(0).permutation(shuffled[known])
        if residual > 0.93 * fit_background(problem.with_amplitudes(shuffled))[1]:
            return
    yield Cause(residual, _about_background(problem, level), level)


def _without_a_fit(problem: PhaseProblem) -> Cause | None:
    """Too few data fit under any reading. But random masks give speckle, whatever the picture."""
    random_masks = isinstance(problem.operator, CDP) and is_speckle(problem)
    if not (random_masks and problem.m >= _ENOUGH_FOR_STATISTICS and lacks_faint_values(problem)):
        return None
    y = intensities(problem)
    skew, level = skewness(y), floor_under_speckle(y)
    if skew > 1.6 and level > 0 and np.mean(y < level / 2) < level / 8:
        return Cause(math.nan, _about_background(problem, level), level)
    if abs(y.std() - 0.523) < 0.04 and abs(skew - 0.63) < 0.2:  # Rayleigh's distribution
        return Cause(math.nan, _MISLABELLED)
    return None


def _as_power(problem: PhaseProblem, power: float, message: str) -> Cause:
    psi = problem.amplitudes / problem.scale
    other = problem.with_amplitudes(psi**power * problem.scale)
    fitted = other.measured_and_fitted(trial_fit(other)[0])[1] / problem.scale
    return Cause(
        norm(fitted ** (1 / power) - problem.recorded(psi)) / math.sqrt(problem.m), message
    )


def _amplitudes_as_intensities(problem: PhaseProblem) -> Iterator[Cause]:
    yield _as_power(problem, 2, _MISLABELLED)


def _intensities_as_amplitudes(problem: PhaseProblem) -> Iterator[Cause]:
    message = "The values seem to be intensities that were taken for amplitudes."
    yield _as_power(problem, 0.5, f"{message} Say so with --measured intensity.")


def _complex_signal(problem: PhaseProblem) -> Iterator[Cause]:
    if problem.real:
        other = PhaseProblem(problem.operator, problem.amplitudes, False, valid=problem.valid)
        if other.m > 1.4 * other.needed:
            # It has twice the freedom to fit noise with.
            spare = (problem.m - problem.needed) / (other.m - other.needed)
            estimate, residual = trial_fit(other)
            message = (
                "The columns of A seem to be the real and imaginary parts of a complex matrix. "
                "Join them, or in a table name them re1, im1 and so on."
                if _is_split(estimate) and problem.operator.has_real_entries
                else "The signal seems to be complex, and was taken as real. Use --unknown complex."
            )
            yield Cause(residual * math.sqrt(spare), message)


def _is_split(estimate: Array) -> bool:
    """Behind a matrix [Re A, Im A], or the same interleaved, the answer is [x, jx]."""
    if estimate.size % 2 or estimate.size < 6:
        return False
    halves = estimate.reshape(2, -1), estimate.reshape(-1, 2).T
    return any(abs(np.vdot(a, b).imag) > 0.47 * norm(estimate) ** 2 for a, b in halves)


def _phases_in_radians(problem: PhaseProblem) -> Iterator[Cause]:
    matrix = problem.operator.matrix if isinstance(problem.operator, Dense) else np.zeros(1)
    if problem.operator.has_real_entries and 3 < np.abs(matrix).max() < 6.3 and matrix.std() > 1.2:
        other = PhaseProblem(Dense(np.exp(1j * matrix)), problem.amplitudes, valid=problem.valid)
        if has_spare_measurements(other):
            spare = (problem.m - problem.needed) / (other.m - other.needed)
            message = "A seems to hold phases in radians. Give exp(j·A) in its place."
            yield Cause(trial_fit(other)[1] * math.sqrt(spare), message)


def _orientations(problem: PhaseProblem) -> Iterator[Cause]:
    """For a signal of mean zero, whose patterns do not show their orientation by themselves."""
    operator = problem.operator
    assert isinstance(operator, CDP)
    masks, patterns, valid = operator.masks, problem.amplitudes, problem.valid
    if detect(masks, patterns, valid):
        return
    for name in list(ORIENTATIONS)[1:]:
        if name != "turned" and oriented(patterns, name).shape == patterns.shape:
            restore = Convention(name).restore
            turned = (
                CDP(masks.conj(), detector=operator.detector) if name == "conjugate" else operator
            )
            other = PhaseProblem(
                turned, restore(patterns), valid=None if valid is None else restore(valid)
            )
            message = f"The patterns seem to be {ORIENTATIONS[name]}. Use --orientation {name}."
            yield Cause(trial_fit(other)[1] * 1.5, message)


def _suspects(problem: PhaseProblem, residual: float) -> list[_Test]:
    """Those that the amplitudes' statistics leave open, since each costs a solve."""
    tests: list[_Test] = []
    if lacks_faint_values(problem):
        tests += [_phases_in_radians, _background, _amplitudes_as_intensities, _complex_signal]
    elif residual > _NO_FIT * math.sqrt(1 - problem.needed / problem.m) and not as_counts(problem):
        evenness = float(np.mean(problem.recorded(problem.amplitudes)) / problem.scale) ** 2
        tests += [_intensities_as_amplitudes] * (
            evenness < (0.6 if problem.operator.is_complex else 0.45)
        )
        tests += [_complex_signal] * problem.operator.is_complex
        tests += [_orientations] * (isinstance(problem.operator, CDP) and problem.m <= _MOST_TURNED)
    return tests


def find_cause(problem: PhaseProblem, residual: float = 0.0) -> Cause | None:
    """The reading of the data that fits clearly better than the stated one, if there is one."""
    if not has_spare_measurements(problem):
        return _without_a_fit(problem)
    tests = _suspects(problem, residual)
    if not tests:
        return None
    with np.errstate(all="ignore"):
        plain = trial_fit(problem)[1]
        if plain <= GOOD_ENOUGH:
            return None
        causes = []
        for cause in (cause for test in tests for cause in test(problem)):
            causes += [cause] * math.isfinite(cause.residual)
            if cause.residual < 1e-3 * plain:
                break
    best = min(causes, key=lambda cause: cause.residual, default=None)
    # One more parameter needs only to be beyond chance; another model must be far better.
    share = 1 - max(0.02, 15 / problem.m) if best and best.background else 0.6
    return best if best and best.residual < share * plain else None


def explain_misfit(problem: PhaseProblem, algorithm: Algorithm, residual: float) -> list[str]:
    if has_no_mask(problem):
        return [NO_MASK]
    operator = problem.operator
    exposed = isinstance(operator, Dense) and not algorithm.whitens and residual > GOOD_ENOUGH
    uneven = exposed and not operator.is_isotropic(problem.real)
    if uneven and (condition := problem.whitened.condition) > _ILL_CONDITIONED:
        return [
            f"The matrix is badly conditioned (condition number {condition:.2g}), which "
            f"{algorithm.name} cannot cope with. Use auto or vamp, which allow for it."
        ]
    cause = find_cause(problem, residual)
    if cause and cause.background:
        return [f"{cause.message} Subtract it, or let auto remove it."]
    return [cause.message] if cause else []
