"""Why the data did not fit: each other way to read them is tried, and the best is named."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from prcore.checks.case import Case
from prcore.compiled import norm
from prcore.findings import Finding, Remedy
from prcore.geometry.conventions import ORIENTATIONS, Convention, detect, oriented
from prcore.instrument.noise_models import as_counts, has_spare_measurements, is_speckle
from prcore.instrument.offset import camera_offset
from prcore.instrument.speckle import intensities, lacks_faint_values, skewness
from prcore.numerics.arrays import Array
from prcore.operators import CDP
from prcore.problems import PhaseProblem, Problem
from prcore.solvers.auto.camera_fit import fit_offset
from prcore.solvers.auto.trial_fit import GOOD_ENOUGH, trial_fit

CODES = {
    "background", "amplitudes-as-intensities", "intensities-as-amplitudes", "complex-signal",
    "split-matrix", "phases-in-radians", "wrong-orientation",
}  # fmt: skip

# Which readings are worth a solve.
_NO_FIT = 0.22  # a residual that is about what the data of another signal leave
_LEAST_EVENNESS = {"complex": 0.6, "real": 0.45}  # mean(ψ)²/mean(ψ²); speckle has π/4 or 2/π
_MOST_TO_TURN = 300_000  # measurements; each orientation costs a solve
_ANGLES = 3, 6.3  # the largest of many angles is near π or 2π
_SPREAD_OF_ANGLES = 1.2  # uniform angles have 1.8, and standard Gaussian entries 1
# How much better a reading must fit, as a share of the stated reading's residual.
_DECISIVE = 1e-3  # no other is tried after this
_FAR_BETTER = 0.6  # for another model
_LEAST_GAIN, _GAIN_BY_CHANCE = 0.02, 15  # for one more parameter: this share, and this over m
_BEST_OF_SEVERAL = 1.5  # a handicap, since one of seven orientations fits better by chance
_OFFSET_OVER_NOISE = 2  # as amplitudes; noise and rounding alone lift dark values by less
_DOUBTFUL = 0.08  # a residual, per share of the intensity that is signal, to check by shuffling
_BETTER_THAN_SHUFFLED = 0.93
_FLAT_SHARE, _FLAT_SKEW = 0.95, 0.5  # the even glow of one bright dot, unlike speckle's skew of 2
_SPLIT = 0.47  # the overlap of an answer's two halves, which is ½ for [x, jx]
# What the values' distribution shows without a fit.
_ENOUGH_FOR_STATISTICS = 500  # measurements
_SPECKLE_SKEW = 1.6  # at least; speckle has 2 whatever is added, and noise lowers it
_FAR_FEWER = 0.25  # faint values than speckle has; noise takes a few under the offset
_RAYLEIGH_SPREAD, _RAYLEIGH_SKEW = (0.483, 0.563), (0.43, 0.83)  # about 0.523 and 0.63

_MISLABELLED = Finding(
    "amplitudes-as-intensities",
    "The values seem to be amplitudes that were taken for intensities: take no square root.",
    Remedy("measured", "amplitude", "For a file, use"),
)


@dataclass(frozen=True)
class Reading:
    finding: Finding
    residual: float = math.nan  # that is left when the data are read this way
    background: float = 0.0  # as a share of the mean intensity


_Attempt: TypeAlias = Callable[[PhaseProblem], Iterator[Reading]]


def misread(case: Case) -> Finding | None:
    reading = best_reading(case.problem, case.residual) if case.seeks_cause else None
    return reading.finding if reading else None


def background_removed(case: Case) -> Finding | None:
    if not case.facts.get("background"):
        return None
    about = _about_background(case.problem, case.facts["background"])
    return Finding(
        "background-removed", f"{about} It was removed, and the residual is of the rest."
    )


def _about_background(problem: Problem, level: float) -> str:
    share = f"{100 * level:.2g}" if level < 0.9 else f"{min(100 * level, 99.9):.1f}"
    return (
        f"The intensities have a constant background of about {level * problem.scale**2:.4g}, "
        f"which is {share}% of their mean."
    )


def _with_background(problem: PhaseProblem, level: float, residual: float = math.nan) -> Reading:
    remedy = Remedy("algorithm", "auto", "Subtract it, or have it removed by")
    return Reading(
        Finding("background", _about_background(problem, level), remedy), residual, level
    )


def _background(problem: PhaseProblem) -> Iterator[Reading]:
    camera = fit_offset(problem)
    level, residual = camera.offset, camera.misfit
    if level > _FLAT_SHARE and skewness(intensities(problem)) < _FLAT_SKEW:
        return
    if math.sqrt(level) < _OFFSET_OVER_NOISE * residual:
        return
    # A constant also improves a fit to data that no signal explains, such as these shuffled.
    if residual > _DOUBTFUL * (1 - level) and "smooth" not in problem.traits:
        shuffled, known = problem.amplitudes.copy(), problem.measured
        shuffled[known] = np.random.default_rng(0).permutation(shuffled[known])
        if residual > _BETTER_THAN_SHUFFLED * fit_offset(problem.with_amplitudes(shuffled)).misfit:
            return
    yield _with_background(problem, level, residual)


def _residual_as_power(problem: PhaseProblem, power: float) -> float:
    """Of a fit to ψ^power, measured on ψ itself so that it compares with the others."""
    psi = problem.amplitudes / problem.scale
    other = problem.with_amplitudes(psi**power * problem.scale)
    fitted = other.measured_and_fitted(trial_fit(other)[0])[1] / problem.scale
    return norm(fitted ** (1 / power) - problem.recorded(psi)) / math.sqrt(problem.m)


def _amplitudes_as_intensities(problem: PhaseProblem) -> Iterator[Reading]:
    yield Reading(_MISLABELLED, _residual_as_power(problem, 2))


def _intensities_as_amplitudes(problem: PhaseProblem) -> Iterator[Reading]:
    finding = Finding(
        "intensities-as-amplitudes",
        "The values seem to be intensities that were taken for amplitudes: take their roots.",
        Remedy("measured", "intensity", "For a file, use"),
    )
    yield Reading(finding, _residual_as_power(problem, 0.5))


def _fair_fit(problem: PhaseProblem, freer: PhaseProblem) -> tuple[Array, float]:
    """A fit to a problem with more unknowns, whose residual allows for the noise they absorb."""
    estimate, residual = trial_fit(freer)
    return estimate, residual * math.sqrt((problem.m - problem.needed) / (freer.m - freer.needed))


def _complex_signal(problem: PhaseProblem) -> Iterator[Reading]:
    other = PhaseProblem(problem.operator, problem.amplitudes, False, valid=problem.valid)
    if not (problem.real and has_spare_measurements(other)):
        return
    estimate, residual = _fair_fit(problem, other)
    if problem.operator.has_real_entries and _is_split(estimate):
        finding = Finding(
            "split-matrix",
            "The columns of A seem to be the real and imaginary parts of a complex matrix. Join "
            "them, or in a table name them re1, im1 and so on.",
        )
    else:
        text = "The signal seems to be complex, and was taken as real."
        finding = Finding("complex-signal", text, Remedy("real", False))
    yield Reading(finding, residual)


def _is_split(estimate: Array) -> bool:
    """Behind a matrix [Re A, Im A], or the same interleaved, the answer is [x, jx]."""
    if estimate.size % 2 or estimate.size < 6:  # two or four entries can look so by chance
        return False
    halves = estimate.reshape(2, -1), estimate.reshape(-1, 2).T
    return any(abs(np.vdot(a, b).imag) > _SPLIT * norm(estimate) ** 2 for a, b in halves)


def _phases_in_radians(problem: PhaseProblem) -> Iterator[Reading]:
    operator = problem.operator.as_matrix if problem.operator.has_real_entries else None
    if operator is None:
        return
    largest, spread = np.abs(operator.matrix).max(), operator.matrix.std()
    if _ANGLES[0] < largest < _ANGLES[1] and spread > _SPREAD_OF_ANGLES:
        other = PhaseProblem(operator.as_phases, problem.amplitudes, valid=problem.valid)
        if has_spare_measurements(other):
            text = "A seems to hold phases in radians. Give exp(j·A) in its place."
            yield Reading(Finding("phases-in-radians", text), _fair_fit(problem, other)[1])


def _orientations(problem: PhaseProblem) -> Iterator[Reading]:
    """For a signal of mean zero, whose patterns do not show their orientation by themselves."""
    operator, patterns = problem.operator, problem.amplitudes
    if not isinstance(operator, CDP) or problem.m > _MOST_TO_TURN:
        return
    if detect(operator.masks, patterns, problem.valid):
        return
    for name, words in ORIENTATIONS.items():
        # A turn by 180° gives the same data as conjugate masks.
        if name in ("as-is", "turned") or oriented(patterns, name).shape != patterns.shape:
            continue
        masks = operator.masks.conj() if name == "conjugate" else operator.masks
        restore = Convention(name).restore
        other = PhaseProblem(
            CDP(masks, detector=operator.detector),
            restore(patterns),
            valid=restore(problem.measured),
        )
        text = f"The patterns seem to be {words}."
        finding = Finding("wrong-orientation", text, Remedy("orientation", name))
        yield Reading(finding, trial_fit(other)[1] * _BEST_OF_SEVERAL)


def _worth_trying(problem: PhaseProblem, residual: float) -> list[_Attempt]:
    """The readings that the amplitudes' statistics leave open, since each costs a solve."""
    if lacks_faint_values(problem):
        return [_phases_in_radians, _background, _amplitudes_as_intensities, _complex_signal]
    if residual <= _NO_FIT * math.sqrt(1 - problem.needed / problem.m) or as_counts(problem):
        return []
    field = "complex" if problem.operator.is_complex else "real"
    readings: list[_Attempt] = [_complex_signal, _orientations] if field == "complex" else []
    evenness = float(np.mean(problem.recorded(problem.amplitudes)) / problem.scale) ** 2
    if evenness < _LEAST_EVENNESS[field]:
        readings.insert(0, _intensities_as_amplitudes)
    return readings


