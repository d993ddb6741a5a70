"""A sweep's rows as curves with their spread, or as distributions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from prcore.experiments.baselines import BASELINES
from prcore.experiments.papers.base import Claim
from prcore.experiments.summary import Spread, group, summarize
from prcore.experiments.sweep import Entrant, Sweep
from prcore.experiments.task import Row
from prlab.views.drawing import (
    INK,
    MUTED,
    axis,
    dash_among,
    dots,
    line,
    log_axis,
    plot,
    translucent,
    uid,
    upright_line,
)
from prlab.views.frame import Json, Panel

MEASURES = {
    "success": "Success rate",
    "error": "Relative error",
    "nmse": "Squared error (dB)",
    "iterations": "Iterations to solution",
    "seconds": "Seconds to solution",
}
_DASHES = ("solid", "dash", "dot", "dashdot")
_LINEAR_ERRORS = (0.02, 20)  # an error outside these needs a log axis to be seen
_TRIALS_FOR_A_SPREAD = 5  # the interval of fewer would cover the plot


def style(sweep: Sweep, entrant: Entrant) -> tuple[str, str, str]:
    """Its name in a legend, its colour and its dash."""
    if entrant.algorithm:
        start = entrant.name.partition("@")[2]
        name = entrant.algorithm.title + (f" from {start}" if start else "")
        # Where starts are compared, the dash tells the start; else it parts equal colours.
        starts = list(dict.fromkeys(each.name.partition("@")[2] for each in sweep.entrants))
        colours = [each.algorithm.colour for each in sweep.entrants if each.algorithm]
        own = dash_among(colours, entrant.algorithm.colour, entrant.algorithm.dash)
        dash = _DASHES[starts.index(start) % 4] if len(starts) > 1 else own
        return name, entrant.algorithm.colour, dash
    if entrant.initializer:
        mixed = any(each.algorithm for each in sweep.entrants)
        name = entrant.initializer.name
        return f"{name} start" if mixed else name, entrant.initializer.colour, "solid"
    return BASELINES[entrant.name].label, "#8a8f99", "dash"


def _vertical(measure: str, rows: list[Row]) -> Json:
    title = MEASURES[measure].lower().replace("db", "dB")
    if measure == "success":
        return axis(title, range=[-0.04, 1.1], tickformat=".0%")  # with room for labels
    low, high = _LINEAR_ERRORS
    if measure == "error" and any(not low < row["error"] < high for row in rows):
        return log_axis(title, minorloglabels="none")
    if measure in ("iterations", "seconds"):
        values = [row[measure] for row in rows] or [0]
        sparse = {"dtick": "D2"} if max(values) > 20 * min(values) else {}  # ticks at 1, 2 and 5
        return axis(title, type="log", minorloglabels="complete", **sparse)
    return axis(title)


def _paper_marks(claims: Sequence[Claim], names: dict[str, str]) -> list[Json]:
    marks = [claim.mark for claim in claims if claim.mark]
    x, y = [names.get(mark[1], mark[1]) for mark in marks], [mark[2] for mark in marks]
    return [dots("the paper's value", x, y, INK, 14, "star-open")] if marks else []


def _band(name: str, x: list[Any], low: list[float], high: list[float], colour: str) -> Json:
    fill = {"fill": "toself", "fillcolor": translucent(colour, 0.09), "hoverinfo": "skip"}
    shape = line(f"{name} spread", x + x[::-1], low + high[::-1], colour, width=0, **fill)
    return shape | {"showlegend": False, "legendgroup": name}


def _whiskers(spreads: list[Spread], colour: str, measure: str) -> Json:
    """For many curves, whose bands would run together. A rate of 0 or 1 gets none."""
    shown = [s if measure != "success" or 0 < s.value < 1 else None for s in spreads]
    return {
        "array": [s.high - s.value if s else None for s in shown],
        "arrayminus": [s.value - s.low if s else None for s in shown],
        "color": translucent(colour, 0.45),
        "thickness": 1.2,
        "width": 0,
    }


def _departure(sweep: Sweep, entrant: Entrant) -> str:
    if not entrant.algorithm:
        return ""
    chosen = {*sweep.settings, *sweep.vary}
    given = {name.rpartition(".")[2] for name in entrant.addresses if name in chosen}
    return entrant.algorithm.departure_in_words(sweep.declared_model.traits, given)


def _setting(sweep: Sweep, name: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{value.replace('none', 'no')} {name}"
    return f"{sweep.declarations(name)[0].symbol or name} = {value:g}"


def curves_panel(
    sweep: Sweep,
    rows: list[Row],
    measure: str,
    claims: Sequence[Claim] = (),
    success: float | None = None,
) -> Panel:
    """Against the first varied quantity; a second one gives a curve for each of its values.

    `success` replaces the model's threshold with a paper's.
    """
    threshold = success or sweep.declared_model.success
    across, *others = sweep.vary
    parameter = sweep.declarations(across)[0]
    curves = len(sweep.entrants) * (len(sweep.vary[others[0]]) if others else 1)
    banded = curves <= (1 if measure == "success" else 2)
    shape = "band" if banded else "bars"

    def draw() -> Json:
        cells = group(rows, "algorithm", *others, across)
        enough = len(rows) * sweep.trials >= min(_TRIALS_FOR_A_SPREAD, sweep.trials) * sweep.rows
        traces, vertical = [], _vertical(measure, rows)
        for entrant in sweep.entrants:
            label, colour, dash = style(sweep, entrant)
            levels = [(value,) for value in sweep.vary[others[0]]] if others else [()]
            # An entrant that the second quantity does not affect gets one curve.
            heeded = bool(others) and (others[0] in (*entrant.addresses, *sweep.problem_axes))
            for index, rest in enumerate(levels if heeded else levels[:1]):
                name = f"{label}, {_setting(sweep, others[0], rest[0])}" if heeded else label
                found = {
                    x: summarize(cells.get((entrant.name, *rest, x), []), measure, threshold)
                    for x in sweep.vary[across]
                }
                x = [value for value, spread in found.items() if spread]
                spreads = [spread for spread in found.values() if spread]
                if not enough:
                    spreads = [Spread(s.value, s.value, s.value) for s in spreads]
                stroke = _DASHES[index % 4] if heeded else dash
                y = [spread.value for spread in spreads]
                curve = line(name, x, y, colour, stroke, mode="lines+markers", legendgroup=name)
                if banded:
                    ends = [s.low for s in spreads], [s.high for s in spreads]
                    traces.append(_band(name, x, *ends, colour))
                else:
                    curve["error_y"] = _whiskers(spreads, colour, measure)
                if entrant.algorithm:
                    curve["hovertemplate"] = f"{entrant.algorithm.label}: %{{y}}<extra></extra>"
                traces.append(curve)
                if not index and (words := _departure(sweep, entrant)):
                    curve["name"] = f"{name} ({words})"  # a label on the plot would cover others
        low, high = min(sweep.vary[across]), max(sweep.vary[across])
        horizontal = axis(
            parameter.title.lower().replace("snr (db)", "SNR (dB)").replace("|s|", "|S|")
        )
        if across == "n":
            horizontal |= {"type": "log", "tickvals": list(sweep.vary[across])}
        else:
            horizontal["range"] = [low - 0.03 * (high - low), high + 0.03 * (high - low)]
        # The limits are for a generic signal, of the operator's own field.
        other = sweep.settings.get("unknown") == "real" or "signal" in sweep.settings
        limited = (
            across == sweep.declared_model.sampling.name and measure == "success" and not other
        )
        limits = sweep.declared_model.limits if limited else ()
        shapes = [upright_line(at, f"limit: {what}") for at, what in limits if low <= at <= high]
        traces += _paper_marks(claims, {})
        if measure == "nmse" and across == "snr" and (drawn := [x for x in traces if x.get("y")]):
            top = max(trace["y"][0] for trace in drawn) + 4
            traces.append(line("slope −1", [low, high], [top, top + low - high], MUTED, "dot", 1.2))
        return plot(traces, horizontal, vertical, showlegend=True, shapes=shapes)

    note = f"median; {shape}: 10th to 90th percentile"
    if measure == "success":
        note = f"error under {threshold:g} · {shape}: 95% Wilson interval"
    return Panel("curves", MEASURES[measure], (len(rows), measure), draw, 1.4, note)


def spread_panel(
    sweep: Sweep, rows: list[Row], measure: str, claims: Sequence[Claim] = (), note: str = ""
) -> Panel:
    """One column for each entrant."""

    def draw() -> Json:
        cells, traces = group(rows, "algorithm"), []
        for entrant in sweep.entrants:
            label, colour, _ = style(sweep, entrant)
            found = cells.get((entrant.name,), [])
            if measure != "success":
                values = np.array([row[measure] for row in found[:2000]])
                box: Json = {"type": "box", "y": values, "name": label, "uid": uid(label)}
                box |= {"boxpoints": "all" if len(found) <= 200 else False, "jitter": 0.6}
                box |= {"marker": {"color": colour, "size": 5}, "line": {"width": 1.5}}
                traces.append(box | {"pointpos": 0, "showlegend": False})  # the axis names it
            elif rate := summarize(found, measure, sweep.declared_model.success):
                bars = {"array": [rate.high - rate.value], "arrayminus": [rate.value - rate.low]}
                traces.append(
                    dots(label, [label], [rate.value], colour, 12, error_y=bars, showlegend=False)
                )
        traces += _paper_marks(claims, {e.name: style(sweep, e)[0] for e in sweep.entrants})
        return plot(
            traces, axis(type="category"), _vertical(measure, rows), showlegend=bool(claims)
        )

    return Panel(
        "spread", f"{MEASURES[measure]} over trials", (len(rows), measure, note), draw, note=note
    )
