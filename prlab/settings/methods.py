"""The controls that choose algorithms and a start, made from their declarations."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from prcore.initializers import Initializer, initializers_for
from prcore.parameters import Parameter, Traits, Values
from prcore.problems import Problem
from prcore.running.driver import MAX_ITERATIONS
from prcore.solvers import ALGORITHMS, Algorithm, algorithms_for
from prcore.solvers.base import PRIOR, STRENGTH
from prcore.solvers.projections.corrections import CORRECTIONS, OFFSET
from prcore.solvers.projections.shrinkwrap import AREA
from prlab.record.lane import Entry
from prlab.settings.form import KNOB, Form, choice
from prlab.settings.tracks import AREAS, offsets

_LIMITS = (0, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
_LIMIT = replace(
    MAX_ITERATIONS,
    default=0,
    high=10_000,
    help="Where a run ends at the latest. 0 leaves it to each algorithm.",
)


def read_algorithms(form: Form, traits: Traits, liked: Sequence[str], most: int) -> list[str]:
    """By default, those of `liked` that suit the problem."""
    suitable = algorithms_for(traits)
    default = ",".join([name for name in liked if name in suitable][:most]) or "auto"
    help = "They all meet the same data.\n" + "".join(
        f"\n- **{each.title}**: {each.label}" for each in suitable.values()
    )
    titles = {name: each.title for name, each in suitable.items()}
    return form.several(choice("algorithms", "Algorithms", help, titles, default), most)


_Owner: TypeAlias = Algorithm | Initializer
_RARE = ("momentum", "power_iterations", "level")  # numbers that do not earn a knob
_CORRECTIONS = tuple(each.name for each in CORRECTIONS)  # a simulated pattern needs none
OCCASIONAL = (STRENGTH.name, *_CORRECTIONS)  # offered only where they can do something
_IN_NO_PAPER = (AREA.name, *OCCASIONAL)


def _heading(owner: _Owner) -> str:
    return owner.title if isinstance(owner, Algorithm) else f"{owner.label} start"


def _key(owner: _Owner, parameter: Parameter) -> str:
    return f"{owner.name}.{parameter.name}"


def _own(owner: _Owner, traits: Traits, offered: Collection[str]) -> list[Parameter]:
    """`offered` names those of the occasional parameters that are wanted."""
    own = (p for p in owner.parameters if p is not PRIOR and p.applies_to(traits))
    return [p for p in own if p.name in offered or p.name not in OCCASIONAL]


def _read(
    form: Form, owner: _Owner, parameters: list[Parameter], traits: Traits, look: str = ""
) -> Values:
    """Only the values that differ from the defaults, as `owner.name`."""
    values = ((each, form.value(each, traits, owner.name, look)) for each in parameters)
    return {_key(owner, p): value for p, value in values if value != p.default_for(traits)}


def read_parameters(
    form: Form, owner: _Owner, traits: Traits, opened: bool = False, offered: Collection[str] = ()
) -> Values:
    parameters = _own(owner, traits, offered)
    if not parameters:
        return {}
    title = f"{owner.title} parameters" if isinstance(owner, Algorithm) else _heading(owner)
    with form.section(title, [_key(owner, each) for each in parameters], opened):
        found = _read(form, owner, parameters, traits)
        form.remark(f"{owner.summary} {owner.caveat}")
    return found


def _read_with_knobs(
    form: Form,
    owners: list[_Owner],
    traits: Traits,
    offered: Collection[str],
    tracks: Mapping[str, Sequence[float]],
) -> Values:
    """The main numbers are knobs, and the rest share one section."""
    found: Values = {}
    others = []
    for owner in owners:
        own = _own(owner, traits, offered)
        main = [p for p in own if not p.choices and p.name not in _RARE]
        others.append([p for p in own if p not in main])
        # A track that follows the data's scale may go beyond the usual range.
        main = [replace(p, usual=None) if p.name in tracks else p for p in main]
        found |= _read(form, owner, main, traits, KNOB)
        for each in main:
            knob = form.knobs[_key(owner, each)]
            paper = owner.published.get(each.name, each.default_for(traits - {"uneven"}))
            form.knobs[knob.key] = replace(
                knob,
                stops=AREAS if each.name == AREA.name else tracks.get(each.name, ()),
                heading=_heading(owner),
                paper=None if each.name in _IN_NO_PAPER else paper,
                of_start=isinstance(owner, Initializer),
                # Too large an offset erases faint pixels and their noise, and so flatters a run.
                searched=each.name != OFFSET.name,
            )
    rest = [(owner, each) for owner, each in zip(owners, others, strict=True) if each]
    if rest:
        with form.section("Rarer parameters", [_key(x, p) for x, each in rest for p in each]):
            for owner, parameters in rest:
                form.remark(f"**{_heading(owner)}**")
                found |= _read(form, owner, parameters, traits)
    return found


def takers_of_prior(traits: Traits, algorithms: Sequence[str]) -> list[str]:
    return [name for name in algorithms if ALGORITHMS[name].takes(PRIOR, traits)]


def read_prior(
    form: Form,
    traits: Traits,
    algorithms: Sequence[str],
    prior: Parameter = PRIOR,
    look: str = "list",
) -> str:
    """One control for all the algorithms that can use a prior."""
    takers = takers_of_prior(traits, algorithms)
    form.alias(prior.name, *(f"{name}.{prior.name}" for name in takers))
    return str(form.value(prior, traits, look=look)) if takers else PRIOR.default


def read_start(form: Form, traits: Traits) -> str | None:
    starts = {"own": "Each algorithm's own"}
    starts |= {name: each.label for name, each in initializers_for(traits).items()}
    name = form.value(
        choice("init", "Start", "The initial guess that the iterations refine.", starts)
    )
    return None if name == "own" else str(name)


def read_limit(form: Form) -> Values:
    limit = form.value(_LIMIT, stops=_LIMITS)
    return {"max_iterations": limit} if limit else {}


@dataclass(frozen=True)
class Methods:
    traits: Traits
    algorithms: list[str]
    init: str | None
    starts: dict[str, str]  # by algorithm
    parameters: Values

    def entries(self, limits: Values) -> list[Entry]:
        return [self._entry(name, limits) for name in self.algorithms]

    def _entry(self, name: str, limits: Values) -> Entry:
        own = {k.split(".")[1]: v for k, v in self.parameters.items() if k.startswith(f"{name}.")}
        start, starts = self.starts[name], {}
        if start != "auto":  # parameters under that name are the algorithm's
            starts = {k: v for k, v in self.parameters.items() if k.startswith(f"{start}.")}
        declared = ALGORITHMS[name].parameters
        facts = {p.symbol or p.name: own.get(p.name, p.default_for(self.traits)) for p in declared}
        words = ALGORITHMS[name].departure_in_words(self.traits, own)
        facts |= starts | {"start": start}
        return Entry(name, self.init, own | starts, limits, facts, departure=words)


def read_methods(
    form: Form,
    traits: Traits,
    algorithms: list[str],
    prior: str,
    knobs: bool = False,
    measured: Problem | None = None,
) -> Methods:
    """The start, and the parameters of each algorithm and each start in use.

    A `measured` problem is the visitor's own, and gets the corrections for an instrument too.
    """
    offered = [] if prior == "none" else [STRENGTH.name]
    tracks = {}
    if measured is not None:
        offered += _CORRECTIONS
        tracks[OFFSET.name] = offsets(measured)
    init = read_start(form, traits)
    starts = {name: init or ALGORITHMS[name].start_for(traits) for name in algorithms}
    is_default = prior == PRIOR.default == PRIOR.default_for(traits)
    takers = [] if is_default else takers_of_prior(traits, algorithms)
    parameters: Values = {f"{name}.{PRIOR.name}": prior for name in takers}
    owners: list[_Owner] = [ALGORITHMS[name] for name in reversed(algorithms)]
    owners += [initializers_for(traits)[name] for name in dict.fromkeys(starts.values())]
    if knobs:
        parameters |= _read_with_knobs(form, owners, traits, offered, tracks)
    else:
        for owner in owners:  # the one added last is the one being studied
            opened = owner is owners[0] and owner.name != "auto"
            parameters |= read_parameters(form, owner, traits, opened, offered)
    return Methods(traits, algorithms, init, starts, parameters)
