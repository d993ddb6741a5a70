"""The scene of the Playground and the data page: any one problem."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from prcore.parameters import Values
from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prlab.kinds import APP_KINDS
from prlab.live.race.scene import Recorder, Scene, View
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import fixed_panels
from prlab.views.convergence import starts_panel
from prlab.views.frame import Panel, Row
from prlab.views.inside import capture_inside, inside_panel
from prlab.views.scales import error_scale
from prlab.views.uncertainty import uncertainty_panels
from prlab.views.weights import weight_panels

# From a lesson's problem, the way to draw the panel that explains its run.
Mechanism: TypeAlias = Callable[[Problem], Callable[[View], Panel]]

OVERHEAD = 15_000_000  # bytes for the snapshots and the curves
_MOST_IN_A_ROW = 3  # panels, beside the knobs
_LOOK_INSIDE_UP_TO = 100_000  # measurements; beyond that a look costs several iterations


class _SignalRecorder(Recorder):
    def __init__(self, problem: Problem) -> None:
        self.problems, self._kind = [problem], APP_KINDS[problem.kind]
        self.view = self._kind.view(problem)

    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        problem, estimate = self.problems[0], state.estimate[0]
        snapshot = dict(self.view.capture(problem, estimate))
        if "whole" not in snapshot:  # for the downloads
            snapshot["whole"] = np.array(estimate)
        details = self._kind.capture_details(state.details)
        if details:
            snapshot |= details
        elif problem.m <= _LOOK_INSIDE_UP_TO and not self.view.fixed:
            snapshot |= capture_inside(problem, estimate, state.iteration, recipe)
        return snapshot


class SignalScene(Scene):
    def __init__(
        self,
        build: Callable[[], Problem],
        memory: int,
        facts: Values,
        brief: bool = False,
        mechanism: Mechanism | None = None,
    ) -> None:
        """A `brief` scene leaves out the panels that a lesson does not talk about."""
        self._brief, self._mechanism = brief, mechanism
        self._build, self.memory, self.facts = build, memory + OVERHEAD, facts

    def prepare(self) -> Recorder:
        problem = self._build()
        recorder = _SignalRecorder(problem)
        self._kind, self._estimate_view = APP_KINDS[problem.kind], recorder.view
        self._scored, self._traits = problem.truth is not None, problem.traits
        self._explain = self._mechanism(problem) if self._mechanism else None
        return recorder

    def rows(self, view: View) -> list[Row]:
        focus, estimate_view = view.focus, self._estimate_view
        estimate = Panel(
            "estimate",
            f"{estimate_view.title if self._scored else 'Estimate'}: {focus.lane.title}",
            focus.key,
            lambda: estimate_view.draw(focus.snapshot, focus.lane.colour),
            note=estimate_view.note if self._scored else "",
        )
        looked_inside = "measured" in focus.snapshot
        lower = [inside_panel(focus)] if looked_inside else self._kind.detail_panels(focus, None)
        lower = [self._explain(view)] if self._explain else lower
        typed = weight_panels(focus, self._traits)
        fixed = fixed_panels(estimate_view.fixed, self.identity)
        uncertainty = uncertainty_panels([focus], error_scale(focus.snapshot.get("peak", 1)))
        if not self._scored:
            panels = [*fixed, estimate, *uncertainty, *lower, *typed, view.convergence]
            if len(panels) <= _MOST_IN_A_ROW:
                return [Row(panels)]
            return [Row(panels[:-2]), Row(panels[-2:])]
        if fixed:
            return [
                Row([replace(view.convergence, width=2.05), estimate], 1.2),
                Row([fixed[0], *lower, *fixed[1:]]),
            ]
        if self._brief:
            return [Row([view.convergence]), Row([*lower, *(typed or [estimate])])]
        starts = typed or [starts_panel([shown.lane for shown in view.lanes])]
        return [Row([view.convergence, estimate], 1.2), Row([*lower, *starts, *uncertainty])]
