"""From rows to the figures that are plotted and quoted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from prcore.experiments.task import Row
from prcore.simulation.model import SUCCESS

_Z_95 = 1.959964  # 95% of a normal distribution is within so many deviations
_LEAST_ERROR = 1e-17  # below rounding; it keeps an exact answer's decibels finite


@dataclass(frozen=True)
class Spread:
    value: float
    low: float
    high: float


def wilson(successes: int, trials: int) -> Spread:
    """The success rate and its 95% Wilson interval."""
    z, rate = _Z_95, successes / trials
    centre = (rate + z * z / (2 * trials)) / (1 + z * z / trials)
    half = (
        z * math.sqrt(rate * (1 - rate) / trials + z * z / (4 * trials**2)) / (1 + z * z / trials)
    )
    return Spread(rate, max(0.0, centre - half), min(1.0, centre + half))


def _deciles(values: list[float]) -> Spread | None:
    return Spread(*map(float, np.quantile(values, (0.5, 0.1, 0.9)))) if values else None


def summarize(rows: list[Row], measure: str, success: float = SUCCESS) -> Spread | None:
    """`success` with its interval, `nmse` in dB, or the median and outer deciles of a column.

    `iterations` and `seconds` count successful trials only. None if there is nothing to count.
    """
    if not rows:
        return None
    solved = [row for row in rows if row["error"] < success]
    if measure == "success":
        return wilson(len(solved), len(rows))
    if measure == "nmse":
        return _deciles([20 * math.log10(max(row["error"], _LEAST_ERROR)) for row in rows])
    counted = solved if measure in ("iterations", "seconds") else rows
    return _deciles([row[measure] for row in counted if row[measure] is not None])


def group(rows: Iterable[Row], *columns: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    return groups
