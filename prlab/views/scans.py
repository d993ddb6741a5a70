"""The pictures of a scan: its object and probe, the beam's path, and the pattern at its end."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from prcore.numerics.arrays import Array
from prcore.problems import Problem, ScanProblem
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import Pictures, pattern_picture, phase_picture
from prlab.views.beam_path import beam_path
from prlab.views.drawing import MUTED, axis, line, plot
from prlab.views.estimates import Magnitudes
from prlab.views.frame import Json, Panel
from prlab.views.pictures import Places, picture_panel

_PROBE = "probe"  # its space
# Of a frame. So much of each window gets only the beam's faint tails, unless that fills it.
_FAR_EDGE, _NEAR_EDGE = 0.4, 0.1
_STRAYS = 0.005  # the share of the pixels that may lie beyond either end of the grey scale
_LEAST_CONTRAST = 0.1  # of the brightest, so that an empty object does not show only its noise


def grey_range(sizes: Array) -> tuple[float, float]:
    """X-rays pass most samples almost undimmed, so the scale spans only what is there."""
    low, high = np.quantile(np.nan_to_num(sizes), [_STRAYS, 1 - _STRAYS])
    high = high or 1.0
    return float(min(low, (1 - _LEAST_CONTRAST) * high)), float(high)


class ScannedObject(Magnitudes):
    """The part that the beam was moved over."""

    note = "up to a scale, a ramp and a shift"

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem, ScanProblem)
        edge = _FAR_EDGE if problem.fresnel is None else _NEAR_EDGE
        margin = int(problem.positions.min()) if problem.truth is not None else 0
        self._rim = margin + int(edge * min(problem.frame))
        self._room = None if problem.truth is None else problem.truth.shape
        self.fixed = self.of_truth(problem)

    def places(self, estimate: Array) -> Places:
        sides = np.minimum(estimate.shape, self._room or estimate.shape)
        rim = min(self._rim, (sides.min() - 1) // 2)
        rows, columns = (np.arange(rim, side - rim) for side in sides)
        return rows, columns

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        floor, peak = grey_range(np.abs(estimate[np.ix_(*self.places(estimate))]))
        return {**super().capture(problem, estimate), "floor": floor, "peak": peak}


def first_probe(problems: Sequence[ScanProblem]) -> Pictures:
    probe = problems[0].probe
    return {} if probe is None else {"Probe's start": ("phase", phase_picture(probe, space=_PROBE))}


def capture_details(details: Mapping[str, Any]) -> Snapshot:
    """These arrays are small, and are never written to again."""
    wanted = ("probe", "positions", "frame", "pattern", "fresnel", "frc", "resolution")
    return {name: details[name] for name in wanted if name in details}


def _agreement_panel(shown: Shown) -> Panel:
    frequencies, values, threshold = shown.snapshot["frc"]

    def draw() -> Json:
        level = line("half a bit", frequencies, threshold, MUTED, "dot", 1)
        curve = line("FRC", frequencies, values, shown.lane.colour)
        return plot([level, curve], axis(range=[0, 0.5]), axis(range=[0, 1.05]), showlegend=False)

    note = f"resolves {shown.snapshot['resolution']:.1f} px; against cycles per pixel"
    return Panel("frc", "FRC", shown.key, draw, note=note)


def detail_panels(shown: Shown, _middle: tuple[int, ...] | None) -> list[Panel]:
    seen = shown.snapshot
    if "probe" not in seen:
        return []
    is_far = seen["fresnel"] is None  # a near field has no frequency zero to put in the middle
    note, pattern = pattern_picture(
        seen["pattern"] if is_far else np.fft.ifftshift(seen["pattern"]), None
    )
    probe = phase_picture(seen["probe"], space=_PROBE)
    route = beam_path(seen["positions"], seen["probe"], seen["frame"])
    place = f"at {seen['frame'] + 1:,} of {len(seen['positions']):,}"
    panels: list[Panel] = [
        picture_panel(
            "probe", "Probe", shown.key, probe, "phase, fading with size", before="start"
        ),
        picture_panel(
            "pattern", "Pattern", shown.key, pattern, f"frame {seen['frame'] + 1:,}; {note}"
        ),
        picture_panel("path", "Beam's path", shown.key, route, place, "Path"),
    ]
    return panels + ([_agreement_panel(shown)] if "frc" in seen else [])
