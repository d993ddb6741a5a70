"""Phase retrieval with a matrix or with masks, in the app."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from prcore import CDP, PhaseProblem, simulate
from prcore.numerics.arrays import Array
from prlab.kinds.kind import SQUARES, AppKind, Example, ModelDefaults, Shape
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import mask_and_pattern
from prlab.views.drawing import axis, log_axis, plot, translucent
from prlab.views.estimates import looks_like_a_picture
from prlab.views.frame import Json, Panel

_FLOOR = 1e-8  # the smallest eigenvalue that is drawn, against the largest


def _capture_eigenvalues(details: Mapping[str, Any]) -> Snapshot:
    values = details.get("eigenvalues")
    return {} if values is None else {"eigenvalues": values / (values[0] or 1)}


def _eigenvalue_panels(shown: Shown, _picture: Shape | None) -> list[Panel]:
    values = shown.snapshot.get("eigenvalues")
    if values is None:
        return []
    before, earlier = shown.lane.snapshots.near(shown.iteration // 10) or (0, shown.snapshot)

    def bars(name: str, heights: Array, opacity: float) -> Json:
        marker = {"color": translucent(shown.lane.colour, opacity)}
        places = {"x": np.arange(1, len(heights) + 1), "y": np.maximum(heights, _FLOOR)}
        return {"type": "bar", "name": name, "marker": marker, "hoverinfo": "y", **places}

    def draw() -> Json:
        past = bars(f"at iteration {before}", earlier["eigenvalues"], 0.25)
        x = axis("in order of size", range=[0.3, len(values) + 0.7])
        y = log_axis("against the largest", range=[np.log10(_FLOOR), 0.2])
        return plot([past, bars("now", values, 1)], x, y, barmode="overlay", showlegend=True)

    note = f"{np.count_nonzero(values > 1e-4)} of {len(values)} over 10⁻⁴"
    return [Panel("eigenvalues", "Eigenvalues of the lifted matrix", shown.key, draw, 1.25, note)]


def _masked_photograph() -> tuple[Array, Array, float]:
    """Its masks, its amplitudes, and their typical size."""
    problem = simulate("cdp", n=128**2, masks=4, signal="photo", precision="single")
    assert isinstance(problem, PhaseProblem) and isinstance(problem.operator, CDP)
    return problem.operator.masks, problem.amplitudes, problem.scale


def _write_patterns(file: io.BytesIO) -> None:
    masks, amplitudes, _ = _masked_photograph()
    np.savez_compressed(file, masks=masks, y=amplitudes**2)


def _write_laboratory(file: io.BytesIO) -> None:
    """As a camera saves it: centred, in 16-bit counts, behind a beamstop, with some hot pixels."""
    masks, amplitudes, scale = _masked_photograph()
    rng, rate = np.random.default_rng(0), 200 * (amplitudes / scale) ** 2
    counts = rng.poisson(np.fft.fftshift(rate, axes=(1, 2))).astype(np.uint16)
    rows, columns = np.ogrid[-64:64, -64:64]
    beamstop = (rows**2 + columns**2 < 13**2) | ((abs(columns) < 2) & (rows > 0))
    counts[:, beamstop] = 0
    counts[:, rng.random(beamstop.shape) < 0.002] = 65535
    np.savez_compressed(file, masks=masks, counts=counts, beamstop=beamstop, real=1)


_PATTERNS = (
    "`A` (m × n) or `masks` (K × H × W), with intensities `y` or amplitudes `psi`. "
    "Add `x` to see the error."
)
_LABORATORY = (
    "Centred patterns in counts, with a `beamstop` or `valid` mask. TIFF stacks and HDF5 "
    "groups work too."
)

PHASE = AppKind(
    ("twf", "taf", "raf"),
    {
        "real-gaussian": ModelDefaults((1, 4, 0.25), ratio=2.5, hard_ratio=2.0, quick=True),
        "complex-gaussian": ModelDefaults((1.5, 6, 0.5), ratio=4.0, hard_ratio=3.5),
        "cdp": ModelDefaults((1, 8, 1), SQUARES),
        "known-probe": ModelDefaults((0.3, 0.8, 0.1), SQUARES[3:], signal_matters=True),
    },
    compared=("wf", "twf", "taf", "raf", "vamp"),
    camera_sampling=2,  # the fewest masks that need no prior, so the picture emerges slowly
    is_picture=looks_like_a_picture,
    apparatus=mask_and_pattern,
    capture_details=_capture_eigenvalues,
    detail_panels=_eigenvalue_panels,
    examples=(
        Example("patterns.npz", "NumPy .npz", _PATTERNS, _write_patterns),
        Example("laboratory.npz", "From a camera", _LABORATORY, _write_laboratory),
    ),
    warm_up=({"noise": "poisson"}, {"masks": "1"}, {"algorithms": "raf"}),
)
