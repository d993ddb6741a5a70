"""How an algorithm is declared, and what the driver hands it."""

import bisect
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from prcore.numerics.arrays import Array
from prcore.numerics.memory import TooLarge
from prcore.parameters import Parameter, Text, Traits, fits
from prcore.problems import Problem

# An estimate, which is never written to again, and its relative residual.
Steps: TypeAlias = Iterator[tuple[Array, float]]
_LONGEST = 60.0  # seconds that anyone would wait for a method that others beat by far


@dataclass
class Context:
    rng: np.random.Generator
    target: float = -1.0  # the residual at which the driver will stop; negative for never
    start: str = ""  # its name
    method: str = ""  # in words; an algorithm that makes choices rewrites it
    prior: str = ""  # in words, once one has been consulted
    facts: dict[str, Any] = field(default_factory=dict)  # for the checks to read afterwards
    ends_itself: bool = False  # if so, the driver does not look for a stall
    bounds_residual: bool = False  # if so, the driver measures the last one exactly
    evidence: str = ""  # why to believe the result, in place of the advice on a stall
    details: Mapping[str, Any] = field(default_factory=dict)  # replaced whole, never changed
    afterwards: Callable[[], None] | None = None  # called once the run is over, to add details


@dataclass(frozen=True)
class Algorithm:
    """`run(problem, start, context, **parameters)` yields the start and then every iterate.

    Stopping is the driver's job. In `formula`, `<name>` stands for a parameter. `starts` maps each
    set of traits that the algorithm suits to its own initializer there. `patience` is how many
    iterations without progress make a stall. `whitens` says that conditioning does not slow it.
    `trust(problem, estimate, iteration, **parameters)` is each measurement's say, from 0 to 1.
    `written` is its name in print, if not the capitals. `published` has the paper's value of each
    parameter whose default may differ from it, or None where the paper gives none.
    `seconds(m, n)` forecasts a solve by a method that scales so badly that it must refuse sizes.
    `rewrite(text)` is for an algorithm with a `Text` parameter, on which its others depend.
    """

    name: str
    label: str
    summary: str
    formula: str
    source: str
    colour: str
    starts: Mapping[str, str]
    run: Callable[..., Steps]
    parameters: tuple[Parameter, ...] = ()
    trust: Callable[..., Array] | None = None
    max_iterations: int = 2000
    patience: int | Callable[[Problem], int] = 300
    whitens: bool = False
    dash: str = "solid"
    caveat: str = ""
    written: str = ""
    published: Mapping[str, float | None] = field(default_factory=dict)
    seconds: Callable[[int, int], float] | None = None
    rewrite: "Callable[[Any], Algorithm] | None" = None

    @property
    def text(self) -> Parameter | None:
        return next((each for each in self.parameters if isinstance(each, Text)), None)

    def as_written(self, given: Mapping[str, Any]) -> "Algorithm":
        """Its declaration for the text among these values, if it takes one."""
        if self.rewrite and self.text:
            names = self.text.name, f"{self.name}.{self.text.name}"
            if texts := [value for k, value in given.items() if k in names and value is not None]:
                return self.rewrite(texts[-1])
        return self

    @property
    def title(self) -> str:
        return self.written or self.name.upper()

    def departures(self, traits: Traits, given: Container[str]) -> list[tuple[Parameter, float]]:
        """The parameters left at a default that is not the paper's value, with that value."""
        papers = ((each, self.published.get(each.name)) for each in self.parameters)
        return [
            (each, paper)
            for each, paper in papers
            if paper is not None and each.name not in given and each.default_for(traits) != paper
        ]

    def departure_in_words(self, traits: Traits, given: Container[str]) -> str:
        return "; ".join(
            f"our {each.symbol} = {each.default_for(traits):g}, not the paper's {paper:g}"
            for each, paper in self.departures(traits, given)
        )

    def check_size(self, m: int, n: int) -> None:
        seconds = self.seconds
        if seconds is None or seconds(m, n) <= _LONGEST:
            return
        fitting = bisect.bisect(range(1, n), _LONGEST, key=lambda k: seconds(m * k // n, k))
        raise TooLarge(
            f"{self.title} would take about {seconds(m, n) / 60:,.0f} min at n = {n:,} and "
            f"m = {m:,}, unlike the other algorithms; at this m/n, n = {fitting} would fit",
            "n",
            fitting,
        )

    def patience_for(self, problem: Problem) -> int:
        return self.patience(problem) if callable(self.patience) else self.patience

    def takes(self, parameter: Parameter, traits: Traits) -> bool:
        return parameter in self.parameters and parameter.applies_to(traits)

    def start_for(self, traits: Traits) -> str:
        return next(start for suits, start in self.starts.items() if fits((suits,), traits))


def step_size(default: float, high: float, **default_if: float) -> Parameter:
    return Parameter(
        "step",
        "μ",
        "Step size",
        "How far each iteration moves. Larger is faster, until it diverges.",
        default,
        1e-9,
        1e6,
        high / 400,
        default_if=default_if,
        usual=(high / 400, high),
    )


PRIOR = Parameter(
    "prior",
    "",
    "Prior",
    "What is known of the signal beforehand. Exact data that suffice are fitted all the same.",
    "none",
    choices={"none": "None", "positive": "Positive", "sparse": "Sparse", "picture": "Picture"},
    default_if={"fourier": "picture"},
    only_for="phase or fourier",
    takes_function=True,
)
STRENGTH = Parameter(
    "strength",
    "",
    "Prior's strength",
    "The prior takes the noise to be this many times as large as it is tracked. More smooths more.",
    1.0,
    0.1,
    10,
    0.05,
    usual=(0.25, 3),
    only_for="phase",
    ranked_by="held_out_misfit",  # the expected error takes the prior at its word
)
LIKELIHOOD = Parameter(
    "likelihood",
    "",
    "Likelihood",
    "The kind of noise to expect. Its level is always learned from the data.",
    "auto",
    choices={
        "auto": "Recognise it",
        "exact": "Exact",
        "amplitude": "Amplitude noise",
        "poisson": "Poisson counts",
    },
    only_for="phase",
)
BACKGROUND = Parameter(
    "background",
    "",
    "Background",
    "A camera's offset, and unequal exposures of the patterns, are estimated and removed.",
    "auto",
    choices={"auto": "Remove it if found", "none": "Take the data as they are"},
    only_for="phase",
)
