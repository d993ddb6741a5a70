"""Error and residual against iterations or time, and the initializers' progress."""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from prcore.initializers import INITIALIZERS
from prlab.record.lane import Lane, Point
from prlab.views.drawing import (
    MUTED,
    axis,
    dash_among,
    dots,
    line,
    log_axis,
    plot,
    thinned,
    upright_line,
)
from prlab.views.frame import Json, Panel

_STEADY = (3e-9, 3.0)  # the errors that are in view during a drag, at most
_ROOM_BELOW = 30  # times under the least value where it began, which noise may keep far higher
_LONGEST_VALUE = 24  # characters
_START_COLOURS = {each.name: each.colour for each in INITIALIZERS}


@dataclass(frozen=True)
class Curve:
    """A lane's points up to one moment. Pinned, it outlives the lane and its snapshots."""

    name: str
    colour: str
    dash: str
    facts: dict[str, Any]
    points: list[Point]
    serial: int
    departure: str
    expected_error: float | None  # once its points reach the end

    @classmethod
    def of(cls, lane: Lane, among: list[Lane], facts: dict[str, Any], cursor: int) -> "Curve":
        dash = dash_among([each.colour for each in among], lane.colour, lane.algorithm.dash)
        facts, points = facts | lane.entry.facts, lane.points[: cursor + 1]
        verdict, departure = lane.verdict, lane.entry.departure
        ended = verdict and len(points) == len(lane.points)
        expected = verdict.score.expected_error if verdict and ended else None
        return cls(lane.title, lane.colour, dash, facts, points, lane.serial, departure, expected)


def _in_a_legend(value: Any) -> str:
    """Plotly reads some tags, and a typed rule can hold < and >."""
    if isinstance(value, float):
        return f"{value:.3g}"
    return html.escape(textwrap.shorten(str(value), _LONGEST_VALUE, placeholder="…"), quote=False)


def _pin_label(pin: Curve, curves: list[Curve]) -> str:
    """Its algorithm, and how its setting differs from what is running now."""
    twin = next((curve for curve in curves if curve.name == pin.name), None)
    now = twin.facts if twin else pin.facts | curves[0].facts
    differences = [
        f"{key}={_in_a_legend(value)}"
        for key, value in pin.facts.items()
        if now.get(key) != value and (twin or key not in ("μ", "ρ", "start"))
    ]
    return f"{pin.name} {', '.join(differences[:3]) or 'pinned'}"


def _traces(curve: Curve, against: str, residual: bool = False, faint: str = "") -> list[Json]:
    """A curve that is `faint` has that label."""
    indices = thinned(len(curve.points), 250)
    points = [curve.points[i] for i in indices]
    x = indices if against == "iterations" else np.array([point.seconds for point in points])
    residuals = np.maximum([point.residual for point in points], 1e-16)
    scored = bool(points) and points[0].error is not None
    main = np.maximum([point.error or 0 for point in points], 1e-16) if scored else residuals
    name, colour, dash = curve.name, curve.colour, curve.dash
    hover: Json = {"hovertemplate": "%{y:.2e}"}
    if faint:
        return [line(faint, x, main, colour, dash, opacity=0.35, uid=f"pin{id(curve)}", **hover)]
    mode = "lines+markers" if len(points) < 3 else "lines"
    label = f"{name} ({curve.departure})" if curve.departure else name
    traces = [line(label, x, main, colour, dash, 2.6, legendgroup=name, mode=mode, **hover)]
    if scored and residual:
        quiet = {"legendgroup": name, "showlegend": False, **hover}
        traces.append(line(f"{name} residual", x, residuals, colour, "solid", 0.9, **quiet))
    return traces


def _expected_marks(curves: list[Curve], against: str) -> list[Json]:
    """Where each run, not knowing the truth, believes that its curve ends."""
    marks = []
    for curve in curves:
        if curve.expected_error is None:
            continue
        x = len(curve.points) - 1 if against == "iterations" else curve.points[-1].seconds
        y, name = max(curve.expected_error, 1e-16), f"{curve.name} expected"
        mark = dots(name, [x], [y], curve.colour, 11, "diamond-open", legendgroup=curve.name)
        mark["marker"]["line"] = {"width": 2}
        marks.append(mark | {"showlegend": False, "hovertemplate": "%{y:.2e}"})
    return marks


