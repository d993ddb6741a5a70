"""A camera's offset under one pattern, told from the pattern's darkest parts."""

import numpy as np

from prcore.instrument.read_noise import without_negatives
from prcore.problems import FourierProblem
from prcore.solvers.base import Context

_BLOCK = 8  # pixels a side


def _offset(problem: FourierProblem) -> float:
    """As a share of the mean intensity; 0 if there is none to be seen."""
    if len(problem.shape) < 2 or min(problem.shape) < 4 * _BLOCK:
        return 0.0
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    lowest, low, bright = np.quantile(problem.recorded(y), [0.01, 0.25, 0.999])
    # Fringes fall to zero and fade outward. Only an offset is level over a quarter of the frame.
    if not (lowest > 0.5 * low > 0 and bright > 10 * low):
        return 0.0
    rows, columns = (side // _BLOCK for side in y.shape)
    blocks = np.where(problem.measured, y, np.inf)[: rows * _BLOCK, : columns * _BLOCK]
    medians = np.median(blocks.reshape(rows, _BLOCK, columns, _BLOCK), axis=(1, 3))
    darkest = float(np.quantile(medians, 0.05, method="lower"))
    return darkest if darkest < 2 * low else float(low)


def without_offset(problem: FourierProblem, context: Context) -> FourierProblem:
    if not (level := _offset(problem)):
        return problem
    counts = level * problem.scale**2
    context.notes.append(
        f"The intensities seem to have a constant background of about {counts:.4g}. "
        "It was removed, and the residual is of what is left."
    )
    y = np.square(problem.amplitudes / problem.scale, dtype=float)
    amplitudes = (
        np.sqrt(without_negatives((y - level) * problem.measured)) * problem.scale
    ).astype(problem.amplitudes.dtype)
    return FourierProblem(amplitudes, problem.support, problem.real, valid=problem.valid)
