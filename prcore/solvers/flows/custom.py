"""The amplitude flow with a weight of the user's own. Each text declares an algorithm."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from prcore import citations
from prcore.expressions.parsing import GREEK, NEXT_LINE
from prcore.numerics.arrays import Array
from prcore.parameters import Constant, Parameter, Text
from prcore.problems import PhaseProblem
from prcore.solvers.base import Algorithm, Context, Steps
from prcore.solvers.flows.engine import STEP_RULE, Flow
from prcore.solvers.flows.halving import with_halving
from prcore.solvers.flows.losses import AMPLITUDE
from prcore.solvers.flows.raf import RAF, RAF_STEP
from prcore.solvers.flows.taf import TAF
from prcore.solvers.flows.twf import TWF
from prcore.solvers.flows.typed_rule import NotFinite, read_rule

# By the algorithm whose iterates each gives, with that algorithm's step, momentum and start.
PAPERS_RULES = {
    "raf": "a / (a + beta * psi)",
    "taf": "a >= psi / (1 + gamma)",
    "tanh-q": "1;tanh(a * psi / (a - psi)^2)",
    "twf": "2 * (1 + psi / a) * (alpha_lb <= a / typical <= alpha_ub)"
    " * (abs(a^2 - psi^2) <= alpha_h * misfit * a / typical)",
}
# A constant that is named as in one of those has that paper's default and range.
_PAPERS_CONSTANTS = {p.name: p for each in (RAF, TAF, TWF) for p in each.parameters}
_LETTERS = {name: letter for letter, name in GREEK.items()}
_NUMBERS = {"pi": math.pi, "e": math.e}  # constants too, but these are what people mean by them
_LARGEST = 1e9
_DIVERGED = math.nan  # at this residual the driver ends the run, and keeps the estimate before it
_STEP_RULE = replace(
    STEP_RULE,
    help="A larger weight needs a smaller step, so by default one that overshoots is halved. "
    + STEP_RULE.help,
    default="halving",
    choices={"halving": "Halve it if too long", **STEP_RULE.choices},
)


@dataclass(frozen=True)
class _Rule(Text):
    def check(self, value: Any) -> str:
        """It comes back on one line, which suits links, commands and tables."""
        read_rule(value)
        lines = value.replace("\n", NEXT_LINE).split(NEXT_LINE)
        return NEXT_LINE.join(" ".join(line.split()) for line in lines if line.strip())


WEIGHT = _Rule(
    "weight",
    "w",
    "Weight",
    "A weight from a (fitted), psi (measured), t and misfit. Other names are constants. A second "
    "line is the confidence in the sign.",
    PAPERS_RULES["raf"],
)


def _constant(name: str) -> Parameter:
    if name in _PAPERS_CONSTANTS:
        return _PAPERS_CONSTANTS[name]
    first, underscore, index = name.partition("_")
    symbol = _LETTERS.get(first, first) + underscore + index
    default = _NUMBERS.get(name, 1.0)
    return Constant(
        name, symbol, "Constant", "One of your rule's.", default, -_LARGEST, _LARGEST, 0.01
    )


def _run(
    flow: Flow, problem: PhaseProblem, start: Array, context: Context, /, **given: Any
) -> Steps:
    del given[WEIGHT.name]
    if given["step_rule"] == "halving":
        given["step_rule"] = "constant"
        steps = with_halving(flow, problem, start, context, **given)
    else:
        steps = flow.run(problem, start, context, **given)
    last = None
    try:
        for last in steps:
            yield last
    except NotFinite as fault:
        context.facts["not_finite"] = str(fault)
        if last is None:
            yield start, problem.residual(start)
        yield start, _DIVERGED


def _trust(flow: Flow, problem: PhaseProblem, z: Array, iteration: int, /, **given: Any) -> Array:
    try:
        return flow.trust(problem, z, iteration, **given)
    except NotFinite:
        return np.zeros(problem.m)


@lru_cache(256)
def _declare(text: str) -> Algorithm:
    rule = read_rule(text)
    constants = tuple(map(_constant, rule.constants))
    flow = Flow(rule, AMPLITUDE, constants, surveys=rule.surveys, compiled=False)
    weight, *confidence = rule.latex()
    target = r"c\,\psi" if confidence else r"\psi"
    declared = flow.algorithm(
        name="custom",
        written="Custom",
        label="Your own rule",
        summary="The amplitude flow, with a weight for each measurement that you write yourself.",
        formula=rf"z \leftarrow z - \frac{{<step>}}{{m}} A^H[w\,(a - {target})"
        + rf"\operatorname{{sgn}} u],\quad w = {weight}"
        + "".join(rf",\quad c = {each}" for each in confidence),
        source=citations.OURS,
        colour="#D6336C",
        step=RAF_STEP,
        start="weighted",
        step_rule=_STEP_RULE,
        caveat="Its step and start are RAF's. If the step is too long, it begins again with half.",
    )
    return replace(
        declared,
        run=partial(_run, flow),
        trust=partial(_trust, flow),
        parameters=(WEIGHT, *declared.parameters),
        published=dict.fromkeys(each.name for each in declared.parameters),
        rewrite=lambda other: _declare(WEIGHT.check(other)),
    )


CUSTOM = _declare(WEIGHT.default)
