"""What a job shows at one moment. The browser's viewer draws exactly this."""

import base64
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

Json: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Panel:
    """A plot or a picture. `draw` runs, and its output travels, only when `key` has changed."""

    id: str
    title: str
    key: Hashable
    draw: Callable[[], Json]
    width: float = 1
    note: str = ""


@dataclass(frozen=True)
class Row:
    panels: list[Panel]
    height: float = 1


@dataclass(frozen=True)
class Shelf:
    """Pictures that belong together, as thumbnails. Choosing one of them sends `command`."""

    panels: list[Panel]
    title: str = ""
    note: str = ""
    colour: str = ""
    command: Json | None = None


@dataclass(frozen=True)
class Bench:
    """Pictures, of which one at a time is large. Until the visitor picks another, it is `large`."""

    shelves: list[Shelf]
    large: str
    remark: str = ""  # written on the large picture
    pixel_sizes: Mapping[str, float] = field(default_factory=dict)  # in metres, by space
    subject: str = ""  # when it changes, so does the object, and the view begins afresh


@dataclass(frozen=True)
class Card:
    """A verdict. `tone` is "good", "bad", "fair" or "" for undecided. A click sends `command`."""

    title: str
    colour: str
    headline: str
    tone: str = ""
    figures: str = ""
    text: str = ""
    chosen: bool = False
    command: Json | None = None
    full_title: str = ""


@dataclass
class Frame:
    """`controls` holds the state of each toolbar control that should be shown.

    With a `bench`, the `rows` stand beside it. The rows `below` follow the first screen.
    """

    rows: list[Row] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)
    controls: Json = field(default_factory=dict)
    status: str = ""
    warnings: list[str] = field(default_factory=list)
    bench: Bench | None = None
    below: list[Row] = field(default_factory=list)

    @property
    def panels(self) -> list[Panel]:
        groups: list[Row | Shelf] = [*self.rows, *self.below]
        groups += self.bench.shelves if self.bench else []
        return [panel for group in groups for panel in group.panels]


def one_row(*panels: Panel, cards: Sequence[Card] = ()) -> Frame:
    return Frame([Row(list(panels))], list(cards))


def encode(value: Any) -> Any:
    """For `json.dumps`: arrays go as Plotly's base64 float32."""
    if isinstance(value, np.generic):
        return value.item()
    with np.errstate(over="ignore"):
        array = np.ascontiguousarray(value, "<f4")
    packed = {"dtype": "f4", "bdata": base64.b64encode(array.tobytes()).decode()}
    return packed | ({"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else {})
