"""Rank r: an unknown of several columns, from the norms of its measurements."""

from dataclasses import replace
from typing import Any

import numpy as np

from prcore.errors import InputError
from prcore.findings import Finding, Remedy
from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.options import MEASURED
from prcore.io.measurements.meaning.variables import FileLayout, Variables
from prcore.io.measurements.names import MATRIX
from prcore.judging.regression import of_magnitudes
from prcore.kinds.kind import Kind
from prcore.numerics.randomness import stream
from prcore.parameters import Values
from prcore.problems import LowRankProblem, Problem
from prcore.problems.magnitude import RANK
from prcore.simulation import noise
from prcore.simulation.model import (
    NOISY,
    RATIO,
    SHARED,
    Model,
    N,
    draw_rows,
    draw_unknown,
    matrix_model_numbers,
)
from prcore.solvers.auto.in_turn import ONWARD, InTurn
from prcore.solvers.classic.altmin import ALTMIN
from prcore.solvers.descent.sgd import SGD


def _simulate(settings: Values, seed: int) -> Problem:
    factor = draw_unknown(settings, seed, (settings["n"], settings["rank"]), True)
    matrix = draw_rows(settings, seed, True)
    clean = np.linalg.norm(matrix @ factor, axis=1)
    amplitudes = noise.corrupt_amplitudes(clean, settings, stream(seed, "noise"))
    return LowRankProblem(matrix, amplitudes, settings["rank"], factor)


def _check(settings: Values) -> None:
    if settings["rank"] > settings["n"]:
        raise InputError(f"rank {settings['rank']} is more than n = {settings['n']}")


_MODEL = Model(
    "low-rank",
    "Rank r",
    r"\psi_i = \|a_i^H X\|",
    frozenset({"low-rank", "dense", "complex"}),
    (
        replace(N, default=50, help="The number of rows of X."),
        replace(RATIO, symbol="m/(nr)"),
        RANK,
        *NOISY,
        *SHARED,
    ),
    _simulate,
    matrix_model_numbers,
    ((2, "degrees of freedom"),),
    product_seconds=lambda m, settings: 1e-4 + 9e-10 * m * settings["n"] * settings["rank"] ** 0.5,
    unknowns=lambda settings: settings["n"] * settings["rank"],
    check=_check,
)


def _recognise(file: Variables) -> bool:
    return bool(file.candidates["A"]) and file.option("rank") is not None


def _build(file: Variables) -> LowRankProblem:
    if (rank := file.option("rank")) is None:
        fault = "A low-rank problem needs its rank, and the file has no variable 'rank'."
        raise InputError(fault, remedy=Remedy("rank"))
    amplitudes = file.amplitudes(file.parts["measurements"].array)
    matrix, values = shapes.matrix_and_values(file.parts["A"], amplitudes)
    if file.truth_columns(matrix) not in (None, rank):  # trying another rank is fair
        text = f"{file.parts['truth']} is not of rank {rank}, so no error is reported."
        file.findings.append(Finding("variable-unused", text))
        return LowRankProblem(matrix, values, rank)
    return LowRankProblem(matrix, values, rank, file.truth((matrix.shape[1], rank), "A"))


def _save(problem: LowRankProblem) -> dict[str, Any]:
    return {"amplitudes": problem.amplitudes, **problem.operator.arrays(), "rank": problem.rank}


LOW_RANK = Kind(
    "low-rank",
    "Rank r",
    InTurn(SGD, [(ALTMIN, ONWARD), (ALTMIN, "random")]),
    "amplitude",
    (_MODEL,),
    FileLayout((MATRIX,), _recognise, _build, _save, (MEASURED, RANK)),
    of_magnitudes,
)
