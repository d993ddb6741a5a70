"""How a paper's experiment is declared: a sweep, and the claims to hold its rows against."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prcore.experiments.summary import group, summarize
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row
from prcore.simulation.model import SUCCESS

_RELIABLE = 0.9  # the success rate that we take as the end of a phase transition


def span(low: float, high: float, step: float) -> list[float]:
    """low, low + step, … up to and including high, without rounding dust."""
    return [round(low + step * k, 10) for k in range(math.floor((high - low) / step + 1e-9) + 1)]


@dataclass(frozen=True)
class Evidence:
    """Questions that a claim can put to the rows. NaN means that there is no answer."""

    rows: list[Row]
    success: float

    def of(self, algorithm: str, **where: Any) -> list[Row]:
        wanted = {"algorithm": algorithm, **where}.items()
        return [row for row in self.rows if all(row[key] == value for key, value in wanted)]

    def value(self, measure: str, algorithm: str, **where: Any) -> float:
        spread = summarize(self.of(algorithm, **where), measure, self.success)
        return spread.value if spread else math.nan

    def curve(self, measure: str, algorithm: str, axis: str, **where: Any) -> dict[float, float]:
        points = sorted(x for (x,) in group(self.of(algorithm, **where), axis))
        return {x: self.value(measure, algorithm, **where, **{axis: x}) for x in points}

    def needs(self, algorithm: str) -> float:
        """The least ratio at which 90% of trials succeed."""
        rates = self.curve("success", algorithm, "ratio")
        return next((ratio for ratio, rate in rates.items() if rate >= _RELIABLE), math.inf)

    def slope(self, algorithm: str, **where: Any) -> float:
        """Of NMSE against SNR, both in dB."""
        curve = self.curve("nmse", algorithm, "snr", **where)
        return float(np.polyfit(list(curve), list(curve.values()), 1)[0])

    def deviation(self, algorithm: str) -> float:
        return float(np.std([row["error"] for row in self.of(algorithm)]))


@dataclass(frozen=True)
class Claim:
    """Ours agrees when it lies in `agrees`. `mark` is where the paper's value goes on the plot."""

    what: str
    paper: str
    ours: Callable[[Evidence], float]
    agrees: tuple[float, float]
    style: str = "{:.2f}"
    reason: str = ""  # shown where they differ
    mark: tuple[str, Any, float] | None = None  # algorithm, x, y


@dataclass(frozen=True)
class Outcome:
    claim: Claim
    value: float

    @property
    def agrees(self) -> bool:
        return self.claim.agrees[0] <= self.value <= self.claim.agrees[1]

    @property
    def ours(self) -> str:
        return self.claim.style.format(self.value) if math.isfinite(self.value) else "not reached"

    def remark(self, full: bool) -> str:
        if self.agrees:
            return "agrees"
        fallback = "no known reason" if full else "this is the reduced size"
        return f"differs: {self.claim.reason or fallback}"


@dataclass(frozen=True)
class Experiment:
    """`full` is the paper's own size; `reduced` holds what a quick run changes in it."""

    name: str
    title: str
    full: Sweep
    measure: str
    claims: tuple[Claim, ...]
    reduced: Mapping[str, Any] = field(default_factory=dict)
    success: float = SUCCESS

    def sweep(self, full: bool) -> Sweep:
        if full:
            return self.full
        settings = {**self.full.settings, **self.reduced.get("settings", {})}
        return replace(self.full, **{**self.reduced, "settings": settings})

    def outcomes(self, rows: list[Row]) -> list[Outcome]:
        found = Evidence(rows, self.success)
        return [Outcome(claim, claim.ours(found)) for claim in self.claims]


def reduced(trials: int, vary: Mapping[str, Any] | None = None, **settings: Any) -> dict[str, Any]:
    return {"trials": trials, "settings": settings} | ({"vary": vary} if vary else {})


def picture(height: int, width: int) -> dict[str, Any]:
    return {"n": height * width, "aspect": width / height, "signal": "photo", "precision": "single"}


def describe_size(sweep: Sweep) -> str:
    sizes = sweep.vary.get("n", [sweep.settings.get("n")])
    if "aspect" in sweep.settings:
        height = round(math.sqrt(sizes[0] / sweep.settings["aspect"]))
        return f"{height}×{sizes[0] // height}"
    return f"n = {sizes[0]}" if len(sizes) == 1 else f"n = {min(sizes)} to {max(sizes)}"