def convergence_panel(
    curves: list[Curve],
    focus: int,
    pins: Sequence[Curve],
    against: str,
    before: Sequence[Curve] = (),
    steady: Sequence[Curve] = (),
) -> Panel:
    """Only the curve whose serial is `focus` has its residual drawn too.

    `before` are the curves that a drag has moved. Until it ends, the axes hold still, with room
    around the `steady` ones.
    """
    # Room for the one in focus to take twice as long.
    names = [curve.name for curve in curves if curve.serial == focus]
    longest = max((len(x.points) * (2 if x.name in names else 1) for x in steady), default=0)
    least = min((x.points[-1].residual for x in steady if x.points), default=0)
    in_view = max(least / _ROOM_BELOW, _STEADY[0]), _STEADY[1]

    def draw() -> Json:
        traces = [
            trace
            for pin in (*pins, *before)
            for trace in _traces(pin, against, faint=_pin_label(pin, curves))
        ]
        traces += [t for curve in curves for t in _traces(curve, against, curve.serial == focus)]
        if scored and not steady:  # in mid-drag the browser moves lines only
            traces += _expected_marks(curves, against)
        title = "iteration" if against == "iterations" else "solver time (s)"
        x, y = axis(title, rangemode="nonnegative", uirevision=against), log_axis()
        # These limits, unlike a range, leave the visitor's zoom alone.
        if against == "iterations":
            x["autorangeoptions"] = {"include": [0, 10]}
        if steady:
            traces = [trace | {"y": np.clip(trace["y"], *in_view)} for trace in traces]
            if against == "iterations":
                x["autorangeoptions"] = {"minallowed": 0, "maxallowed": max(longest, 20)}
        unseen: Json = {"opacity": 0, "showlegend": False, "hoverinfo": "skip"}
        traces.append(line("extent", [0, 0], in_view if steady else [0.01, 1.5], MUTED, **unseen))
        return plot(traces, x, y | {"minorloglabels": "none"}, showlegend=True, hovermode="x")

    scored = any(point.error is not None for curve in curves for point in curve.points[:1])
    drawn = ((x.serial, len(x.points), x.expected_error) for x in (*curves, *pins, *before))
    key = (against, focus, longest, len(pins), *drawn)
    note = "error; ◇ expected; thin: residual" if scored else "relative residual"
    return Panel("convergence", "Convergence", key, draw, 1.25, note)


def starts_panel(lanes: list[Lane]) -> Panel:
    errors = {lane.start_name: list(lane.start_errors) for lane in lanes if lane.start_errors}

    def marks() -> Json:
        """For starts that are found in one go: where each lies between the truth and chance."""
        traces = [
            dots(name, values, [name], _START_COLOURS[name], 15, showlegend=False)
            | {"mode": "markers+text", "texttemplate": "%{x:.2f}", "textposition": "top center"}
            for name, values in errors.items()
        ]
        x = axis("error", range=[0, max([1.55, *(1.1 * each[0] for each in errors.values())])])
        return plot(traces, x, axis(type="category"), shapes=[upright_line(2**0.5, "")])

    def draw() -> Json:
        if all(lane.points and len(lane.start_errors) == 1 for lane in lanes):
            return marks()
        traces = [
            line(
                f"{name}: {values[-1]:.2f}",
                np.arange(1, len(values) + 1),
                np.array(values),
                _START_COLOURS[name],
                uid=name,
                mode="lines+markers" if len(values) < 3 else "lines",
                marker={"size": 10},
            )
            for name, values in errors.items()
        ]
        top = max([1.55, *(1.08 * max(values) for values in errors.values())])
        chance = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 2**0.5, "y1": 2**0.5}
        chance |= {"line": {"color": MUTED, "width": 1, "dash": "dot"}}
        x = axis("matrix–vector products", autorangeoptions={"include": [0, 5]})
        return plot(traces, x, axis("error", range=[0, top]), showlegend=True, shapes=[chance])

    key = (repr(errors), *(bool(lane.points) for lane in lanes))
    return Panel("start", "Finding the start", key, draw, 1, "dotted: a random guess")
