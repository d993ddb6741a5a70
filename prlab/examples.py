"""Example measurement files for the data page, made on demand: each kind's, then other formats."""

import io
from functools import cache, partial

import numpy as np

from prcore import Dense, PhaseProblem, simulate
from prcore.numerics.arrays import Array
from prlab.kinds import APP_KINDS
from prlab.kinds.kind import Example


def _dense(model: str, n: int) -> tuple[Array, Array]:
    problem = simulate(model, n=n, ratio=5, signal="wave")
    assert isinstance(problem, PhaseProblem) and isinstance(problem.operator, Dense)
    return problem.operator.matrix, problem.amplitudes


def _write_matlab(file: io.BytesIO) -> None:
    from scipy.io import savemat

    matrix, amplitudes = _dense("complex-gaussian", 64)
    savemat(file, {"A": matrix, "b": amplitudes}, oned_as="column")


def _write_table(file: io.BytesIO) -> None:
    matrix, amplitudes = _dense("real-gaussian", 24)
    header = ",".join([*(f"a{j + 1}" for j in range(matrix.shape[1])), "intensity"])
    table = np.column_stack([matrix, amplitudes**2])
    np.savetxt(file, table, "%.12g", ",", header=header, comments="")


@cache
def _content(example: Example) -> bytes:
    file = io.BytesIO()
    example.write(file)
    return file.getvalue()


_MATLAB = (
    "The same names, or `b` for amplitudes. Structs, every version, and a column of values "
    "for each of many signals all work."
)
_TABLE = (
    "A row per measurement: the entries of aᵢ, then the value, under a header such as "
    "`intensity` or `amplitude`."
)
_ALL = (
    *(example for kind in APP_KINDS.values() for example in kind.examples),
    Example("complex.mat", "MATLAB .mat", _MATLAB, _write_matlab),
    Example("table.csv", "Table", _TABLE, _write_table),
)
EXAMPLES = {each.name: partial(_content, each) for each in _ALL}
GUIDE = {each.name: (each.title, each.about) for each in _ALL}
