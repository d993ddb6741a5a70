"""With a prior, message passing has tracked the variance of each entry all along."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from prcore.checks.case import Case
from prcore.compiled import norm
from prcore.judging.regression import of_magnitudes
from prcore.judging.scans import of_scan
from prcore.numerics.arrays import Array
from prcore.solvers.vamp.priors import Posterior

_MAP_BLUR = 3  # pixels; one random probe of the denoiser speaks only of a neighbourhood


def _posterior(case: Case) -> Posterior | None:
    find = case.facts.get("posterior")
    return find(case.channel) if find and case.prior else None


def of_phase_problem(case: Case) -> float | None:
    problem, posterior = case.as_fitted, case.once(_posterior)
    if posterior is None:
        return of_scan(case) if "scanned" in problem.traits else of_magnitudes(case)
    if "uneven" in problem.traits:
        return math.sqrt(posterior.of_measurements)
    gap = math.sqrt(posterior.of_entries * problem.operator.n) * problem.scale
    return gap / (math.hypot(norm(case.estimate), gap) or 1)  # the signal is both together


def about_picture(cases: Sequence[Case], error: float) -> dict[str, Any]:
    """The expected PSNR, and for each pixel the expected size of its error."""
    posteriors = [case.once(_posterior) for case in cases]
    shares = [each.by_pixel for each in posteriors if each and each.by_pixel is not None]
    if not (shares and cases[0].problem.is_picture):
        return {}
    estimate = np.array([case.estimate for case in cases])
    gap = error * norm(estimate) / math.sqrt(estimate.size)
    white = 1 if cases[0].problem.picture else float(np.abs(estimate).max())
    found: dict[str, Any] = {"expected_psnr": 20 * math.log10(white / gap)} if gap else {}
    # Under uneven light the denoiser's input is not evenly noisy, and the map does not hold.
    if "uneven" not in cases[0].problem.traits:
        found["uncertainty"] = gap * _relative_sizes(np.sum(shares, axis=0))
    return found


def _relative_sizes(variances: Array) -> Array:
    smooth = np.maximum(ndimage.gaussian_filter(variances, _MAP_BLUR), 0)
    return np.sqrt(smooth / (smooth.mean() or 1))
