"""One declaration for each tunable quantity. Sliders, links, flags and checks all read it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from prcore.errors import InputError

# What a problem is like, in words such as "phase", "low-rank", "complex", "dense" and "cdp".
Traits: TypeAlias = frozenset[str]
Values: TypeAlias = dict[str, Any]

_LONGEST_QUOTE = 40  # characters of a bad value that a message repeats


@dataclass(frozen=True)
class Parameter:
    """A number between `low` and `high`, or one of `choices` (value → label).

    `usual` narrows that range for sliders and links. `step` is a slider's increment; an int there
    makes the parameter whole. `default_if` maps space-separated traits to another default, and
    the first that fits the problem is used. Problems without the traits `only_for`, which may list
    alternatives with "or", must keep the default. One that `takes_function` accepts a caller's own
    in place of a choice.
    """

    name: str
    symbol: str
    label: str
    help: str
    default: Any
    low: float = 0
    high: float = 0
    step: float = 1
    choices: Mapping[str, str] = field(default_factory=dict)
    default_if: Mapping[str, Any] = field(default_factory=dict)
    usual: tuple[float, float] | None = None
    only_for: str = ""
    takes_function: bool = False
    # Where the expected error cannot rank its values: the key in `details` of a figure that can.
    ranked_by: str = ""
    confers: Mapping[str, str] = field(default_factory=dict)  # a choice → the trait that it brings

    def narrowed(self) -> "Parameter":
        low, high = self.usual or (self.low, self.high)
        return replace(self, low=low, high=high, usual=None)

    @property
    def is_number(self) -> bool:
        return not self.choices

    @property
    def whole(self) -> bool:
        return isinstance(self.step, int)

    @property
    def title(self) -> str:
        return f"{self.label} {self.symbol}".strip()

    def applies_to(self, traits: Traits) -> bool:
        return fits(self.only_for.split(" or "), traits)

    def default_for(self, traits: Traits) -> Any:
        fitting = (value for key, value in self.default_if.items() if fits((key,), traits))
        return next(fitting, self.default)

    def check(self, value: Any) -> Any:
        """Return `value`, which may be text, as this parameter's type, or say what is wrong."""
        if self.takes_function and callable(value):
            return value
        if self.choices:
            return choose(self.name, value, self.choices)
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not self.low <= number <= self.high or (self.whole and number != int(number)):
            kind = "a whole number" if self.whole else "a number"
            if math.isfinite(self.low):
                kind += f" from {self.low:.10g} to {self.high:.10g}"
            raise InputError(f"{self.name} must be {kind}, not {quote(value)}")
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Text(Parameter):
    """One that is typed. A subclass says in `check` what it may hold."""

    @property
    def is_number(self) -> bool:
        return False


@dataclass(frozen=True)
class Constant(Parameter):
    """A number that a user named in such a text. Nothing is known of it, whatever its name."""


def fits(suits: Iterable[str], traits: Traits) -> bool:
    """Whether the problem has every trait of any one entry, such as "phase dense"."""
    return any(traits.issuperset(entry.split()) for entry in suits)


def traits_with(traits: Traits, parameters: Iterable[Parameter], settings: Values) -> Traits:
    """Those of a simulated problem, which some of its settings add to."""
    chosen = (each.confers.get(settings.get(each.name, each.default)) for each in parameters)
    return traits.union(filter(None, chosen))


def quote(value: Any) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


def choose(what: str, name: Any, choices: Iterable[str]) -> str:
    if not isinstance(name, str) or name not in choices:
        listed = ", ".join(choices) or "(there are none)"
        raise InputError(f"unknown {what} {quote(name)}; choose from {listed}")
    return name


def resolve(
    owner: str, parameters: Iterable[Parameter], given: Mapping[str, Any], traits: Traits
) -> Values:
    """Check the given values and fill in the rest. None asks for the default."""
    declared = {parameter.name: parameter for parameter in parameters}
    for name in given:
        each = declared[choose(f"{owner} parameter", name, declared)]
        if not each.applies_to(traits) and given[name] not in (None, each.default):
            raise InputError(f"{name} is only for {each.only_for} problems")
    return {
        name: each.default_for(traits) if given.get(name) is None else each.check(given[name])
        for name, each in declared.items()
    }
