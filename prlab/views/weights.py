"""A typed rule's weight against a/ψ, over those of the papers."""

import numpy as np

from prcore.numerics.arrays import Array
from prcore.parameters import Traits, Values, resolve
from prcore.solvers import ALGORITHMS
from prcore.solvers.flows.custom import CUSTOM, PAPERS_RULES, WEIGHT
from prcore.solvers.flows.kernels import Now
from prcore.solvers.flows.typed_rule import read_rule
from prlab.record.lane import Shown
from prlab.views.drawing import axis, line, plot
from prlab.views.frame import Json, Panel

_RATIOS = np.linspace(0.005, 2.5, 250)
# Each with its label, and the ratio at which that has room. For tanh it is the confidence.
_COMPARED = {"raf": ("RAF", 2.3), "taf": ("TAF", 0.62), "tanh-q": ("tanh", 0.3)}
_OWN = {"yours": "solid", "your confidence": "dot"}
_USUAL_SHARE = 0.95  # of a weight's values are in view, so that a pole does not flatten the rest


def rule_lines(given: Values, traits: Traits, iteration: int) -> list[Array]:
    """At each ratio, for a measurement of the typical size. What is not finite is left out."""
    declared = CUSTOM.as_written(given)
    values = resolve(declared.name, declared.parameters, given, traits)
    rule = read_rule(values[WEIGHT.name])
    constants = [values[name] for name in rule.constants]
    lines = rule.values(_RATIOS, np.ones_like(_RATIOS), Now(iteration, 1, 1), *constants)
    return [np.where(np.abs(each) < np.finfo(np.float32).max, each, np.nan) for each in lines]


def weight_panels(shown: Shown, traits: Traits) -> list[Panel]:
    """One, if the lane's rule was typed."""
    lane = shown.lane
    if lane.algorithm.name != CUSTOM.name:
        return []
    given = {name: value for name, value in lane.entry.parameters.items() if "." not in name}
    rule = read_rule(given.get(WEIGHT.name, WEIGHT.default))
    names = rule.names
    iteration = max(shown.iteration, 0) if "t" in names else 0

    def draw() -> Json:
        traces, labels = [], []
        for name, (label, ratio) in _COMPARED.items():
            values = rule_lines({WEIGHT.name: PAPERS_RULES[name]}, traits, 0)[-1]
            colour = ALGORITHMS[name].colour
            traces.append(line(label, _RATIOS, values, colour, width=1.3))
            place = {"x": ratio, "y": float(np.interp(ratio, _RATIOS, values)), "yshift": 9}
            labels.append(place | {"text": label, "font": {"color": colour}, "showarrow": False})
        own = rule_lines(given, traits, iteration)
        for values, (label, dash) in zip(own, _OWN.items(), strict=False):
            traces.append(line(label, _RATIOS, values, lane.colour, dash, 3))
        finite = np.append(np.concatenate(own), [0, 1])
        low, high = np.nanquantile(finite, [1 - _USUAL_SHARE, _USUAL_SHARE])
        reach = [float(min(1.05 * low, -0.05)), float(1.25 * max(high, 1))]
        x = axis("a / ψ", range=[0, _RATIOS[-1]])
        return plot(traces, x, axis(range=reach), showlegend=False, annotations=labels)

    fixed = [name for name in ("misfit", "typical") if name in names]
    note = f"at {' = '.join(['ψ', *fixed])} = 1" + (f", t = {iteration}" if "t" in names else "")
    if len(rule.lines) > 1:
        note += "; dotted: confidence"
    return [Panel("weights", "Your weight", (repr(given), iteration), draw, note=note)]
