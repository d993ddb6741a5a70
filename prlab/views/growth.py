"""How each algorithm's time grows with n, as a card."""

import numpy as np

from prcore.experiments.papers.base import Evidence
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row
from prlab.views.frame import Card
from prlab.views.sweep_plots import style

_FITTED = 4  # of the largest sizes; the smallest measure mostly overhead
_BRIEF = 0.05  # seconds, under which the slope is mostly noise


def growth_cards(sweep: Sweep, rows: list[Row]) -> list[Card]:
    cards = []
    for entrant in sweep.entrants:
        title, colour, _ = style(sweep, entrant)
        curve = Evidence(rows, sweep.declared_model.success).curve("seconds", entrant.name, "n")
        points = [(n, seconds) for n, seconds in curve.items() if seconds > 0][-_FITTED:]
        if len(points) < 2:
            cards.append(Card(title, colour, "…", "", "Too few solved so far"))
            continue
        n, seconds = points[-1]
        took = f"{seconds * 1e3:.2g} ms" if seconds < 0.1 else f"{seconds:.2g} s"
        power = np.polyfit(np.log(points)[:, 0], np.log(points)[:, 1], 1)[0]
        growth = f"at n = {n:,}"
        growth += (
            f", growing as n to the power {power:.1f}" if seconds > _BRIEF else ", mostly overhead"
        )
        cards.append(Card(title, colour, took, "", growth))
    return cards
