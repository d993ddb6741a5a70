"""The controls that choose algorithms and a start, made from their declarations."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from prcore.initializers import Initializer, initializers_for
from prcore.parameters import Constant, Parameter, Text, Traits, Values
from prcore.problems import Problem
from prcore.running.driver import MAX_ITERATIONS
from prcore.solvers import ALGORITHMS, Algorithm, algorithms_for
from prcore.solvers.base import PRIOR, STRENGTH
from prcore.solvers.projections.corrections import CORRECTIONS, OFFSET
from prcore.solvers.projections.shrinkwrap import AREA
from prlab.live.knobs.board import MORE, Group, heading_of
from prlab.record.lane import Entry
from prlab.settings.form import Form, choice
from prlab.settings.own_rule import read_own_start, read_text
from prlab.settings.tracks import AREAS, CONSTANTS, offsets, steps

_AUTOMATIC = "auto"  # where 0 leaves a value to the method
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
Track: TypeAlias = Sequence[float]
_RARE = ("momentum", "power_iterations", "level")  # on a race, their knobs are folded away
_CORRECTIONS = tuple(each.name for each in CORRECTIONS)  # a simulated pattern needs none
OCCASIONAL = (STRENGTH.name, *_CORRECTIONS)  # offered only where they can do something
_IN_NO_PAPER = (AREA.name, *OCCASIONAL)


def _key(owner: _Owner, parameter: Parameter) -> str:
    return f"{owner.name}.{parameter.name}"


def _meaning(parameter: Parameter) -> str:
    """Its name, unless a user chose that, in which case it says nothing."""
    return "" if isinstance(parameter, Constant) else parameter.name


def _is_typed(owner: _Owner) -> bool:
    return isinstance(owner, Algorithm) and owner.text is not None


def _own(owner: _Owner, traits: Traits, offered: Collection[str]) -> list[Parameter]:
    """`offered` names those of the occasional parameters that are wanted."""
    own = (p for p in owner.parameters if p is not PRIOR and p.applies_to(traits))
    return [p for p in own if p.name in offered or _meaning(p) not in OCCASIONAL]


def _read_knob(
    form: Form, owner: _Owner, parameter: Parameter, traits: Traits, group: Group, track: Track
) -> Any:
    name = _meaning(parameter)
    paper = owner.published.get(
        parameter.name, parameter.default_for(traits - {"uneven", "scanned"})
    )
    if isinstance(parameter, Constant):
        track = CONSTANTS
    elif track:  # it follows the data's scale, so it may go beyond the usual range
        parameter = replace(parameter, usual=None)
    elif name == "step":
        track = steps(parameter, parameter.default_for(traits), paper, _is_typed(owner))
    return form.value(
        parameter,
        traits,
        owner.name,
        stops=AREAS if name == AREA.name else track,
        group=group,
        paper=None if name in _IN_NO_PAPER else paper,
        zero=_AUTOMATIC if name in (AREA.name, "power_iterations") else "",
        of_start=isinstance(owner, Initializer),
        # Too large an offset erases faint pixels and their noise, and so flatters a run.
        searched=name != OFFSET.name,
    )


def read_parameters(
    form: Form,
    owner: _Owner,
    traits: Traits,
    folded: bool = False,
    offered: Collection[str] = (),
    tracks: Mapping[str, Track] | None = None,
) -> Values:
    """Only the values that differ from the defaults, as `owner.name`."""
    if isinstance(owner, Algorithm):
        owner = read_text(form, owner, traits, folded)
    form.methods.setdefault(owner.name, owner)
    own, heading = _own(owner, traits, offered), heading_of(owner)
    values = {p.name: form.settings[_key(owner, p)][1] for p in own if isinstance(p, Text)}
    for each in (p for p in own if p.is_number):
        group = MORE if _meaning(each) in _RARE and not folded else Group(heading, folded)
        track = (tracks or {}).get(each.name, ())
        values[each.name] = _read_knob(form, owner, each, traits, group, track)
    if choices := [p for p in own if p.choices]:
        with form.section(f"{heading}: options", [_key(owner, each) for each in choices]):
            values |= {each.name: form.value(each, traits, owner.name) for each in choices}
    return {_key(owner, p): values[p.name] for p in own if values[p.name] != p.default_for(traits)}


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
    limit = form.value(_LIMIT, stops=_LIMITS, group=MORE, zero=_AUTOMATIC)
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
        declared = ALGORITHMS[name].as_written(own).parameters
        facts = {p.symbol or p.name: own.get(p.name, p.default_for(self.traits)) for p in declared}
        words = ALGORITHMS[name].departure_in_words(self.traits, own)
        facts |= starts | {"start": start}
        is_usual = start in ("given", ALGORITHMS[name].start_for(self.traits))
        init = self.init or (None if is_usual else start)
        return Entry(name, init, own | starts, limits, facts, departure=words)


def read_methods(
    form: Form,
    traits: Traits,
    algorithms: list[str],
    prior: str,
    all_in_view: bool = False,
    measured: Problem | None = None,
) -> Methods:
    """The start, and the parameters of each algorithm and each start in use.

    A `measured` problem is the visitor's own, and gets the corrections for an instrument too.
    With `all_in_view`, the knobs of all but the algorithm that was added last are folded, except
    a typed rule's.
    """
    offered = [] if prior == "none" else [STRENGTH.name]
    tracks: dict[str, Track] = {}
    if measured is not None:
        offered += _CORRECTIONS
        tracks[OFFSET.name] = offsets(measured)
    init = read_start(form, traits)
    starts = {name: init or read_own_start(form, ALGORITHMS[name], traits) for name in algorithms}
    is_default = prior == PRIOR.default == PRIOR.default_for(traits)
    takers = [] if is_default else takers_of_prior(traits, algorithms)
    parameters: Values = {f"{name}.{PRIOR.name}": prior for name in takers}
    owners: list[_Owner] = [ALGORITHMS[name] for name in reversed(algorithms)]
    owners += [initializers_for(traits)[name] for name in dict.fromkeys(starts.values())]
    for owner in owners:
        folded = all_in_view and owner is not owners[0] and not _is_typed(owner)
        parameters |= read_parameters(form, owner, traits, folded, offered, tracks)
    return Methods(traits, algorithms, init, starts, parameters)
