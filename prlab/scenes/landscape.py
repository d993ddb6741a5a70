"""Two unknowns: the loss as a map and a surface, with the algorithms' paths on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prcore.numerics.arrays import Array, gaussian
from prcore.numerics.randomness import stream
from prcore.operators import Dense
from prcore.problems import PhaseProblem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.flows import losses
from prlab.live.race.scene import Recorder, Scene, View
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import SEA, axis, dots, marks, outlined, path, plot
from prlab.views.frame import Json, Panel, Row

REACH = 2.0
TRUTH = np.array([1.0, 0.6])
LOSSES = {"amplitude": losses.AMPLITUDE, "intensity": losses.INTENSITY, "poisson": losses.POISSON}
_GRID = np.linspace(-REACH, REACH, 81)


@dataclass(frozen=True)
class Plane:
    m: int
    seed: int

    @cached_property
    def problem(self) -> PhaseProblem:
        rows = gaussian(stream(self.seed, "operator"), (self.m, 2), float)
        return PhaseProblem(Dense(rows), np.abs(rows @ TRUTH), truth=TRUTH)

    @property
    def rows(self) -> Array:
        assert isinstance(self.problem.operator, Dense)
        return self.problem.operator.matrix

    def loss(self, name: str, points: Array) -> Array:
        """The mean loss at points of shape (…, 2), with amplitudes in their typical size."""
        a = np.abs(points @ self.rows.T) / self.problem.scale
        return LOSSES[name].value(a, self.problem.amplitudes / self.problem.scale).mean(axis=-1)


def square(traces: list[Json], reach: float = REACH, **layout: object) -> Json:
    """A plot of the plane with ±x marked. A click picks the start."""
    stars = dots("±x", [TRUTH[0], -TRUTH[0]], [TRUTH[1], -TRUTH[1]], "#ffffff", 15, "star")
    shared = {"range": [-reach, reach], "constrain": "domain", "showgrid": False}
    x, y = axis("z₁", **shared), axis("z₂", scaleanchor="x", **shared)
    return plot([*traces, outlined(stars)], x, y, pickable=True, showlegend=True, **layout)


class _PlaneRecorder(Recorder):
    def __init__(self, plane: Plane) -> None:
        self.problems = [plane.problem]

    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        return {"point": np.array(state.estimate[0])}


class LandscapeScene(Scene):
    memory = 30_000_000
    shows_cautions = False  # that the measurements are few is its very point
    shows_every_step = True

    def __init__(self, plane: Plane, loss: str) -> None:
        self._plane, self._loss, self.facts = plane, loss, {}

    def prepare(self) -> Recorder:
        self._heights = self._height(np.dstack(np.meshgrid(_GRID, _GRID)))
        return _PlaneRecorder(self._plane)

    def _height(self, points: Array) -> Array:
        """Compressed, so that the shallow valleys show beside the steep walls."""
        return np.log10(self._plane.loss(self._loss, points) + 0.02)

    def rows(self, view: View) -> list[Row]:
        paths = {}
        for shown in view.lanes:
            past = [s["point"] for i, s in shown.lane.snapshots.all() if i < shown.iteration]
            paths[shown.lane.title] = shown, np.array([*past, shown.snapshot["point"]])
        # Redrawing the surface is slow, so the paths join it once they rest.
        resting = {} if view.moving else paths
        heights: Json = {"x": _GRID, "y": _GRID, "z": self._heights}

        def contours() -> Json:
            ground = heights | {"type": "contour", "ncontours": 16}
            ground |= {"colorscale": [[0, "#0e1a33"], [0.6, "#33496e"], [1, "#8493ad"]]}
            ground |= {"showscale": False, "line": {"width": 0.4, "color": "#ffffff55"}}
            traces: list[Json] = [ground | {"hovertemplate": "start here<extra></extra>"}]
            for name, (shown, trail) in paths.items():
                colour = shown.lane.colour
                quiet: Json = {"hoverinfo": "skip", "legendgroup": name}
                halo = path(f"{name} halo", trail, "#ffffff", width=5, showlegend=False, **quiet)
                traces += [halo, path(name, trail, colour, width=3, **quiet)]
                traces.append(
                    marks(f"{name} now", trail[-1:], colour, size=11, showlegend=False, **quiet)
                )
            start = marks(
                "start", trail[:1], "#ffffff", size=10, hoverinfo="skip", showlegend=False
            )
            return square([*traces, outlined(start, 2)])

        def surface() -> Json:
            ground = heights | {"type": "surface", "colorscale": SEA}
            traces: list[Json] = [ground | {"showscale": False, "hoverinfo": "skip"}]
            for name, (shown, trail) in resting.items():
                trail = trail[np.abs(trail).max(axis=1) <= REACH]
                trace = path(name, trail, shown.lane.colour, width=7, type="scatter3d")
                traces.append(trace | {"z": self._height(trail) + 0.04})
            ends = np.array([TRUTH, -TRUTH])
            traces.append(marks("±x", ends, "#D55E00", type="scatter3d", z=self._height(ends)))
            scene = {"xaxis": axis("z₁"), "yaxis": axis("z₂"), "zaxis": axis("log loss")}
            scene |= {"camera": {"eye": {"x": 1.05, "y": -2.05, "z": 1.75}, "center": {"z": -0.2}}}
            scene |= {"aspectratio": {"x": 1.15, "y": 1.15, "z": 0.6}}
            return {"data": traces, "layout": {"scene": scene, "showlegend": False}}

        keys = tuple(shown.key for shown in view.lanes)
        title = f"{LOSSES[self._loss].label} loss"
        flat = Panel("contours", title, keys, contours, note="click anywhere to start there")
        solid = Panel(
            "surface", "As a surface", keys if resting else (), surface, note="drag to turn"
        )
        return [Row([flat, solid])]
