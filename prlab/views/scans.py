"""The pictures of a scan: its object and probe, the beam's path, and the pattern at its end."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from prcore.geometry.scanning import beam_diameter
from prcore.numerics.arrays import Array
from prcore.problems import Problem, ScanProblem
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import Pictures, pattern_picture, phase_picture
from prlab.views.drawing import MUTED, axis, line, path, plot, translucent
from prlab.views.estimates import Magnitudes
from prlab.views.frame import Json, Panel
from prlab.views.pictures import Places, picture_panel

_PROBE = "probe"  # its space
_EDGE = 0.3  # of a frame; so much of the object's rim gets only the beam's faint tails
_STRAYS = 0.005  # the share of the pixels that may lie beyond either end of the grey scale
_LEAST_CONTRAST = 0.1  # of the brightest, so that an empty object does not show only its noise
_MOST_PLACES = 1500  # that are drawn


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
        self._rims = [round(_EDGE * side) for side in problem.frame]
        self._room = None if problem.truth is None else problem.truth.shape
        if problem.truth is not None:
            truth = self.pictures(self.capture(problem, problem.truth))
            self.fixed = {"The object": ("", truth["estimate"])}

    def places(self, estimate: Array) -> Places:
        sides = np.minimum(estimate.shape, self._room or estimate.shape)
        rows, columns = (np.arange(r, side - r) for r, side in zip(self._rims, sides, strict=True))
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


def _path_panel(shown: Shown) -> Panel:
    seen, colour = shown.snapshot, shown.lane.colour

    def draw() -> Json:
        places = (seen["positions"] + np.array(seen["probe"].shape) / 2)[:, ::-1]
        radius, (x, y) = beam_diameter(seen["probe"]) / 2, places[seen["frame"]]
        turns = np.linspace(0, 2 * np.pi, 33)
        around = x + radius * np.cos(turns), y + radius * np.sin(turns)
        beam = line("beam", *around, colour, width=1.5, fill="toself")
        beam["fillcolor"] = translucent(colour, 0.3)
        route = places[:: 1 + len(places) // _MOST_PLACES]
        dotted = {"mode": "lines+markers", "marker": {"size": 3}}
        low, high = places.min(axis=0) - radius, places.max(axis=0) + radius
        across = axis(range=[low[0], high[0]], constrain="domain")
        down = axis(range=[high[1], low[1]], constrain="domain", scaleanchor="x")
        traces = [path("path", route, MUTED, width=0.6, **dotted), beam]
        return plot(traces, across, down, showlegend=False)

    note = f"at frame {seen['frame'] + 1:,} of {len(seen['positions']):,}"
    return Panel("path", "Beam's path", shown.key, draw, note=note)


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
    panels: list[Panel] = [
        picture_panel(
            "probe", "Probe", shown.key, probe, "phase, fading with size", before="start"
        ),
        picture_panel(
            "pattern", "Pattern", shown.key, pattern, f"frame {seen['frame'] + 1:,}; {note}"
        ),
        _path_panel(shown),
    ]
    return panels + ([_agreement_panel(shown)] if "frc" in seen else [])
