"""Mixed linear regression."""

from dataclasses import replace
from typing import Any

import numpy as np

from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.variables import FileLayout, Variables
from prcore.io.measurements.names import MATRIX, RESPONSES, leaf
from prcore.judging.regression import of_two_lines
from prcore.kinds.kind import Kind
from prcore.numerics.memory import matrix_numbers
from prcore.numerics.randomness import stream
from prcore.parameters import Values
from prcore.problems import MixtureProblem, Problem
from prcore.simulation import noise
from prcore.simulation.model import (
    NOISY_VALUES,
    RATIO,
    SHARED,
    Model,
    N,
    draw_rows,
    draw_unknown,
)
from prcore.solvers.auto.in_turn import InTurn
from prcore.solvers.descent.mixture_twf import MIXTURE_TWF


def _simulate(settings: Values, seed: int) -> Problem:
    lines = draw_unknown(settings, seed, (settings["n"], 2), False).T
    matrix = draw_rows(settings, seed, False)
    first = stream(seed, "signal", 1).random(len(matrix)) < 0.5
    clean = np.where(first, *(lines @ matrix.T))
    return MixtureProblem(
        matrix, noise.corrupt_values(clean, settings, stream(seed, "noise")), lines
    )


_MODEL = Model(
    "mixture",
    "Mixed regression",
    r"y_i = a_i^T \beta_1 \text{ or } a_i^T \beta_2",
    MixtureProblem.traits,
    (N, replace(RATIO, default=8.0), *NOISY_VALUES, *SHARED),
    _simulate,
    lambda m, settings: matrix_numbers(m, settings["n"], 3),
    ((2, "degrees of freedom"),),
    product_seconds=lambda m, settings: 1e-4 + 3e-10 * m * settings["n"],
    unknowns=lambda settings: 2 * settings["n"],
)


def _recognise(file: Variables) -> bool:
    named = any(leaf(name) in RESPONSES for name in file.candidates["measurements"])
    return bool(file.candidates["A"]) and named and file.options["measured"] is None


def _build(file: Variables) -> MixtureProblem:
    why = "mixed regression is real"
    matrix, responses = shapes.matrix_and_values(
        shapes.real_valued(file.parts["A"], why),
        shapes.real_valued(file.parts["measurements"], why),
    )
    n, truth = matrix.shape[1], file.parts.get("truth")
    if truth and truth.array.shape == (n, 2) and (n != 2 or file.from_matlab):
        return MixtureProblem(matrix, responses, truth.array.T)
    return MixtureProblem(matrix, responses, file.truth((2, n), "A"))


def _save(problem: MixtureProblem) -> dict[str, Any]:
    return {"responses": problem.responses, **problem.operator.arrays()}


MIXTURE = Kind(
    "mixture",
    "Mixed regression",
    InTurn(MIXTURE_TWF, [(MIXTURE_TWF, "random")] * 4),
    "truncated",
    (_MODEL,),
    FileLayout((MATRIX,), _recognise, _build, _save),
    of_two_lines,
)
