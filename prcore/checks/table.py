"""The table of checks, in the order that they run. docs/findings.md lists their codes."""

from functools import cache

from prcore.checks import masks, measurements, readings
from prcore.checks.case import Case, Check
from prcore.findings import Finding
from prcore.parameters import Traits, fits

_COUNTED = "phase or low-rank or quadratic or mixture"
_MATRIX = "phase dense or linear"
_TOO_FEW = {"too-few-measurements", "prior-supplied", "no-data"}
_CAUSE_KNOWN = {"no-data", "background-removed", "exposures-fitted", "no-mask", "ill-conditioned"}
_BAD_VALUES = {"no-mask", "hot-pixels", "empty-frames"}
_WRONG_LAYOUT = {"wrong-layout", "fft-norm"}

# After any of these, a good fit does not show that the answer is right. A kind adds its own.
SPOILING = {
    "no-mask",
    "wrong-layout",
    "checkerboard",
    "too-sparse",
    "few-to-spare",
    "unlinked-parts",
} | readings.CODES - {"background"}

# These blame the data for a misfit, which in a lost run is more likely the run's own.
UNLESS_LOST = {"misfit-above-noise"}

# A kind of problem appends the rows that it declares.
CHECKS = [
    Check(measurements.no_data, "phase", explains=True),
    Check(measurements.not_finite, "phase", explains=True),
    Check(measurements.step_halved, "phase"),
    Check(readings.background_removed, "phase or fourier"),
    Check(masks.exposures_fitted, "cdp"),
    Check(masks.no_mask, "cdp", explains=True),
    Check(measurements.ill_conditioned, _MATRIX, explains=True),
    Check(readings.misread, "phase", _CAUSE_KNOWN | {"weight-not-finite"}, explains=True),
    Check(masks.unequal_exposures, "cdp", _CAUSE_KNOWN | readings.CODES, explains=True),
    Check(measurements.too_few, _COUNTED, {"no-data"}),
    Check(measurements.few_to_spare, _COUNTED, _TOO_FEW),
    Check(measurements.singular, "phase", _TOO_FEW),
    Check(measurements.unlinked, _MATRIX, _TOO_FEW | {"singular-operator"}, explains=True),
    Check(masks.unlinked, "cdp", _TOO_FEW, explains=True),
    Check(measurements.conjugate_twin, "phase", {"no-data"}),
    Check(measurements.hot_values, _MATRIX),
    Check(masks.hot_pixels, "cdp", {"no-mask"}),
    Check(masks.dark_frames, "cdp", _BAD_VALUES),
    Check(measurements.above_the_noise, "phase", _BAD_VALUES | _TOO_FEW | readings.CODES),
    Check(masks.wrong_layout, "cdp", _BAD_VALUES),
    Check(masks.too_sparse, "cdp", _BAD_VALUES | _CAUSE_KNOWN | readings.CODES),
    Check(masks.fft_norm, "cdp"),
    Check(masks.checkerboard, "cdp", _TOO_FEW | _BAD_VALUES | _WRONG_LAYOUT | {"too-sparse"}),
]


@cache
def _suiting(traits: Traits) -> list[Check]:
    return [check for check in CHECKS if fits(check.suits.split(" or "), traits)]


def examine(case: Case) -> tuple[list[Finding], Finding | None]:
    """The findings, and the one among them that explains a failure to fit."""
    findings: list[Finding] = []
    cause = None
    for check in _suiting(case.problem.traits):
        if any(each.code in check.yields_to for each in findings):
            continue
        if finding := check.find(case):
            findings.append(finding)
            if check.explains and cause is None:
                cause = finding
    return findings, cause
