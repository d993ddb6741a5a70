"""Why a spectral start works: its weights over the data, and its eigenvalues."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from prcore import simulate
from prcore.initializers import Initializer
from prcore.numerics.arrays import Array
from prcore.operators import Dense
from prcore.problems import PhaseProblem
from prlab.views.drawing import MUTED, axis, dots, line, plot, translucent, upright_line
from prlab.views.frame import Frame, Json, Panel, one_row

_RATIOS = np.arange(1, 8.1, 0.5)
_SHOWN = 8  # eigenvalues


def _weights(problem: PhaseProblem, start: Initializer, values: dict[str, Any]) -> Array:
    """Scaled so that the largest is 1."""
    assert start.weight
    weights = start.weight(problem, **{k: v for k, v in values.items() if k != "power_iterations"})
    return weights.ravel() / (weights.max() if weights.max() > 0 else 1)


def top_eigenvalues(problem: PhaseProblem, start: Initializer, values: dict[str, Any]) -> Array:
    assert isinstance(problem.operator, Dense)
    rows = problem.operator.matrix
    matrix = (rows.conj().T * _weights(problem, start, values)) @ rows / problem.m
    return np.linalg.eigvalsh(matrix)[::-1][:_SHOWN]


def _weights_panel(
    problem: PhaseProblem, starts: list[tuple[Initializer, dict[str, Any]]], focus: Initializer
) -> Panel:
    psi = problem.amplitudes / problem.scale
    weights = {start.name: _weights(problem, start, values) for start, values in starts}

    def draw() -> Json:
        edges = np.linspace(0, psi.max(), 31)
        counts, selected = (np.histogram(p, edges)[0] for p in (psi, psi[weights[focus.name] != 0]))
        bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2}
        traces: list[Json] = [
            bars | {"name": name, "y": heights / counts.max(), "marker": {"color": colour}}
            for name, heights, colour in (
                ("all", counts, translucent("#8a8f99", 0.25)),
                ("selected", selected, translucent(focus.colour, 0.35)),
            )
        ]
        # Each weight as a function: the same amplitudes, finely interpolated, on equal rows.
        fine = np.quantile(psi, np.linspace(0, 1, 1500))
        even = PhaseProblem(Dense(np.ones((1500, 1500 * problem.shape[0] // problem.m))), fine)
        for start, values in starts:
            width = 3 if start is focus else 1.3
            traces.append(
                line(start.name, fine, _weights(even, start, values), start.colour, width=width)
            )
        lowest = max(-1.0, min(each.min() for each in weights.values()))
        y = axis("weight", range=[lowest - 0.05, 1.05], zeroline=True)
        x = axis("amplitude ψ, relative to the typical one")
        return plot(traces, x, y, barmode="overlay", bargap=0.05, showlegend=False)

    share = np.mean(weights[focus.name] != 0)
    note = f"colours as below · shaded: the {share:.0%} that {focus.name} uses"
    return Panel("weights", "Weights over the measurements", 0, draw, 1.4, note)


def _spectrum_panel(spectra: list[Array], focus: Initializer, ratio: float) -> Panel:
    def draw() -> Json:
        values, x = np.array(spectra), _RATIOS[: len(spectra)]
        values = values / np.abs(values[:, 1:]).mean(axis=1, keepdims=True)
        bulk = values[:, 1:]
        traces = [
            dots("the bulk's top", np.repeat(x, bulk.shape[1]), bulk.ravel(), MUTED, 4),
            line("the largest", x, values[:, 0], focus.colour, mode="lines+markers"),
        ]
        horizontal = axis("measurements m/n", range=[0.7, 8.3])
        here = [upright_line(ratio, "")]
        return plot(traces, horizontal, axis("over the bulk's top"), showlegend=True, shapes=here)

    note = "the start works once one breaks away"
    return Panel("spectrum", f"Eigenvalues: {focus.name}", len(spectra), draw, note=note)


def draw_spectra(
    model: str,
    settings: dict[str, Any],
    starts: list[tuple[Initializer, dict[str, Any]]],
    focus_name: str,
) -> Iterator[Frame | None]:
    def problem_at(ratio: float) -> PhaseProblem:
        problem = simulate(model, **{**settings, "ratio": ratio})
        assert isinstance(problem, PhaseProblem)
        return problem

    focus, values = next(each for each in starts if each[0].name == focus_name)
    weights = _weights_panel(problem_at(settings["ratio"]), starts, focus)
    spectra: list[Array] = []
    for ratio in _RATIOS:
        spectra = [*spectra, top_eigenvalues(problem_at(ratio), focus, values)]
        yield one_row(weights, _spectrum_panel(spectra, focus, settings["ratio"]))
