"""A paper's claims as cards, each with our figure beside the paper's."""

from prcore.experiments.papers.base import Claim, Experiment, Outcome
from prcore.experiments.task import Row
from prlab.views.cards import in_print
from prlab.views.frame import Card


def _title(claim: Claim) -> str:
    what = in_print(claim.what)
    return what if what.startswith("m/n") else what[0].upper() + what[1:]


def _card(outcome: Outcome, full: bool) -> Card:
    figures = in_print(f"Ours: {outcome.ours} · the paper: {outcome.claim.paper}")
    if outcome.agrees:
        return Card(_title(outcome.claim), "#009E73", "Agrees", "good", figures)
    why = in_print(outcome.remark(full).removeprefix("differs: "))
    return Card(_title(outcome.claim), "#E69F00", "Differs", "fair", figures, why)


def claim_cards(experiment: Experiment, rows: list[Row] | None, full: bool) -> list[Card]:
    """`rows` is None until the sweep is complete."""
    if rows is None:
        return [
            Card(_title(claim), "#8a8f99", "…", "", in_print(f"The paper: {claim.paper}"))
            for claim in experiment.claims
        ]
    return [_card(each, full) for each in experiment.outcomes(rows)]
