"""Complex quadratic equations with full-rank matrices."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from prcore.errors import InputError
from prcore.findings import Finding
from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.variables import FileLayout, Variables
from prcore.io.measurements.names import Role
from prcore.judging.regression import of_quadratic_equations
from prcore.kinds.kind import Kind
from prcore.numerics.arrays import Array, gaussian, number_type
from prcore.numerics.randomness import stream
from prcore.parameters import Values
from prcore.pictures.assembly import TILE, join_tiles, split_tiles
from prcore.problems import Problem, QuadraticProblem
from prcore.simulation import noise
from prcore.simulation.camera import SINGLE, Camera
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
from prcore.solvers.descent.quadratic_gd import QUADRATIC_GD

_MATRICES = Role(
    "matrices", "The matrices of quadratic equations, (m, n, n) or (n, n, m)", {"matrices"}
)


def _simulate(settings: Values, seed: int) -> Problem:
    signal = draw_unknown(settings, seed, (settings["n"],), True)
    matrices = draw_rows(settings, seed, True, settings["n"])
    matrices *= 2**0.5  # real and imaginary parts are each N(0, 1)
    clean = matrices @ signal @ signal.conj()
    values = noise.corrupt_values(clean, settings, stream(seed, "noise"))
    return QuadraticProblem(matrices, values, signal)


_MODEL = Model(
    "quadratic",
    "Full-rank quadratic",
    r"y_i = x^H A_i x",
    QuadraticProblem.traits,
    (replace(N, default=50), RATIO, *NOISY_VALUES, *SHARED),
    _simulate,
    lambda m, settings: (
        m * settings["n"] ** 2 * (3.2 if settings["precision"] == "single" else 1.2)
    ),
    ((1, "degrees of freedom"),),
    product_seconds=lambda m, settings: 1e-4 + 9e-10 * m * settings["n"] ** 2,
)


def _tiles(parts: list[Array], settings: Values, seed: int) -> list[Problem]:
    n = TILE * TILE
    dtype = number_type(settings["precision"] == "single", is_complex=True)
    shape = (round(settings["ratio"] * n), n, n)
    matrices = gaussian(stream(seed, "operator"), shape, dtype) * 2**0.5
    return [
        QuadraticProblem(
            matrices,
            noise.corrupt_values(matrices @ part @ part, settings, stream(seed, "noise", index)),
            part,
        )
        for index, part in enumerate(parts)
    ]


_CAMERA = Camera(
    "quadratic",
    "Full-rank quadratic, tile by tile",
    QuadraticProblem.traits,
    (replace(RATIO, high=20), *NOISY_VALUES, SINGLE),
    _tiles,
    lambda shape, settings, runs: (
        32.0 * settings["ratio"] * TILE**6 + 1e3 * math.prod(shape) * runs
    ),
    usual_size=48,
    preview_size=48,
    largest_size=96,
    takes_phase=False,
    split=split_tiles,
    join=join_tiles,
)


def _build(file: Variables) -> QuadraticProblem:
    matrices = file.parts["matrices"]
    stack = matrices.array
    if stack.ndim != 3 or stack.shape[1] not in (stack.shape[0], stack.shape[2]):
        raise InputError(f"{matrices} is not a stack of square matrices, (m, n, n) or (n, n, m).")
    counted_last = stack.shape[1] != stack.shape[2]
    if len(set(stack.shape)) == 1 and file.from_matlab:
        counted_last = True
        text = f"{matrices} was read in MATLAB's order, (n, n, m)."
        file.findings.append(Finding("axis-guessed", text))
    stack = np.moveaxis(stack, 2, 0) if counted_last else stack
    values = shapes.fitted(file.parts["measurements"], stack.shape[:1], matrices)
    return QuadraticProblem(stack, values, file.truth(stack.shape[2:], "matrices"))


def _save(problem: QuadraticProblem) -> dict[str, Any]:
    return {"values": problem.values, "matrices": problem.matrices}


QUADRATIC = Kind(
    "quadratic",
    "Full-rank quadratic",
    InTurn(QUADRATIC_GD, [(QUADRATIC_GD, "random")] * 4),
    "spectral",
    (_MODEL,),
    FileLayout((_MATRICES,), lambda file: bool(file.candidates["matrices"]), _build, _save),
    of_quadratic_equations,
    (_CAMERA,),
)
