"""One pattern with no mask, in the app: its pictures, its verdicts and its example."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from prcore import simulate
from prcore.geometry.registration import middle_box, window
from prcore.judging.verdicts import GOOD_ERROR
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem, Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.projections.transfer import THRESHOLD
from prcore.solvers.stopping import Status
from prlab.kinds.kind import SQUARES, AppKind, Example, ModelDefaults, Shape, Words
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import Pictures, pattern_picture
from prlab.views.drawing import MUTED, axis, line, plot
from prlab.views.estimates import Magnitudes
from prlab.views.frame import Json, Panel
from prlab.views.pictures import WHOLE, Box, Picture, Places, picture_panel
from prlab.views.scales import Scale
from prlab.wording import as_control

_LIT_SHARE = 0.97  # of the lit pixels are shown, so that a few strays do not widen the view
_SUPPORT = Scale("inside", 0, 1, ((20, 28, 46), (86, 180, 233)))
_LEAST_IN_WINDOW = 0.5  # of the estimate; with less, the data misled the window
_NEARLY_EXACT = 0.02  # an error at which the object looks the same as the truth
_HIGHEST_FREQUENCY = 0.5  # cycles per pixel


def _places(index: tuple[Array, ...]) -> Places:
    return index[0].ravel(), index[1].ravel()


def _lit_part(centred: Array) -> Places:
    """The middle, as far out as nearly all the pixels that saw any light."""
    places = np.argwhere(centred) / centred.shape if centred.any() else np.zeros((1, 1))
    share = min(1, 2.1 * np.quantile(np.abs(places - 0.5).max(axis=1), _LIT_SHARE))
    lengths = [max(1, round(share * side)) for side in centred.shape]
    return _places(window(middle_box(lengths, centred.shape), centred.shape))


def log_pattern(problems: Sequence[FourierProblem]) -> Pictures:
    amplitudes, valid = problems[0].amplitudes, problems[0].valid
    return {"Pattern": pattern_picture(amplitudes, valid, _lit_part(np.fft.fftshift(amplitudes)))}


class IsolatedObject(Magnitudes):
    """The part of the frame that the object can reach."""

    note = "up to a shift and a half turn"

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem, FourierProblem)
        # Its box is known less well without a support, so it gets a wider margin.
        room = 2.0 if problem.support is None else 1.3
        side = round(room * max(length for _, length in problem.object_box))
        self._window = problem.around_object([min(side, full) for full in problem.shape])
        self.fixed = log_pattern([problem]) | self.of_truth(problem)

    def places(self, estimate: Array) -> Places | None:
        strayed = np.abs(estimate[self._window]).sum() < _LEAST_IN_WINDOW * np.abs(estimate).sum()
        return None if strayed else _places(self._window)


def _capture_details(details: Mapping[str, Any]) -> Snapshot:
    snapshot: dict[str, Any] = {}
    if "support" in details:
        support = details["support"]
        snapshot |= {"support": np.array(support), "area": np.count_nonzero(support)}
    if "prtf" in details:
        snapshot |= {"prtf": np.array(details["prtf"]), "resolution": details["resolution"]}
    return snapshot


def _frame_around(picture: Shape, frame: Shape) -> Box:
    """Where the frame's edges are, if the picture in its middle goes from 0 to 1."""
    (top, height), (left, width) = middle_box(picture, frame)
    return -left / width, -top / height, (frame[1] - left) / width, (frame[0] - top) / height


def _support_panel(shown: Shown, middle: Shape | None) -> Panel:
    support, area = shown.snapshot["support"], shown.snapshot["area"]
    extent = _frame_around(middle, support.shape) if middle else WHOLE
    picture = Picture.of(support, _SUPPORT, shown.snapshot.get("places"), extent=extent)
    note = f"{area:,} pixel{'' if area == 1 else 's'}"
    return picture_panel("support", "Support", shown.key, picture, note)


def _transfer_panel(shown: Shown) -> Panel:
    frequencies, values = shown.snapshot["prtf"]

    def draw() -> Json:
        curve = line("PRTF", frequencies, values, shown.lane.colour)
        level = line("1/e", [0, _HIGHEST_FREQUENCY], [THRESHOLD] * 2, MUTED, "dot", 1)
        x = axis(range=[0, _HIGHEST_FREQUENCY])
        y = axis(
            range=[0, 1.1 * max(1, np.nanmax(values))],
            tickvals=[0, THRESHOLD, 1],
            ticktext=["0", "1/e", "1"],
        )
        return plot([level, curve], x, y, showlegend=False)

    note = f"resolves {shown.snapshot['resolution']:.1f} px; against cycles per pixel"
    return Panel("prtf", "PRTF", shown.key, draw, note=note)


def _detail_panels(shown: Shown, middle: Shape | None) -> list[Panel]:
    panels = [_support_panel(shown, middle)] if "support" in shown.snapshot else []
    return panels + ([_transfer_panel(shown)] if "prtf" in shown.snapshot else [])


def _verdict(recipe: Recipe, end: JointState, _noise: float) -> Words | None:
    """What only the truth can add to the library's verdict."""
    if end.error is None or end.error < _NEARLY_EXACT:
        return None
    if end.status is Status.CONVERGED:
        return "Fits, but wrong", "bad", "These data allow more than one object."
    if recipe.algorithm.name == "er" and end.error >= GOOD_ERROR:
        why = "ER only goes downhill, and this valley is not the object's."
        return "Stagnated", "bad", f"{why} {end.ending.help(as_control)}".strip()
    return None


def _write_particle(file: io.BytesIO) -> None:
    """As at an X-ray laser: centred, heavily oversampled, with a beamstop and a gap."""
    from scipy.io import savemat

    problem = simulate("fourier", n=40**2, oversampling=10, beamstop=0.8, photons=5)
    assert isinstance(problem, FourierProblem) and problem.valid is not None
    intensities = np.where(problem.valid, problem.amplitudes**2, np.nan)
    pattern = np.fft.fftshift(intensities / np.nanmin(intensities[intensities > 0])).round()
    pattern[:, 222:228] = np.nan
    savemat(file, {"pattern": pattern.astype(np.float32)}, do_compression=True)


_PARTICLE = (
    "A `pattern` with no mask, NaN behind its beamstop. The support is found for you. TIFF, "
    ".npy and CXI work too."
)

FOURIER = AppKind(
    ("er", "raar", "hio"),
    {"fourier": ModelDefaults((1.1, 2.1, 0.2), SQUARES[2:], signal_matters=True)},
    data="one pattern, oversampled {oversampling:g}×",
    controls=("support", "beamstop"),
    axes={"beamstop": ("How much may the beamstop hide?", (0, 4, 0.5))},
    draft_cost=3,  # the frame is padded both ways, and a run takes many iterations
    view=IsolatedObject,
    is_picture=lambda _: True,
    apparatus=log_pattern,
    capture_details=_capture_details,
    detail_panels=_detail_panels,
    drifts=True,
    verdict=_verdict,
    examples=(Example("particle.mat", "One pattern", _PARTICLE, _write_particle),),
    warm_up=({"model": "fourier", "algorithms": "er,hio"},),
)
