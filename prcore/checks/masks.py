"""What coded diffraction patterns show to be wrong with a problem."""

import math

import numpy as np

from prcore.checks.case import Case
from prcore.checks.measurements import UNLINKED, about_hot
from prcore.compiled import norm
from prcore.findings import Finding, Remedy
from prcore.geometry.conventions import ORIENTATIONS, Convention, detect
from prcore.instrument.exposures import seem_unequal
from prcore.instrument.hot_pixels import hot_behind_masks
from prcore.instrument.speckle import bright_points, empty_frames, frames_in_words
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem

FFT_POWERS = {"backward": 0, "ortho": 0.5, "forward": 1}  # of the pixels, that an FFT divides by
_FFTS = {"backward": "an unnormalized", "ortho": "a unitary", "forward": "a 1/N"}
_DISTINCT_SCALE = 3  # normalizations that differ by less than this factor cannot be told apart
_SCALE_TOLERANCE = 0.4  # noise and uneven masks move the signal's apparent size by up to this
_TRUTH_FITS = 0.3  # a residual; the patterns of an unrelated signal leave over 0.6
_FEWEST_PIXELS = 16  # fewer can be the same in every mask by chance
_LAYOUT_SAMPLE = 30_000  # measurements, which are enough to tell the layout
_MOST_LISTED = 8  # gains
_ONE_POINT = 1.1  # bright points; the estimate for a single one is 1 but for noise
_LIKELY_COPY = 0.01  # the chance of a shifted copy that fits too, from which it is worth a warning
_ALTERNATING = 0.25  # a negative correlation of neighbouring pixels that no picture has
_STANDARD_ERRORS = 5  # by which that correlation must also exceed a random signal's


def no_mask(case: Case) -> Finding | None:
    operator = case.problem.operator
    masks = map(operator.mask, range(operator.blocks))
    if operator.n < _FEWEST_PIXELS or not all((mask == mask.flat[0]).all() for mask in masks):
        return None
    return Finding(
        "no-mask",
        "A mask that is the same everywhere is no mask, and these methods need one.",
        Remedy("model", "fourier", "One oversampled pattern is a FourierProblem: use"),
    )


def unlinked(case: Case) -> Finding | None:
    """Two pixels are linked by a mask that lights both, and through any chain of such masks."""
    operator = case.problem.operator
    if case.prior or operator.mask(0).all():
        return None
    waiting = [lit for k in range(operator.blocks) if (lit := operator.mask(k) != 0).any()]
    reached = waiting.pop()
    while touching := [lit for lit in waiting if (lit & reached).any()]:
        waiting = [lit for lit in waiting if not (lit & reached).any()]
        reached = np.logical_or.reduce([reached, *touching])
    return UNLINKED if waiting else None


def _left_a_misfit(case: Case) -> bool:
    """A prior leaves one by design, so that does not count."""
    return not (case.fitted or case.prior)


def hot_pixels(case: Case) -> Finding | None:
    if not _left_a_misfit(case):
        return None
    problem = case.problem
    return about_hot(hot_behind_masks(problem.amplitudes, problem.measured, problem.operator.mask))


def dark_frames(case: Case) -> Finding | None:
    if not _left_a_misfit(case):
        return None
    light = case.problem.operator.row_norms.ravel().astype(float) ** 2
    frames = empty_frames(case.problem.amplitudes, case.problem.valid, light)
    if not frames:
        return None
    remedy = Remedy("valid", lead="Leave such frames out with")
    return Finding("empty-frames", f"{frames_in_words(frames)} empty, or nearly.", remedy)


def exposures_fitted(case: Case) -> Finding | None:
    if "gains" not in case.facts:
        return None
    gains = ", ".join(f"{gain:.3g}" for gain in case.facts["gains"][:_MOST_LISTED])
    more = " and so on" if len(case.facts["gains"]) > _MOST_LISTED else ""
    return Finding(
        "exposures-fitted",
        f"The patterns have unequal exposures: {gains}{more}, against their mean. These gains "
        "were fitted and divided out.",
    )


def unequal_exposures(case: Case) -> Finding | None:
    if not (
        case.seeks_cause and _left_a_misfit(case) and seem_unequal(case.problem, case.estimate)
    ):
        return None
    remedy = Remedy("algorithm", "auto", "To fit a gain to each, use")
    return Finding("unequal-exposures", "The patterns seem to have unequal exposures.", remedy)


