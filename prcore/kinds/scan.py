"""Ptychography: one beam, moved across the object."""

from prcore.checks import scans
from prcore.checks.case import Check
from prcore.io.measurements.meaning.scans import SCAN_FILE
from prcore.judging.scans import of_scan
from prcore.kinds.kind import Kind
from prcore.simulation.scanning import CAMERA, MODEL
from prcore.solvers.scanning.plan import fit_scan

_SPOILING = {"positions-unit", "little-overlap", "frames-unexplained"}
_CHECKS = (
    Check(scans.positions_unit, "scan", explains=True),
    Check(scans.frames_unexplained, "scan", _SPOILING, explains=True),
    Check(scans.little_overlap, "scan or scanned", _SPOILING, explains=True),
    Check(scans.regular_grid, "scan", {"positions-unit"}),
    Check(scans.above_the_noise, "scan", _SPOILING),
)

SCAN = Kind(
    "scan",
    "A scanned beam",
    fit_scan,
    "flat",
    (MODEL,),
    SCAN_FILE,
    of_scan,
    (CAMERA,),
    _CHECKS,
    _SPOILING,
)
