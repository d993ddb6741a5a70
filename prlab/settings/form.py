"""Reads a page's setting from a link. The sidebar is the same reader, with widgets."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from prcore.errors import InputError
from prcore.expressions.parsing import FormulaError
from prcore.initializers import Initializer
from prcore.parameters import Constant, Parameter, Traits, quote
from prcore.solvers import Algorithm
from prlab.live.knobs.board import Board, Knob, Setting

SHOW = "show"  # in a link: the only controls to show


def as_text(value: Any) -> str:
    """The shortest text that reads back as exactly this value."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def choice(
    name: str, label: str, help: str, choices: Mapping[str, str], default: str = ""
) -> Parameter:
    return Parameter(name, "", label, help, default or next(iter(choices)), choices=choices)


class Form:
    """After reading, `link` holds what differs from the defaults, and `notes` what was replaced.

    Every number or formula is a knob, beside the figures. Only choices get a widget.
    """

    def __init__(self, given: Mapping[str, str]) -> None:
        self.given = dict(given)
        self.link: dict[str, str] = {}
        self.notes: list[str] = []
        self.keys: set[str] = set()
        self.defaults: dict[str, str] = {}
        self.only = self.given[SHOW].split(",") if SHOW in self.given else None
        self.settings: dict[str, tuple[Parameter, Any]] = {}  # all that was read, by key
        self.knobs: dict[str, Knob] = {}
        self.methods: dict[str, Algorithm | Initializer] = {}  # whose rules the knobs act on

    def value(
        self,
        parameter: Parameter,
        traits: Traits = frozenset(),
        owner: str = "",
        look: str = "",
        **knob: Any,
    ) -> Any:
        """`look` is a hint for a choice's widget. For a number, `knob` has more of its fields."""
        key = f"{owner}.{parameter.name}" if owner else parameter.name
        parameter = parameter.narrowed()
        value = default = parameter.default_for(traits)
        if key in self.given:
            try:
                value = replace(parameter, name=key).check(self.given[key])
            except InputError as error:
                cause = f"{key} is faulty. {error}" if isinstance(error, FormulaError) else error
                self.notes.append(f"In the link, {cause}. Using {as_text(default)}.")
        self._record(key, as_text(value), as_text(default))
        self.settings[key] = parameter, value
        if parameter.choices:
            self._draw(key, parameter, value, look)
        else:
            self.knobs[key] = Knob(key, parameter, value, default, owner=owner, **knob)
        return value

    def typed(self, parameter: Parameter) -> float | None:
        """A number that says what a file means, so it is no knob. None if it is left empty."""
        text = self.given.get(parameter.name, "").strip()
        self._record(parameter.name, text, "")
        self._draw(parameter.name, parameter, text, "text")
        return parameter.check(text) if text else None

    def board(
        self, read: Callable[["Form"], Setting], draft: Callable[[Any], Setting] | None = None
    ) -> Board:
        """The knobs that were read. `read` is what read them."""
        knobs = [each for each in self.knobs.values() if self._shows(each)]
        shown = {} if self.only is None else {SHOW: ",".join(self.only)}
        link = self.link | shown
        return Board(
            knobs,
            link,
            lambda other: read(Form(other)),
            bool(shown),
            self.methods,
            self.settings,
            draft,
        )

    def _shows(self, knob: Knob) -> bool:
        """Where a typed rule is shown, so is any constant that it comes to have."""
        if self.only is None or knob.key in self.only:
            return True
        texts = [x for x in self.knobs.values() if x.key in self.only and not x.parameter.is_number]
        return isinstance(knob.parameter, Constant) and any(x.owner == knob.owner for x in texts)

    def alias(self, key: str, *others: str) -> None:
        """Let a link give `key` under these other names too."""
        self.keys.update(others)
        if key not in self.given and (found := [name for name in others if name in self.given]):
            self.given[key] = self.given[found[0]]

    def several(self, parameter: Parameter, most: int) -> list[str]:
        """Some of the parameter's choices. Its default is a comma-separated list."""
        key, default = parameter.name, parameter.default
        asked = list(dict.fromkeys(self.given.get(key, default).split(",")))
        names = [name for name in asked if name in parameter.choices][:most] or default.split(",")
        if names != asked:
            self.notes.append(
                f"In the link, {key} takes up to {most} of {', '.join(parameter.choices)}, "
                f"not {quote(self.given[key])}. Using {', '.join(names)}."
            )
        self._record(key, ",".join(names), default)
        self._draw_several(parameter, names, most)
        return names

    def section(
        self, title: str, keys: Sequence[str] = (), opened: bool = False
    ) -> AbstractContextManager[Any]:
        """A group of choices. If `keys` are named, it offers to reset them."""
        return nullcontext()

    def _record(self, key: str, text: str, default: str) -> None:
        self.keys.add(key)
        self.defaults[key] = default
        if text != default:
            self.link[key] = text

    def _draw(self, key: str, parameter: Parameter, value: str, look: str) -> None:
        """A plain link has no widgets."""

    def _draw_several(self, parameter: Parameter, names: list[str], most: int) -> None:
        """A plain link has no widgets."""
