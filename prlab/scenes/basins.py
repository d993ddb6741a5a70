"""Two unknowns: where each start ends up, and the gradients that truncation drops."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from prcore import solve
from prcore.numerics.arrays import Array
from prcore.solvers import ALGORITHMS
from prlab.record.lane import Entry
from prlab.scenes.landscape import REACH, TRUTH, Plane, square
from prlab.views.drawing import INK, MUTED, RIGHT, WRONG, dots, marks, path
from prlab.views.frame import Frame, Json, Panel, one_row

_SIDE = 48  # starts along each side of the map
_ARRIVED = 0.05  # a run that ends this near ±x has found it


def fate(plane: Plane, entry: Entry, start: Array) -> int:
    """1 if the run from `start` reaches x, −1 for −x, and 0 for neither."""
    options: dict[str, Any] = {"init": start, "tolerance": 1e-3, "max_iterations": 500}
    end = solve(plane.problem.blind(), entry.algorithm, **options, **entry.parameters).estimate
    return next((sign for sign in (1, -1) if np.linalg.norm(end - sign * TRUTH) < _ARRIVED), 0)


def draw_basins(plane: Plane, entry: Entry) -> Iterator[Frame | None]:
    """Coarse to fine. Every method here treats −z as it does z, so half the plane is enough."""
    ticks = (np.arange(_SIDE) + 0.5) * 2 * REACH / _SIDE - REACH
    fates = np.zeros((_SIDE, _SIDE))
    for block in (8, 4, 2, 1):
        for row in range(0, _SIDE // 2, block):
            for column in range(0, _SIDE, block):
                known = block < 8 and row % (2 * block) == column % (2 * block) == 0
                if not known:  # from the coarser pass
                    found = fate(plane, entry, np.array([ticks[column], ticks[row]]))
                    fates[row : row + block, column : column + block] = found
                    yield None
        fates[_SIDE // 2 :] = -fates[: _SIDE // 2][::-1, ::-1]
        yield one_row(_basins(entry, ticks, fates.copy(), block))


def _basins(entry: Entry, ticks: Array, fates: Array, block: int) -> Panel:
    def draw() -> Json:
        colours = {"reaches −x": "#b9dfd0", "gets stuck": "#7a2e3b", "reaches x": "#4a6a9a"}
        scale = [[k / 2, colour] for k, colour in enumerate(colours.values())]
        ground = {"type": "heatmap", "x": ticks, "y": ticks, "z": fates, "zmin": -1, "zmax": 1}
        ground |= {"colorscale": scale, "showscale": False}
        keys = [
            dots(name, [None], [None], colour, 12, "square") for name, colour in colours.items()
        ]
        return square([ground | {"hovertemplate": "start here<extra></extra>"}, *keys])

    note = f"{np.mean(fates != 0):.0%} of starts succeed"
    return Panel("basins", f"Basins of {ALGORITHMS[entry.algorithm].title}", block, draw, note=note)


def single_gradients(rows: Array, z: Array) -> Array:
    """Chen's Figure 3: the step (y − u²)/u·a that one measurement asks for, for unit rows a."""
    units = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    u = units @ z
    return units * (((units @ TRUTH) ** 2 - u**2) / np.where(u == 0, np.inf, u))[:, None]


def draw_gradients(plane: Plane, z: Array, values: dict[str, Any]) -> Iterator[Frame | None]:
    twf = ALGORITHMS["twf"]
    assert twf.trust
    kept = twf.trust(plane.problem.blind(), z, 0, **values) > 0

    def draw() -> Json:
        angles = np.linspace(0, np.pi, 721)
        locus = z + single_gradients(np.column_stack([np.cos(angles), np.sin(angles)]), z)
        locus[np.abs(locus).max(axis=1) > 4 * REACH] = np.nan
        traces = [path("any direction a", locus, MUTED, dash="dot", width=1.2, hoverinfo="skip")]
        tips = z + single_gradients(plane.rows, z)
        for name, chosen, colour in (("kept", kept, RIGHT), ("dropped", ~kept, WRONG)):
            rays = np.array([[z, tip, [np.nan] * 2] for tip in tips[chosen]]).reshape(-1, 2)
            sizes = [0, 9, 0] * int(chosen.sum())  # a head at each tip only
            heads = {"symbol": "arrow", "angleref": "previous", "size": sizes}
            arrows = {"mode": "lines+markers", "marker": heads, "hoverinfo": "skip"}
            traces.append(path(name, rays, colour, width=1.5, **arrows))
        return square([*traces, marks("start", z[None], INK, size=9)], 1.6 * REACH)

    note = f"TWF drops {np.count_nonzero(~kept)} of {plane.m}"
    yield one_row(Panel("gradients", "Each measurement's pull", 0, draw, note=note))
