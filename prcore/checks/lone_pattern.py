"""What one pattern with no mask, and the starts that were made on it, show to be wrong."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft

from prcore.checks.case import Case
from prcore.compiled import norm
from prcore.findings import Finding, Remedy
from prcore.geometry.registration import registered
from prcore.numerics.arrays import Array
from prcore.problems.fourier import MOST_HIDDEN, FourierProblem
from prcore.solvers.projections.search import BAD_FIT_IF_COMPLEX

_LEAST_OVERSAMPLING = 2.5  # measured pixels for each of the object's; under 2, none can succeed
_BRIGHTER_INSIDE = 2  # the middle's norm over the corners', for a pattern that is centred
_SAME_OBJECT = 0.03  # a relative distance, as between two starts that agree exactly
_MISFIT_PER_NOISE = 3.5  # a right answer's residual stays under this many times the noise
_BAD_FIT_RANGE = 0.12, 0.5  # the bounds on that limit
_NEARLY_ALIKE = 0.15  # a distance between two starts at which they show the same outline
_SMOOTH_MISFIT = 0.35  # a correlation between neighbours; speckle, oversampled twice, has 0.4
_BLUR_OF_BINNING = 0.05  # the residual that binning alone may leave


@dataclass(frozen=True)
class Fit:
    """An estimate, the pattern that it was fitted to, and the pixels in its support."""

    problem: FourierProblem
    estimate: Array
    area: float

    @cached_property
    def _misfits(self) -> Array:
        measured, fitted = self.problem.measured_and_fitted(self.estimate)
        misfits = np.zeros(self.problem.shape)
        misfits[self.problem.measured] = (fitted - measured) / self.problem.scale
        return misfits

    @property
    def residual(self) -> float:
        return norm(self._misfits) / self.problem.m**0.5

    @property
    def likeness(self) -> float:
        """The correlation between the misfits of neighbouring pixels. Noise has none."""
        misfits = self._misfits / (norm(self._misfits) or 1)
        axes = range(misfits.ndim)
        return float(np.mean([np.sum(misfits * np.roll(misfits, 1, axis)) for axis in axes]))


def final_fit(case: Case) -> Fit:
    """That of `auto` is to the binned pattern, unless it went on to fit the whole one."""
    facts = case.facts
    if "consensus" in facts and not facts.get("polished"):
        estimate, support, _ = facts["consensus"].outcome
        return Fit(facts["consensus"].problem, estimate, int(np.count_nonzero(support)))
    problem = case.as_fitted.suited_to(case.estimate)
    support = facts["iterate"].support if "iterate" in facts else facts.get("support")
    area = problem.area if support is None else int(np.count_nonzero(support))
    return Fit(problem, case.estimate, area)


def _area(case: Case) -> float:
    """Of the object, in pixels. Thin parts fill far less than their extent suggests."""
    return float(min(case.as_fitted.area, case.facts.get("area", np.inf)))


def looks_centred(case: Case) -> Finding | None:
    """The FFT's order puts the light in the corners. Behind a beamstop those are dark too."""
    problem = case.as_fitted
    middle = tuple(slice(side // 4, side - side // 4) for side in problem.shape)
    inner, outer = (
        norm(x[middle]) for x in (problem.amplitudes, np.fft.fftshift(problem.amplitudes))
    )
    if inner <= _BRIGHTER_INSIDE * outer or problem.autocorrelation.hidden:
        return None
    return Finding(
        "looks-centred",
        "The pattern looks centred, which gives a wrong picture. Pass it through "
        "numpy.fft.ifftshift; load_problem does that for a file.",
    )


def one_dimensional(case: Case) -> Finding | None:
    if sum(side > 1 for side in case.as_fitted.shape) > 1:
        return None
    return Finding(
        "one-dimensional",
        "A 1-D signal is not determined by its Fourier magnitudes, however finely they are "
        "sampled: many fit them, so a good fit does not prove recovery.",
    )


def undersampled(case: Case) -> Finding | None:
    problem = case.as_fitted
    if not problem.scale:
        return None
    # An object of just half the width looks aliased too, but then start after start finds it.
    confirmed = "consensus" in case.facts and case.facts["consensus"].conclusive
    if problem.support is None and problem.autocorrelation.aliased and not confirmed:
        how = "the object seems to take over half of the frame's width"
    elif problem.m < _LEAST_OVERSAMPLING * _area(case):
        ratio = problem.m / _area(case)
        how = f"{ratio:.1f} measured pixels for each of the object's, where 4 is usual"
    else:
        return None
    text = f"Too little oversampling: {how}. A good fit does not prove recovery."
    return Finding("undersampled", text)


def loose_support(case: Case) -> Finding | None:
    """Not for a run that was cut short, whose support had no time to shrink."""
    if not case.as_fitted.scale or not (case.seeks_cause or case.fitted):
        return None
    fit = case.once(final_fit)
    if fit.problem.m >= _LEAST_OVERSAMPLING * fit.area:
        return None
    return Finding(
        "loose-support",
        f"The support takes {fit.area / fit.estimate.size:.0%} of the frame. In so much room many "
        "objects fit, so a good fit does not prove recovery.",
        Remedy("area", None, "Make it shrink, with"),
    )


def unconfirmed(case: Case) -> Finding | None:
    """Wrong complex objects fit nearly as well as the right one, each in a support of its own."""
    is_open = np.iscomplexobj(case.estimate) and case.as_fitted.support is None
    if "consensus" in case.facts or case.fitted or not (is_open and case.seeks_cause):
        return None
    return Finding(
        "unconfirmed",
        "With no support, a wrong complex object can fit nearly as well as the right one, and a "
        "single start cannot tell which it has.",
        Remedy("algorithm", "auto", "To compare several starts, use"),
    )


def above_the_noise(case: Case) -> Finding | None:
    """Only if starts agree, since the misfit of one alone may be its own fault."""
    consensus = case.facts.get("consensus")
    if consensus is None or not consensus.trusted or case.last_residual < _BLUR_OF_BINNING:
        return None
    if case.once(final_fit).likeness < _SMOOTH_MISFIT:
        return None
    return Finding(
        "misfit-above-noise",
        "The misfit is above the noise: it is alike in neighbouring pixels. The model of the "
        "instrument is probably not exact, so the real error may be larger than expected.",
    )


def asymmetric(case: Case) -> Finding | None:
    if np.iscomplexobj(case.estimate) or not case.as_fitted.symmetry.is_broken:
        return None
    return Finding(
        "asymmetric",
        "Even where it is brightest, the pattern lacks a real object's point symmetry. Either the "
        "object is complex, or the centre is off, or the light is very faint.",
        Remedy("real", False, "For a complex object, use"),
    )


def large_beamstop(case: Case) -> Finding | None:
    speckles = case.as_fitted.hidden_speckles(_area(case))
    if not case.as_fitted.scale or speckles <= MOST_HIDDEN:
        return None
    return Finding(
        "large-beamstop",
        f"The beamstop hides too much: about {speckles:.0f} speckles. The data leave the object's "
        "broad shading open, and perhaps its outline.",
    )


def agreement_on_bad_fit(case: Case) -> Finding | None:
    consensus = case.facts.get("consensus")
    if consensus is None or consensus.agreeing < 2:
        return None
    limit = BAD_FIT_IF_COMPLEX
    if consensus.problem.has_paired_pixels:
        limit = np.clip(_MISFIT_PER_NOISE * case.facts["noise"], *_BAD_FIT_RANGE)
    if consensus.outcome.residual < limit:
        return None
    return Finding(
        "agreement-on-bad-fit",
        "The starts agree, but on a picture that fits the data badly, so do not trust it. Check "
        "the support, and that the beamstop and any saturated pixels are marked.",
    )


def starts_disagree(case: Case) -> Finding | None:
    consensus = case.facts.get("consensus")
    if consensus is None or consensus.trusted:
        return None
    if consensus.exact_fits == 1:
        text = "Only one start found this object, so its exact fit is the only evidence for it."
        return Finding("lone-fit", text)
    if consensus.agreeing == 1 and (consensus.nearest or 1) < _NEARLY_ALIKE:
        text = "The starts find one outline, but differ in detail by more than noise explains."
        return Finding("starts-differ", text)
    return Finding(
        "starts-disagree",
        "The starts do not agree, so do not trust this picture. Check whether the values are "
        "intensities. A known support, finer sampling, more light or a smaller beamstop would "
        "help.",
    )


def autocorrelation(case: Case) -> Finding | None:
    """An autocorrelation's spectrum has one phase throughout, once it is centred."""
    if "consensus" not in case.facts:
        return None
    estimate = case.facts["consensus"].outcome.estimate
    unphased = scipy.fft.ifftn(np.abs(scipy.fft.fftn(estimate)))
    if norm(registered(unphased, estimate) - estimate) >= _SAME_OBJECT * norm(estimate):
        return None
    return Finding(
        "intensities-as-amplitudes",
        "The object looks like an autocorrelation, which is what intensities give when they are "
        "taken for amplitudes.",
        Remedy("measured", "intensity", "If that is what they are, use"),
    )
