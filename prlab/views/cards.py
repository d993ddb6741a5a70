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


def _number(value: float) -> str:
    if 0.01 <= value < 0.1:
        return f"{value:.3f}"
    return f"{value:.2f}" if 0.1 <= value < 100 else f"{value:.1e}"


def lane_card(lane: Lane, cursor: int, state: str, more: str, chosen: bool, narrow: bool) -> Card:
    """`state` is the headline until the lane has a verdict.

    On a `narrow` card, a verdict's second clause moves into the text.
    """
    name, colour = lane.title, lane.colour
    command = {"do": "focus", "value": lane.name}
    if not lane.points:
        headline = state if state == STOPPED else "Finding a start"
        return Card(name, colour, headline, "", "", lane.algorithm.label, chosen, command)
    iteration = min(cursor, len(lane.points) - 1)
    point = lane.points[iteration]
    verdict = lane.verdict if iteration == len(lane.points) - 1 else None
    what, value = ("residual", point.residual) if point.error is None else ("error", point.error)
    scores = [f"{what} {_number(value)}"]
    if verdict and verdict.score.expected_error is not None:
        expected = _number(verdict.score.expected_error)
        if point.error is None:
            scores.insert(0, f"expected error {expected}")
        else:
            scores[0] += f" (expected {expected})"
    scores.append(more)
    if verdict and "expected_psnr" in verdict.score.figures:
        scores.append(f"expected PSNR {verdict.score.figures['expected_psnr']:.1f} dB")
    took = f"{point.seconds * 1e3:.0f}\xa0ms" if point.seconds < 1 else f"{point.seconds:.1f}\xa0s"
    count = f"{iteration:,} iteration{'' if iteration == 1 else 's'}"
    figures = " · ".join(filter(None, [*scores, count, took]))

    headline, tone, advice = state, "", ""
    if verdict:
        headline, tone, advice = verdict.headline, verdict.tone, verdict.advice
    if narrow and (clauses := re.fullmatch(r"(.+?)(?::|,(?= as far)) (.+)", headline)):
        headline, advice = clauses[1], f"{clauses[2].capitalize()}. {advice}".strip()
    if lane.algorithm.name == "auto":
        text = f"Chose {in_print(lane.method)}. {advice}"
    elif "prior" in lane.method:
        text = f"{in_print(lane.method)}. {advice}"
    else:
        text = advice or f"{lane.algorithm.label}, from the {lane.start_name} start."
    return Card(name, colour, headline, tone, figures, text, chosen, command, lane.algorithm.label)
