"""Searches two parameters, then checks the winner on problems that the search never saw."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prcore.experiments.summary import group
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row
from prcore.parameters import Parameter, Traits, Values

_FINALISTS = 4  # cells that meet again; each costs twice the trials that it had in the grid


def grid_around(parameter: Parameter, traits: Traits, count: int = 7) -> list[Any]:
    """About `count` round values that include the default: up to 4 times less and more."""
    parameter, default = parameter.narrowed(), parameter.default_for(traits)
    if default == 0 or parameter.high < 1:  # multiples would all be 0, or leave the range
        values = np.linspace(parameter.low, 0.9 * parameter.high, count)
    else:
        values = np.clip(default * np.geomspace(1 / 4, 4, count), parameter.low, parameter.high)
    others = np.delete(values, np.abs(values - default).argmin())
    rounded = (min(max(float(f"{value:.2g}"), parameter.low), parameter.high) for value in others)
    return sorted({default, *(round(value) if parameter.whole else value for value in rounded)})


def is_noisy(sweep: Sweep) -> bool:
    return bool(sweep.plans()[0]["noise"] != "none")


def _merit(rows: list[Row], noisy: bool, success: float) -> tuple[float, ...]:
    """Lower is better: failures and then iterations, or under noise the error."""
    error = float(np.median([row["error"] for row in rows]))
    if noisy:
        return (error,)
    solved = [row["iterations"] for row in rows if row["error"] < success]
    return -len(solved) / len(rows), float(np.mean(solved)) if solved else math.inf, error


def ranked(sweep: Sweep, rows: list[Row]) -> list[Values]:
    """The cells of a heat map, best first."""
    cells = group(rows, *sweep.vary)
    noisy, success = is_noisy(sweep), sweep.declared_model.success
    order = sorted(cells, key=lambda cell: (_merit(cells[cell], noisy, success), cell))
    return [dict(zip(sweep.vary, cell, strict=True)) for cell in order]


@dataclass(frozen=True)
class Tuned:
    values: Values
    default_rows: list[Row]
    tuned_rows: list[Row]


def tune(grid: Sweep) -> Generator[Sweep, list[Row], Tuned]:
    """Yields each sweep that it needs, and is sent that sweep's rows.

    The grid's best cell is partly luck, so its leaders meet again on new problems. The winner
    then faces the defaults on a third set.
    """

    def alone(values: Values, stage: int, trials: int) -> Sweep:
        seed = (grid.seed + stage) % 2**32
        return replace(
            grid, vary={}, settings={**grid.settings, **values}, seed=seed, trials=trials
        )

    rows = yield grid
    leaders = ranked(grid, rows)[:_FINALISTS]
    merits = []
    for values in leaders:
        rows = yield alone(values, 1, 2 * grid.trials)
        merits.append(_merit(rows, is_noisy(grid), grid.declared_model.success))
    winner = leaders[merits.index(min(merits))]
    default_rows = yield alone({}, 2, 4 * grid.trials)
    tuned_rows = yield alone(winner, 2, 4 * grid.trials)
    return Tuned(winner, default_rows, tuned_rows)