def _layout(case: Case) -> Convention | None:
    """None if the signal has too little mean to tell."""
    problem, operator = case.problem, case.problem.operator
    count = min(operator.blocks, 1 + _LAYOUT_SAMPLE // problem.amplitudes[0].size)
    masks = np.stack([operator.mask(k) for k in range(count)])
    # Of the wrong layouts, only a shift can be fitted.
    orientations = list(ORIENTATIONS) if _left_a_misfit(case) else ["as-is"]
    found = detect(masks, problem.amplitudes[:count], problem.measured[:count], orientations)
    return found[0] if found else None


def wrong_layout(case: Case) -> Finding | None:
    layout = case.once(_layout)
    if layout is None or layout == Convention():
        return None
    return Finding(
        "wrong-layout",
        f"The patterns look {layout.describe(case.problem.operator.detector)}, which gives a wrong "
        "picture. Lay them out as numpy.fft.fft2(masks * x) does; load_problem does that for "
        "a file.",
    )


def too_sparse(case: Case) -> Finding | None:
    # A picture with a mean is not a few points, and only speckle tells how many there are.
    if not case.problem.scale or case.once(_layout) or "smooth" in case.problem.traits:
        return None
    masks, pixels = case.problem.blocked_amplitudes.shape
    points = bright_points(case.problem.blocked_amplitudes)
    # A shifted copy fits too if the masks happen to agree on all the points' phase differences,
    # which each does one time in four.
    agreements = (points - 1) * (masks if case.problem.real else masks - 1)
    if points < _ONE_POINT and pixels > 1:
        why = (
            "a single point gives the same flat pattern wherever it is, so a good fit does not "
            "locate it."
        )
    elif points < math.inf and (_left_a_misfit(case) or pixels * 4.0**-agreements > _LIKELY_COPY):
        why = (
            f"its patterns look like those of about {points:.0f} bright points, which {masks} may "
            "not pin down. Add masks."
        )
    else:
        return None
    return Finding("too-sparse", f"The picture is too sparse for its masks: {why}")


def fft_norm(case: Case) -> Finding | None:
    return scale_against_truth(case.problem, case.truth, "backward")


def scale_against_truth(problem: PhaseProblem, truth: Array | None, read_as: str) -> Finding | None:
    """Only a truth can show that the patterns come from an FFT with another normalization."""
    if truth is None or not problem.scale:
        return None
    ratio = norm(truth) / problem.signal_norm
    for other, power in FFT_POWERS.items():
        expected = problem.amplitudes[0].size ** (power - FFT_POWERS[read_as])
        distinct = max(expected, 1 / expected) >= _DISTINCT_SCALE
        if distinct and math.isclose(ratio, expected, rel_tol=_SCALE_TOLERANCE):
            return Finding(
                "fft-norm",
                f"Against the truth, the patterns look like those of {_FFTS[other]} FFT, which "
                f"scales the answer by {1 / expected:.3g}.",
                Remedy("fft_norm", other),
            )
    return None


def layout_against_truth(
    problem: PhaseProblem, masks: Array, patterns: Array, valid: Array | None
) -> Convention | None:
    """How the patterns lie against the truth's own, if the truth does not fit them as they are."""
    if problem.truth is None or not problem.scale or not problem.truth.any():
        return None
    truth = problem.truth * (problem.signal_norm / norm(problem.truth))
    if problem.residual(truth) < _TRUTH_FITS:
        return None
    found = detect(masks * truth, patterns, valid)
    return found[0] if found else None


def checkerboard(case: Case) -> Finding | None:
    """Centred patterns fit perfectly, but with every other pixel of the answer negated."""
    if not case.estimate.any():
        return None
    unit = case.estimate / norm(case.estimate)
    beyond_chance = max(_ALTERNATING, _STANDARD_ERRORS / math.sqrt(unit.size))
    likeness = [np.sum((x[1:] * x[:-1].conj()).real) for x in (unit, unit.T) if len(x) > 1]
    if max(likeness, default=0) >= -beyond_chance:
        return None
    return Finding(
        "checkerboard",
        "The answer changes sign from each pixel to the next, as it does when centred patterns "
        "are taken as not. numpy.fft.ifftshift undoes centring.",
        Remedy("centred", "yes", "For a file, use"),
    )