def _by_statistics(problem: PhaseProblem) -> Reading | None:
    """Too few data fit under any reading. But random masks give speckle, whatever the picture."""
    random_masks = isinstance(problem.operator, CDP) and is_speckle(problem)
    if not (random_masks and problem.m >= _ENOUGH_FOR_STATISTICS and lacks_faint_values(problem)):
        return None
    y = intensities(problem)
    skew, level = skewness(y), camera_offset(y)
    expected = level / 2  # the share that would lie under that value, were there no background
    if skew > _SPECKLE_SKEW and level > 0 and np.mean(y < expected) < _FAR_FEWER * expected:
        return _with_background(problem, level)
    spread_fits = _RAYLEIGH_SPREAD[0] < y.std() < _RAYLEIGH_SPREAD[1]
    if spread_fits and _RAYLEIGH_SKEW[0] < skew < _RAYLEIGH_SKEW[1]:  # as amplitudes are spread
        return Reading(_MISLABELLED)
    return None


@np.errstate(all="ignore")
def best_reading(problem: PhaseProblem, residual: float = 0.0) -> Reading | None:
    """The reading of the data that fits clearly better than the stated one, if there is one."""
    if not problem.scale:
        return None
    if not has_spare_measurements(problem):
        return _by_statistics(problem)
    candidates = _worth_trying(problem, residual)
    stated = min(trial_fit(problem)[1], residual or math.inf) if candidates else 0
    if stated <= GOOD_ENOUGH:
        return None
    best, least = None, math.inf
    for reading in (each for candidate in candidates for each in candidate(problem)):
        if reading.residual < least:
            best, least = reading, reading.residual
        if least < _DECISIVE * stated:
            break
    if best and best.background:
        return (
            best if least < (1 - max(_LEAST_GAIN, _GAIN_BY_CHANCE / problem.m)) * stated else None
        )
    return best if least < _FAR_BETTER * stated else None
