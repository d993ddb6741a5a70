"""The expected error of a scan, from its misfits, its unsettled phase, and a grid's pattern."""

import math

import numpy as np

from prcore.checks.case import Case
from prcore.checks.scans import as_scan, is_on_a_grid, misfits, overlap, was_fitted
from prcore.geometry.centre import middle_of
from prcore.numerics.arrays import Array
from prcore.problems import ScanProblem
from prcore.solvers.scanning.progress import WELL_LIT

# The error for each unit of noise and of systematic misfit, over one less the overlap. They were
# fitted on simulated scans: the less beams overlap, the more the object can bend unseen.
_PER_NOISE, _PER_SYSTEMATIC = 5, 11
_SMALL_PHASE, _FRAMES_COMPARED = 0.05, 8  # radians; to see how a phase shows
_USUAL_CHANGE = 0.1  # of the frames, for each radian of such a phase
_FAINTEST = 20  # times; beyond that, the run never moves that phase, and nor does the noise
_MOST_OVERLAP = 0.85  # that still helps


def _periodic_part(case: Case, lit: Array) -> float:
    """What the windows have in common under the beam, which could as well be the probe's."""
    scan = case.as_fitted
    count, reach = len(scan.windows), math.ceil(scan.windows.step)
    common = sum(case.estimate[scan.windows.at(j)] for j in range(count)) / count
    middle = np.rint(middle_of(np.square(np.abs(scan.probe)))[0]).astype(int)
    cell = np.roll(common, reach // 2 - middle, (0, 1))[:reach, :reach]
    return float(cell.std() / np.sqrt(np.mean(np.abs(case.estimate[lit]) ** 2)))


def _faintness(scan: ScanProblem, estimate: Array) -> float:
    """How many times more weakly than in a far field a broad phase shows in the frames.

    Close behind a smooth beam it hardly shows at all, so noise moves it that much further.
    """
    if scan.fresnel is None:
        return 1.0
    waves = np.cos(2 * np.pi * np.indices(estimate.shape) / min(scan.frame)).sum(axis=0)
    chosen = scan.windows.middle(_FRAMES_COMPARED)
    bent = scan.fitted(estimate * np.exp(1j * _SMALL_PHASE * waves), chosen)
    change = float(np.std(bent - scan.fitted(estimate, chosen))) / scan.scale / _SMALL_PHASE
    return float(np.clip(_USUAL_CHANGE / (change or 1e-30), 1, _FAINTEST))


def of_scan(case: Case) -> float | None:
    if not was_fitted(case):
        return None
    scan = case.once(as_scan)
    assert scan.probe is not None
    light = scan.windows.coverage(np.square(np.abs(scan.probe / scan.scale)))
    lit = light > WELL_LIT * light.max()
    unknowns = 2 * int(np.count_nonzero(lit)) + scan.needed
    if scan.m <= unknowns or not lit.any():
        return None
    parts, looseness = case.once(misfits), 1 - min(overlap(case), _MOST_OVERLAP)
    noise = parts.noise * math.sqrt(2 * unknowns / (scan.m - unknowns))
    return math.hypot(
        max(_PER_NOISE * looseness, 1) * _faintness(scan, case.estimate) * noise,
        _PER_SYSTEMATIC * looseness * parts.systematic,
        case.facts["drift"].remaining if "drift" in case.facts else 0,
        _periodic_part(case, lit) if case.once(is_on_a_grid) else 0,
    )
