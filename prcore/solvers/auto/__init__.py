"""The best method for each problem. Each kind of problem registers a plan of its own."""

from collections.abc import Callable
from typing import Any, TypeAlias

from prcore import citations
from prcore.numerics.arrays import Array
from prcore.problems import Problem
from prcore.solvers.base import BACKGROUND, LIKELIHOOD, PRIOR, STRENGTH, Algorithm, Context, Steps
from prcore.solvers.projections.corrections import CORRECTIONS
from prcore.solvers.projections.shrinkwrap import AREA
from prcore.solvers.scanning.resolution import RESOLUTION

# `plan(problem, start, context, **parameters)`, as for any algorithm, with those that apply.
Plan: TypeAlias = Callable[..., Steps]

_PLANS: dict[str, Plan] = {}
_STARTS: dict[str, str] = {}


def add_plan(kind: str, plan: Plan, start: str) -> None:
    _PLANS[kind], _STARTS[kind] = plan, start


def _run(problem: Problem, start: Array, context: Context, **values: Any) -> Steps:
    applying = (each.name for each in AUTO.parameters if each.applies_to(problem.traits))
    return _PLANS[problem.kind](
        problem, start, context, **{name: values[name] for name in applying}
    )


AUTO = Algorithm(
    name="auto",
    written="Auto",
    label="Automatic",
    summary="Picks the best start and solver for the problem, and tries others if that one stalls.",
    formula=r"\text{the best method for the problem; on a stall, restarts and other methods}",
    source=citations.OURS,
    colour="#8C6BD6",
    starts=_STARTS,
    run=_run,
    parameters=(PRIOR, STRENGTH, LIKELIHOOD, BACKGROUND, AREA, *CORRECTIONS, RESOLUTION),
    published={"strength": None},
    max_iterations=20_000,
    patience=10**9,  # it ends by itself
    whitens=True,
)
