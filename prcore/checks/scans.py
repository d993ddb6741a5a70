"""Checks on a scan: its positions, and what its fit leaves unexplained."""

import numpy as np

from prcore.checks.case import Case
from prcore.findings import Finding, Remedy
from prcore.geometry.scanning import beam_diameter, regularity
from prcore.instrument.scan_misfits import Misfits, misfits_of
from prcore.problems import ScanProblem
from prcore.solvers.scanning.progress import CLOSE_FIT
from prcore.solvers.scanning.search import better_scale

_LEAST_STEP = 0.1  # pixels; frames that are any closer show the same place
_LEAST_OVERLAP = 0.5  # under it, many clean simulated scans fit their data with a wrong object
_UNEVEN = 1.5  # the widest gap over the usual step, from which that gap is to blame
_UNEXPLAINED = 0.5  # of the differences between frames
_SUSPICIOUS, _SUSPICIOUS_IF_SMOOTH = 0.3, 0.1  # the same
_REGULAR = 0.95  # a grid whose positions stray by a twentieth of its step is at this
_ABOVE_NOISE = 0.5  # the systematic misfit over the noise
_IF_NEAR = Remedy("focus", None, "If the detector was in the near field, use")


def as_scan(case: Case) -> ScanProblem:
    """Under the probe that was found, or the known one."""
    problem = case.as_fitted
    return problem if problem.kind == "scan" else ScanProblem.with_known_probe(problem)


def misfits(case: Case) -> Misfits:
    return misfits_of(case.once(as_scan), case.estimate)


def overlap(case: Case) -> float:
    """One less the gap between positions over the beam's diameter."""
    scan = case.once(as_scan)
    assert scan.probe is not None
    return float(1 - scan.windows.gap / beam_diameter(scan.probe))


def is_on_a_grid(case: Case) -> bool:
    """With a probe that is free to take on the grid's pattern."""
    is_free = case.problem.kind == "scan" and not case.facts.get("probe_is_fixed")
    return is_free and regularity(case.as_fitted.windows) > _REGULAR


def was_fitted(case: Case) -> bool:
    return bool(case.problem.scale) and bool(np.isfinite(case.estimate).all())


def _is_suspect(case: Case) -> bool:
    """Whether it is worth the seconds to try other scales for the positions."""
    parts = case.once(misfits)
    # A probe adapts to positions that are a little stretched, which leaves a small, smooth misfit.
    is_smooth = case.algorithm.name == "auto" and parts.systematic > parts.noise
    least = _SUSPICIOUS_IF_SMOOTH if is_smooth else _SUSPICIOUS
    return parts.unexplained > least or overlap(case) < _LEAST_OVERLAP


def positions_unit(case: Case) -> Finding | None:
    scan = case.problem
    step = scan.windows.step * scan.shrunk_by
    is_impossible = scan.shrunk_by > 1 or 0 < step < _LEAST_STEP
    if not was_fitted(case) or not step:
        return None
    factor = None
    if is_impossible or (case.seeks_cause and _is_suspect(case)):
        factor = better_scale(case.facts.get("centred", scan))
    if not (is_impossible or factor):
        return None
    text = f"The positions are {step:.3g} apart, and seem not to be in the object's pixels."
    if factor:
        times = factor / scan.shrunk_by
        text += f" The frames agree far better with them multiplied by about {times:.2g}."
    if scan.fresnel is not None:
        check = Remedy("focus", None, "Check the distance, which is in metres, in")
        return Finding("positions-unit", text, check)
    text += " In the far field, a pixel is wavelength · distance / the detector's width."
    return Finding("positions-unit", text, _IF_NEAR)


def little_overlap(case: Case) -> Finding | None:
    if not was_fitted(case):
        return None
    if not case.once(as_scan).windows.step:
        return Finding("little-overlap", "All frames were taken at one place, so it is no scan.")
    if (share := overlap(case)) >= _LEAST_OVERLAP:
        return None
    how = f"overlap by only {share:.0%}" if share > 0 else "do not overlap"
    windows = case.once(as_scan).windows
    who = "Parts of the scan" if windows.gap > _UNEVEN * windows.step else "Neighbouring beams"
    return Finding(
        "little-overlap",
        f"{who} {how}, going by the recovered probe, so other objects fit these frames too. Scan "
        "in smaller steps, for an overlap of 60% or more.",
    )


def frames_unexplained(case: Case) -> Finding | None:
    if not (was_fitted(case) and case.seeks_cause):
        return None
    if (share := case.once(misfits).unexplained) <= _UNEXPLAINED:
        return None
    text = f"The fit misses {share:.0%} of how the frames differ."
    if case.algorithm.name != "auto":
        remedy = Remedy("algorithm", "auto", "To try other axes for the positions, use")
        return Finding("frames-unexplained", text, remedy)
    text += " Check that the positions are exact, and in the frames' order."
    return Finding("frames-unexplained", text, _IF_NEAR if case.problem.fresnel is None else None)


def regular_grid(case: Case) -> Finding | None:
    if not (was_fitted(case) and case.once(is_on_a_grid)):
        return None
    return Finding(
        "regular-grid",
        "The positions lie on a regular grid, so any pattern with the grid's period may belong to "
        "the probe and not to the object. Move each position at random by a quarter of a step.",
    )


def above_the_noise(case: Case) -> Finding | None:
    """Only after `auto`, since another algorithm's misfit may be its own fault."""
    if (
        not (was_fitted(case) and case.seeks_cause)
        or case.last_residual < CLOSE_FIT
        or case.algorithm.name != "auto"
    ):
        return None
    parts = case.once(misfits)
    if parts.systematic <= _ABOVE_NOISE * parts.noise:
        return None
    return Finding(
        "misfit-above-noise",
        "The misfit is above the noise: it has the patterns' own texture. The positions may be "
        "off, or the beam not one coherent wave, so the real error may be larger than expected.",
    )
