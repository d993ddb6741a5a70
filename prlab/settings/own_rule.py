"""The controls of a typed rule: its text, and the papers' rules that one can start from."""

from prcore.initializers import initializers_for
from prcore.parameters import Traits, Values
from prcore.solvers import ALGORITHMS, Algorithm
from prcore.solvers.flows.custom import PAPERS_RULES
from prlab.live.knobs.board import Group, heading_of
from prlab.settings.form import Form, choice

_PRESETS = {"raf": "RAF", "taf": "TAF", "tanh-q": "tanh", "twf": "TWF"}
START = "start"  # a typed rule has its own, so that it can match any paper's method in a race


def _preset(owner: Algorithm, name: str, traits: Traits) -> Values:
    """The link parameters that make the typed rule this paper's algorithm."""
    assert owner.text
    paper = ALGORITHMS[name]
    values = {p.name: p.default_for(traits) for p in paper.parameters if p.is_number}
    values |= {owner.text.name: PAPERS_RULES[name], START: paper.start_for(traits)}
    return {f"{owner.name}.{key}": value for key, value in values.items()}


def read_text(form: Form, owner: Algorithm, traits: Traits, folded: bool = False) -> Algorithm:
    """The algorithm as its text declares it. One that takes no text is returned as it is."""
    if owner.text is None:
        return owner
    presets = {label: _preset(owner, name, traits) for name, label in _PRESETS.items()}
    group = Group(heading_of(owner), folded)
    text = form.value(owner.text, traits, owner.name, group=group, charted=False, presets=presets)
    return owner.as_written({owner.text.name: text})


def read_own_start(form: Form, owner: Algorithm, traits: Traits) -> str:
    usual = owner.start_for(traits)
    if owner.text is None:
        return usual
    starts = {name: each.label for name, each in initializers_for(traits).items()}
    control = choice(START, "Your rule's start", "", starts, usual)
    return str(form.value(control, traits, owner.name, look="list"))
