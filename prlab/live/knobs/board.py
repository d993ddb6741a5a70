"""The controls that act while they are dragged, as the browser's viewer is told of them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from prcore.parameters import Parameter
from prlab.live.runtime.job import Job
from prlab.record.lane import Entry, Lane
from prlab.views.frame import Json


@dataclass(frozen=True)
class Knob:
    key: str  # in a link
    parameter: Parameter
    value: float
    default: float
    stops: Sequence[float] = ()
    owner: str = ""  # an algorithm or a start; empty for a setting of the data
    heading: str = "The data"
    paper: float | None = None
    of_start: bool = False
    searched: bool = True  # whether a search for the best values may move it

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
            "symbol": each.symbol,
            "label": each.label,
            "help": each.help,
            "range": [each.low, each.high, each.step],
            "stops": list(self.stops),
            "value": self.value,
            "usual": self.default if self.paper is None else self.paper,
            "paper": None if self.paper is None else self.place(self.paper),
        }


class Setting(Protocol):
    @property
    def key(self) -> Hashable: ...

    @property
    def entries(self) -> Sequence[Entry]: ...

    def job(self) -> Job: ...


@dataclass(frozen=True)
class Board:
    """A page's knobs, and the way from a link to the setting that it means."""

    knobs: Sequence[Knob]
    link: Mapping[str, str]
    read: Callable[[Mapping[str, str]], Setting]
    handpicked: bool  # by a link's `show`, so all are in view at once

    @property
    def key(self) -> list[str]:
        return [knob.key for knob in self.knobs] if self.handpicked else ["all"]

    def turned(self, values: Mapping[str, str]) -> Setting:
        return self.read({**self.link, **values})

    def in_view(self, focus: Lane) -> list[Knob]:
        """The algorithm's own, then its start's, then the data's."""
        owners = focus.entry.algorithm, focus.entry.facts["start"], ""
        shown = [knob for knob in self.knobs if self.handpicked or knob.owner in owners]
        return sorted(shown, key=lambda knob: (not knob.owner, knob.of_start))
