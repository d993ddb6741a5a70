"""A scanned beam, in the app and on the command line: its panels, its files and its example."""

import io

import numpy as np

from prcore import ScanProblem, simulate
from prcore.judging.verdicts import GOOD_ERROR
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prlab.kinds.kind import SQUARES, AppKind, Example, ModelDefaults, Words
from prlab.kinds.scan_files import scan_files
from prlab.views import scans


def _verdict(_recipe: Recipe, end: JointState, _noise: float) -> Words | None:
    """What only the truth can add. Its own misfit is no guide here, as the probe is unknown."""
    cause = end.ending.cause
    if cause and cause.code == "little-overlap" and (end.error or 0) >= GOOD_ERROR:
        return "Fits, but wrong", "bad", cause.text
    return None


def _write_scan(file: io.BytesIO) -> None:
    """As a beamline saves it: centred counts, with a dead row, x before y, and no probe."""
    scan = simulate("scan", n=96**2, probe_size=24, photons=300, precision="single")
    assert isinstance(scan, ScanProblem)
    intensities = np.fft.fftshift(scan.amplitudes**2, axes=(1, 2))
    counts = np.rint(intensities / intensities[intensities > 0].min()).astype(np.uint16)
    bad = np.zeros(scan.frame, bool)
    bad[10] = True
    np.savez_compressed(file, data=counts * ~bad, positions=scan.positions[:, ::-1], bad=bad)


_SCAN = (
    "`data` or `frames`, with `positions` in pixels and perhaps a `probe`. Their axes are found "
    "for you. CXI works too."
)

SCAN = AppKind(
    ("auto", "scan-flow"),
    {"scan": ModelDefaults((0.3, 0.8, 0.1), SQUARES[3:], signal_matters=True)},
    data="{count:,} magnitudes, with the beam unknown too",
    controls=("probe_size", "position_error"),
    axes={"position_error": ("How exactly must the positions be known?", (0, 1, 0.2))},
    draft_cost=30,  # each pixel is in dozens of frames
    view=scans.ScannedObject,
    is_picture=lambda _: True,
    apparatus=scans.first_probe,
    capture_details=scans.capture_details,
    detail_panels=scans.detail_panels,
    drifts=True,
    verdict=_verdict,
    files=scan_files,
    examples=(Example("scan.npz", "A scan", _SCAN, _write_scan),),
    warm_up=({"model": "scan"},),
)
