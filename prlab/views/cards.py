"""A lane's card: its numbers while it runs, and its verdict when it ends."""

import re

from prcore.solvers import ALGORITHMS
from prlab.record.lane import Lane
from prlab.views.frame import Card

STOPPED = "Stopped"


def in_print(method: str) -> str:
    """With each algorithm's code written as its name."""
    method = re.sub(r"@(\w+)", r" from the \1 start", method)
    return re.sub(
        r"[\w-]+", lambda m: ALGORITHMS[m[0]].title if m[0] in ALGORITHMS else m[0], method
    )


def lane_card(lane: Lane, cursor: int, state: str, more: str, chosen: bool) -> Card:
    """`state` is the headline until the lane has a verdict."""
    name, colour = lane.title, lane.colour
    command = {"do": "focus", "value": lane.name}
    if not lane.points:
        headline = state if state == STOPPED else "Finding a start"
        return Card(name, colour, headline, "", "", lane.algorithm.label, chosen, command)
    iteration = min(cursor, len(lane.points) - 1)
    point = lane.points[iteration]
    what, value = ("residual", point.residual) if point.error is None else ("error", point.error)
    score = f"{what} {value:{'.2f' if 0.1 <= value < 100 else '.1e'}}"
    took = f"{point.seconds * 1e3:.0f} ms" if point.seconds < 1 else f"{point.seconds:.1f} s"
    count = f"{iteration:,} iteration{'' if iteration == 1 else 's'}"
    figures = " · ".join(filter(None, [score, more, count, took]))

    headline, tone, advice = state, "", ""
    if lane.verdict and iteration == len(lane.points) - 1:
        headline, tone, advice = lane.verdict.headline, lane.verdict.tone, lane.verdict.advice
    if lane.algorithm.name == "auto":
        text = f"Chose {in_print(lane.method)}. {advice}"
    elif "prior" in lane.method:
        text = f"{in_print(lane.method)}. {advice}"
    else:
        text = advice or f"{lane.algorithm.label}, from the {lane.start_name} start."
    return Card(name, colour, headline, tone, figures, text, chosen, command, lane.algorithm.label)
