import io
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from prcore.errors import InputError
from prcore.operators import CDP, Dense
from prcore.problems import LowRankProblem, MixtureProblem, PhaseProblem, QuadraticProblem
from prcore.sources.loading import load_problem
from prcore.sources.saving import problem_bytes, save_problem

pytestmark = pytest.mark.filterwarnings("error")


def ramp(*shape, dtype="f8"):
    values = np.arange(1, np.prod(shape) + 1).reshape(shape) / 7
    return (values * (1 - 2j) if np.dtype(dtype).kind == "c" else values).astype(dtype)


# What the files in version1/ hold. They stand for files that people have saved: never rewrite them.
VERSION_1 = {
    "dense": lambda: PhaseProblem(Dense(ramp(5, 2, dtype="c16")), ramp(5), True, ramp(2)),
    "cdp": lambda: PhaseProblem(CDP(ramp(5, 4, 2, dtype="c8")), ramp(5, 4, 2, dtype="f4")),
    "low-rank": lambda: LowRankProblem(ramp(6, 3), ramp(6), rank=2, truth=ramp(3, 2)),
    "quadratic": lambda: QuadraticProblem(ramp(3, 3, 3, dtype="c16"), -ramp(3), ramp(3)),
    "mixture": lambda: MixtureProblem(ramp(5, 2, dtype="f4"), -ramp(5, dtype="f4"), ramp(2, 2)),
}
OTHERS = {
    "complex unknown": lambda: PhaseProblem(Dense(ramp(5, 2)), ramp(5), real=False),
    "mixed precision": lambda: PhaseProblem(Dense(ramp(5, 2, dtype="f4")), ramp(5)),
    "real picture": lambda: PhaseProblem(CDP(ramp(2, 1, 3)), ramp(2, 1, 3), True, ramp(1, 3)),
    "missing rows": lambda: PhaseProblem(Dense(ramp(5, 2)), ramp(5), valid=ramp(5) > 0.2),
    "dead pixels": lambda: PhaseProblem(CDP(ramp(4, 3, 2)), ramp(4, 3, 2), valid=ramp(3, 2) > 0.2),
    "rank 1": lambda: LowRankProblem(ramp(6, 3), ramp(6), rank=1, truth=ramp(3, 1)),
}


def assert_same(loaded, expected):
    assert type(loaded) is type(expected)
    for name in ("dtype", "real", "shape", "precision", "rank"):
        assert getattr(loaded, name, None) == getattr(expected, name, None)
    for name in (
        "truth",
        "valid",
        "amplitudes",
        "values",
        "responses",
        "matrices",
        "matrix",
        "masks",
    ):
        ours, theirs = (
            getattr(problem, name, getattr(getattr(problem, "operator", None), name, None))
            for problem in (loaded, expected)
        )
        assert_array_equal(ours, theirs, strict=True)


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_still_opens(name):
    assert_same(load_problem(Path(__file__).parent / "version1" / f"{name}.npz"), VERSION_1[name]())


@pytest.mark.parametrize("name", VERSION_1 | OTHERS)
def test_a_problem_comes_back_exactly(name, tmp_path):
    problem = (VERSION_1 | OTHERS)[name]()
    save_problem(tmp_path / "problem", problem)
    assert_same(load_problem(tmp_path / "problem"), problem)


def test_a_newer_version_asks_for_an_upgrade():
    arrays = dict(np.load(io.BytesIO(problem_bytes(VERSION_1["dense"]()))))
    assert arrays["format_version"] == 1
    buffer = io.BytesIO()
    np.savez(buffer, **arrays | {"format_version": 4})
    with pytest.raises(InputError, match=r"version 4, newer.*Upgrade"):
        load_problem(buffer.getvalue())
