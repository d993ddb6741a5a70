"""A sweep over two parameters as a heat map, and the outcome of tuning them."""

import math

import numpy as np

from prcore.experiments.summary import Spread, group, summarize
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row
from prcore.experiments.tuning import Tuned, is_noisy, ranked
from prlab.views.drawing import SEA, axis, dots, outlined, plot
from prlab.views.frame import Card, Json, Panel
from prlab.views.sweep_plots import MEASURES

_FORMATS = {"success": "{:.0%}", "nmse": "{:.1f}", "iterations": "{:.0f}"}


def heat_panel(sweep: Sweep, rows: list[Row], measure: str, best: bool) -> Panel:
    """Cells are evenly spaced whatever their values, so a click's x and y are indices."""
    (x_name, xs), (y_name, ys) = sweep.vary.items()
    x_declared, y_declared = (sweep.declarations(name)[0] for name in sweep.vary)

    def mark(name: str, x: float, y: float, shift: float, symbol: str, colour: str) -> Json:
        trace = dots(name, [xs.index(x) + shift], [ys.index(y) + 0.3], colour, 13, symbol)
        return outlined(trace) | {"hoverinfo": "skip"}

    def draw() -> Json:
        cells = group(rows, x_name, y_name)
        success = sweep.declared_model.success
        spreads = [[summarize(cells.get((x, y), []), measure, success) for x in xs] for y in ys]
        values = np.array([[s.value if s else math.nan for s in row] for row in spreads])
        # Brighter is always better.
        shades = {"success": values, "nmse": -values, "iterations": -np.log1p(abs(values))}[measure]
        labels = [[_FORMATS[measure].format(s.value) if s else "" for s in row] for row in spreads]
        ground = {"type": "heatmap", "z": shades, "text": labels, "texttemplate": "%{text}"}
        ground |= {"colorscale": SEA, "showscale": False, "xgap": 2, "ygap": 2}
        ground |= {"hovertemplate": "open on the Playground<extra></extra>"}
        traces: list[Json] = [ground | ({"zmin": 0, "zmax": 1} if measure == "success" else {})]
        traits = sweep.declared_model.traits
        defaults = x_declared.default_for(traits), y_declared.default_for(traits)
        traces.append(mark("default", *defaults, -0.3, "circle", "#ffffff"))
        if rows and best:
            leader = ranked(sweep, rows)[0]
            traces.append(mark("best", leader[x_name], leader[y_name], 0.3, "star", "#FFB000"))
        axes = [
            axis(
                declared.title,
                tickvals=list(range(len(ticks))),
                ticktext=[f"{tick:.3g}" for tick in ticks],
                range=[-0.5, len(ticks) - 0.5],
                showgrid=False,
            )
            for declared, ticks in ((x_declared, xs), (y_declared, ys))
        ]
        return plot(traces, axes[0], axes[1], pickable=True, showlegend=True)

    note = "click a cell to open it" if best else "blank: none solved"
    return Panel(f"heat-{measure}", MEASURES[measure], len(rows), draw, note=note)


def heat_panels(sweep: Sweep, rows: list[Row]) -> list[Panel]:
    if is_noisy(sweep):
        return [heat_panel(sweep, rows, "nmse", best=True)]
    return [heat_panel(sweep, rows, "success", True), heat_panel(sweep, rows, "iterations", False)]


def _summary(sweep: Sweep, rows: list[Row]) -> tuple[Spread, Spread | None, Spread]:
    """The success rate, the iterations if any trial succeeded, and the squared error."""
    success = sweep.declared_model.success
    rate, steps, error = (summarize(rows, x, success) for x in ("success", "iterations", "nmse"))
    assert rate and error
    return rate, steps, error


def _comparison(sweep: Sweep, tuned: Tuned) -> str:
    old_rate, old_steps, old_error = _summary(sweep, tuned.default_rows)
    rate, steps, error = _summary(sweep, tuned.tuned_rows)
    if is_noisy(sweep):
        return f"The best of the leading cells: {error.value - old_error.value:+.1f} dB."
    if old_rate.low <= rate.value <= old_rate.high:
        odds = "as reliable, within chance"
    else:
        odds = "more reliable" if rate.value > old_rate.value else "less reliable"
    speed = ""
    if steps and old_steps:
        speed = f", in {steps.value / max(old_steps.value, 1):.2f}× the iterations"
    return f"The best of the leading cells: {odds}{speed}."


def tuning_cards(sweep: Sweep, tuned: Tuned) -> list[Card]:
    algorithm, traits = sweep.entrants[0].algorithm, sweep.declared_model.traits
    assert algorithm

    def card(title: str, values: dict[str, float], rows: list[Row], remark: str = "") -> Card:
        rate, steps, error = _summary(sweep, rows)
        if is_noisy(sweep):
            headline, figures = f"{error.value:.1f} dB", "median squared error"
        else:
            headline = f"{rate.value:.0%} solved"
            figures = f"95% interval {rate.low:.0%} to {rate.high:.0%}"
            figures += f" · median {steps.value:.0f} iterations" if steps else ""
        setting = ", ".join(
            f"{sweep.declarations(k)[0].symbol} = {v:.3g}" for k, v in values.items()
        )
        text = f"{setting}, on {len(rows)} fresh problems. {remark} Click to open it."
        x, y = (sweep.vary[name].index(value) for name, value in values.items())
        return Card(title, algorithm.colour, headline, "", figures, text, False, {"pick": [x, y]})

    defaults = {name: sweep.declarations(name)[0].default_for(traits) for name in sweep.vary}
    return [
        card("Default", defaults, tuned.default_rows),
        card("Tuned", tuned.values, tuned.tuned_rows, _comparison(sweep, tuned)),
    ]
