"""The controls that act while they are dragged, as the browser's viewer is told of them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from prcore.initializers import Initializer
from prcore.parameters import Parameter, Values
from prcore.solvers import Algorithm
from prlab.live.runtime.job import Job
from prlab.record.lane import Lane
from prlab.views.frame import Json
from prlab.views.mathml import typeset


class Group(NamedTuple):
    heading: str
    folded: bool = False  # until the visitor opens it


DATA, MORE = Group("The data"), Group("Seed and more", folded=True)


def heading_of(owner: Algorithm | Initializer) -> str:
    return owner.title if isinstance(owner, Algorithm) else f"{owner.label} start"


@dataclass(frozen=True)
class Knob:
    key: str  # in a link
    parameter: Parameter
    value: Any  # a number, or the text of a typed rule
    default: Any
    stops: Sequence[float] = ()
    owner: str = ""  # an algorithm or a start; empty for a setting of the data
    group: Group = DATA
    paper: float | None = None
    of_start: bool = False
    zero: str = ""  # what a value of 0 is called, if it is no amount
    charted: bool = True  # whether it gets a curve of what each value gives, on a race
    searched: bool = True  # whether a search for the best values may move it, if it is charted
    presets: Mapping[str, Values] = field(default_factory=dict)  # for a text: links, by label

    def place(self, value: float) -> float:
        """Along the track, from 0 to 1."""
        ends = self.stops or (self.parameter.low, self.parameter.high)
        return float(np.interp(value, ends, np.linspace(0, 1, len(ends))))

    def at(self, place: float) -> float:
        """The value nearest to this place along the track."""
        low, high, step = self.parameter.low, self.parameter.high, self.parameter.step
        last = len(self.stops) - 1 if self.stops else int((high - low) / step + 1e-9)
        index = round(min(max(place, 0), 1) * last)
        return self.stops[index] if self.stops else round(float(low + step * index), 10)

    def spread(self, count: int) -> list[float]:
        """Its default, and up to `count` values evenly along the track."""
        return sorted({self.default, *(self.at(index / (count - 1)) for index in range(count))})

    def described(self) -> Json:
        each = self.parameter
        return {
            "key": self.key,
            "owner": self.owner,
            "symbol": each.symbol,
            "label": each.label,
            "help": each.help,
            "range": [each.low, each.high, each.step],
            "stops": list(self.stops),
            "value": self.value,
            "zero": self.zero,
            "presets": dict(self.presets) or None,
            "usual": self.default if self.paper is None else self.paper,
            "paper": None if self.paper is None else self.place(self.paper),
        }


class Setting(Protocol):
    @property
    def key(self) -> Hashable: ...

    @property
    def board(self) -> "Board": ...

    def job(self) -> Job: ...


@dataclass(frozen=True)
class Board:
    """A page's knobs, and the way from a link to the setting that it means.

    `draft` gives a quicker stand-in for such a setting, to follow a drag and to chart the knobs.
    """

    knobs: Sequence[Knob]
    link: Mapping[str, str]
    read: Callable[[Mapping[str, str]], Any]
    handpicked: bool  # by a link's `show`, so all are in view at once
    methods: Mapping[str, Algorithm | Initializer] = field(default_factory=dict)  # by owner
    settings: Mapping[str, tuple[Parameter, Any]] = field(default_factory=dict)  # choices too
    draft: Callable[[Any], Any] | None = None

    @property
    def key(self) -> list[str]:
        return [knob.key for knob in self.knobs] if self.handpicked else ["all"]

    def turned(self, values: Mapping[str, str]) -> Any:
        return self.read({**self.link, **values})

    def _owners(self, focus: Lane | None) -> list[str]:
        """With a lane in focus: its algorithm, then its start, then the data."""
        if focus is None:
            return ["", *self.methods]
        own = [focus.entry.algorithm, focus.entry.facts["start"]]
        others = [knob.owner for knob in self.knobs if self.handpicked and knob.owner]
        return list(dict.fromkeys([*own, *others, ""]))

    def in_view(self, focus: Lane | None) -> list[Knob]:
        owners = self._owners(focus)
        shown = [knob for knob in self.knobs if knob.owner in owners]
        return sorted(shown, key=lambda x: (x.group == MORE, x.group.folded, owners.index(x.owner)))

    def charted(self, focus: Lane) -> list[Knob]:
        return [knob for knob in self.in_view(focus) if knob.charted and knob.group != MORE]

    def described(self, focus: Lane | None, curves: Mapping[str, Json | None]) -> Json:
        """`curves` has a key for each knob that has a curve or is about to."""
        groups: dict[Group, list[Json]] = {}
        for knob in self.in_view(focus):
            chart = {"charted": knob.key in curves, "curve": curves.get(knob.key)}
            groups.setdefault(knob.group, []).append(knob.described() | chart)
        may_fold = len(groups) > 1 and not self.handpicked
        methods = [self.methods[owner] for owner in self._owners(focus) if owner in self.methods]
        return {
            "groups": [
                {"heading": heading, "folded": folded and may_fold, "knobs": knobs}
                for (heading, folded), knobs in groups.items()
            ],
            "rules": [_rule(each) for each in methods],
        }


def _rule(method: Algorithm | Initializer) -> Json:
    return {
        "owner": method.name,
        "title": heading_of(method),
        "about": f"{method.summary} {method.caveat}".strip(),
        "tree": typeset(method.formula),
        "symbols": {each.name: each.symbol for each in method.parameters},
    }
