"""Small builders for plots. The viewer fills in `@ink` and `@muted` for its theme."""

import re
from typing import Any

import numpy as np

from prcore.numerics.arrays import Array
from prlab.views.frame import Json

INK, MUTED = "@ink", "@muted"
RIGHT, WRONG = "#0072B2", "#D55E00"
SEA = [[0, "#16294f"], [0.35, "#2a6f97"], [0.7, "#61b8a6"], [1, "#f4efb4"]]


def axis(title: str = "", **options: Any) -> Json:
    return {"title": {"text": title}, **options}


def log_axis(title: str = "", **options: Any) -> Json:
    return axis(title, type="log", exponentformat="power", **options)


def line(
    name: str, x: Any, y: Any, colour: str, dash: str = "solid", width: float = 2.2, **more: Any
) -> Json:
    stroke = {"color": colour, "dash": dash, "width": width}
    return {"uid": uid(name), "name": name, "x": x, "y": y, "mode": "lines", "line": stroke} | more


def dash_among(colours: list[str], colour: str, dash: str) -> str:
    """A line is solid unless another of the plot's `colours` is the same as its own."""
    return dash if colours.count(colour) > 1 else "solid"


def dots(
    name: str, x: Any, y: Any, colour: str, size: float = 5, symbol: str = "circle", **more: Any
) -> Json:
    marker = {"color": colour, "size": size, "symbol": symbol}
    trace = {"uid": uid(name), "name": name, "x": x, "y": y}
    return trace | {"mode": "markers", "marker": marker} | more


def outlined(trace: Json, width: float = 1.2) -> Json:
    """Dots that show on any ground."""
    return trace | {"marker": trace["marker"] | {"line": {"color": "#1b1f27", "width": width}}}


def path(name: str, points: Array, colour: str, **more: Any) -> Json:
    """A line through points of shape (count, 2)."""
    return line(name, points[:, 0], points[:, 1], colour, **more)


def marks(name: str, points: Array, colour: str, **more: Any) -> Json:
    return dots(name, points[:, 0], points[:, 1], colour, **more)


def uid(name: str) -> str:
    """A trace's identity across frames. Plotly makes CSS selectors of it."""
    return re.sub(r"\W", lambda match: f"_{ord(match[0])}", name, flags=re.ASCII)


def plot(traces: list[Json], x: Json, y: Json, pickable: bool = False, **layout: Any) -> Json:
    """A click on a `pickable` plot reaches the page as the point's x and y."""
    return {"data": traces, "layout": {"xaxis": x, "yaxis": y, **layout}, "pickable": pickable}


def upright_line(x: float, label: str) -> Json:
    return {
        "type": "line",
        "x0": x,
        "x1": x,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"color": MUTED, "width": 1, "dash": "dot"},
        "label": {
            "text": label,
            "textposition": "end",
            "textangle": 0,
            "xanchor": "left",
            "yanchor": "top",
            "padding": 3,
            "font": {"color": MUTED, "size": 12},
        },
    }


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({', '.join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5))}, {opacity})"


def thinned(count: int, most: int) -> Array:
    """Evenly spread indices, the first and last among them."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)


def centre(values: Array, side: int) -> Array:
    top, left = (max(0, (length - side) // 2) for length in values.shape[:2])
    return values[top : top + side, left : left + side]
