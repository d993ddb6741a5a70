"""The scene of the Playground and the data page: any one problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from prcore.parameters import Values
from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prlab.kinds import DEFAULTS
from prlab.live.race.scene import Recorder, Scene, View
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import fixed_panel
from prlab.views.details import capture_details, detail_panels
from prlab.views.estimates import EstimateView
from prlab.views.frame import Panel, Row
from prlab.views.inside import capture_inside, inside_panel

OVERHEAD = 15_000_000  # bytes for the snapshots and the curves
_LOOK_INSIDE_UP_TO = 100_000  # measurements; beyond that a look costs several iterations


class _SignalRecorder(Recorder):
    def __init__(self, problem: Problem, estimate_view: EstimateView) -> None:
        self.problems, self._estimate_view = [problem], estimate_view

    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        problem, estimate = self.problems[0], state.estimate[0]
        snapshot = {**self._estimate_view.capture(problem, estimate), "whole": np.array(estimate)}
        if state.details:
            snapshot |= capture_details(state, self._estimate_view.cropped)
        elif problem.m <= _LOOK_INSIDE_UP_TO and not self._estimate_view.fixed:
            snapshot |= capture_inside(problem, estimate, state.iteration, recipe)
        return snapshot


class SignalScene(Scene):
    def __init__(
        self, build: Callable[[], Problem], memory: int, facts: Values, brief: bool = False
    ) -> None:
        """A `brief` scene leaves out the panels that a lesson does not talk about."""
        self._brief = brief
        self._build, self.memory, self.facts = build, memory + OVERHEAD, facts

    def prepare(self) -> Recorder:
        problem = self._build()
        self._estimate_view, self._scored = (
            DEFAULTS[problem.kind].view(problem),
            problem.truth is not None,
        )
        return _SignalRecorder(problem, self._estimate_view)

    def rows(self, view: View) -> list[Row]:
        focus, estimate_view = view.focus, self._estimate_view
        estimate = Panel(
            "estimate",
            f"{estimate_view.title if self._scored else 'Estimate'}: {focus.lane.title}",
            focus.key,
            lambda: estimate_view.draw(focus.snapshot, focus.lane.colour),
            note=estimate_view.note if self._scored else "",
        )
        lower = [inside_panel(focus)] if "measured" in focus.snapshot else detail_panels(focus)
        fixed = [
            fixed_panel(title, *rest, self.identity) for title, rest in estimate_view.fixed.items()
        ]
        if fixed and not self._scored:
            return [Row([*fixed, replace(estimate, width=1.1), *lower, view.convergence])]
        if fixed:
            return [
                Row([replace(view.convergence, width=2.05), estimate], 1.2),
                Row([fixed[0], *lower, *fixed[1:]]),
            ]
        if self._brief:
            return [Row([view.convergence]), Row([*lower, estimate])]
        if not self._scored:
            return [Row([view.convergence, replace(estimate, width=1.25), *lower])]
        return [Row([view.convergence, estimate], 1.2), Row([*lower, view.starts])]
