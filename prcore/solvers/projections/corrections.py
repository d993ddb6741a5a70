"""A pattern less its camera's offset, and about the centre that the user states."""

import numpy as np

from prcore.errors import InputError
from prcore.instrument.read_noise import without_negatives
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import FourierProblem
from prcore.solvers.base import Context

_FARTHEST = 10_000  # pixels; more than any detector's side

OFFSET = Parameter(
    "offset",
    "",
    "Offset",
    "An intensity to subtract from every pixel, in the data's own units. At 0, Auto removes one if "
    "it finds one.",
    0.0,
    0,
    1e30,
    0.1,
    usual=(0, 100),
    only_for="fourier",
)


def _centre(axis: str) -> Parameter:
    return Parameter(
        f"centre_{axis}",
        "",
        f"Centre, {axis}",
        f"How many {axis}s frequency zero really lies from where the pattern has it, fractions "
        "too. At 0 it stays as found.",
        0.0,
        -_FARTHEST,
        _FARTHEST,
        0.05,
        usual=(-3, 3),
        only_for="fourier",
    )


CORRECTIONS = OFFSET, _centre("row"), _centre("column")


def _like(problem: FourierProblem, amplitudes: Array, valid: Array | None) -> FourierProblem:
    real = None if problem.may_be_complex else problem.real
    return FourierProblem(amplitudes, problem.support, real, valid=valid)


def lowered(problem: FourierProblem, level: float) -> FourierProblem:
    """Less a constant intensity, which is `level` times the mean one."""
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    amplitudes = np.sqrt(without_negatives((y - level) * problem.measured)) * problem.scale
    rest = _like(problem, amplitudes.astype(problem.amplitudes.dtype), problem.valid)
    rest.stated_centre = problem.stated_centre
    return rest


def _recentred(problem: FourierProblem, centre: tuple[float, float]) -> FourierProblem:
    """Whole pixels are moved. Interpolation would blur, so a fraction is left to the `ramp`."""
    if len(problem.shape) == 1:
        raise InputError("centre_row and centre_column are only for a 2-D pattern")
    shift = [-round(each) for each in centre]
    valid = None if problem.valid is None else np.roll(problem.valid, shift, (0, 1))
    moved = _like(problem, np.roll(problem.amplitudes, shift, (0, 1)), valid)
    found = moved.symmetry.centre or (0.0, 0.0)
    fractions = tuple(
        stated + whole if stated else as_found
        for stated, whole, as_found in zip(centre, shift, found, strict=True)
    )
    moved.stated_centre = fractions
    return moved


def corrected(
    problem: FourierProblem, context: Context, offset: float, centre: tuple[float, float]
) -> FourierProblem:
    """The problem to run on. The checks and the verdict are told of it."""
    fitted = problem
    if offset:
        fitted = lowered(fitted, offset / problem.scale / problem.scale)
        if not fitted.scale:
            raise InputError(f"an offset of {offset:g} leaves no light in the pattern")
    if any(centre):
        fitted = _recentred(fitted, centre)
    if fitted is not problem:
        context.facts["as_fitted"] = fitted
    return fitted
