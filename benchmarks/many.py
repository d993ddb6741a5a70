"""Many signals behind one matrix, and a large sparse one."""

import time
import tracemalloc

import numpy as np
import scipy.sparse

from benchmarks.harness import medians, report
from prcore import Dense, Linear, PhaseProblem, solve, solve_many
from prcore.numerics.arrays import gaussian


def run() -> None:
    rng = np.random.default_rng(0)
    matrix = np.exp(2j * np.pi * rng.random((1024, 256)))
    signals = gaussian(rng, (256, 400), complex)
    amplitudes, adjoint = np.abs(matrix @ signals), matrix.conj().T.copy()

    def problems(count: int) -> list[PhaseProblem]:
        operator = Dense(matrix)
        return [PhaseProblem(operator, column) for column in amplitudes.T[:count]]

    def products() -> None:
        for _ in range(20):
            adjoint @ (matrix @ signals)

    assert all(result.status == "converged" for result in solve_many(problems(400)))
    batched, bare, loop = medians(
        lambda: solve_many(problems(400)),
        products,
        lambda: list(map(solve, problems(40))),
        rounds=3,
    )
    detail = f"{batched:.2f} s against {bare:.2f} s; a loop takes {10 * loop / bare:.0f}×"
    what = "400 signals at 1024×256, over twenty pairs of products"
    report(what, f"{batched / bare:.1f}×", "at most 5×", batched <= 5 * bare, detail)

    sparse = scipy.sparse.csr_array(
        (rng.standard_normal(960_000), (np.arange(960_000) // 40, rng.integers(4000, size=960_000)))
    )
    x = rng.standard_normal(4000)
    tracemalloc.start()
    began = time.perf_counter()
    result = solve(PhaseProblem(Linear(sparse), abs(sparse @ x), truth=x))
    share = tracemalloc.get_traced_memory()[1] / (8 * 24_000 * 4000)
    tracemalloc.stop()
    detail = f"error {result.error:.0e} in {time.perf_counter() - began:.1f} s"
    report(
        "Memory for a sparse 24,000×4,000, over the dense matrix",
        f"{share:.2f}×",
        "far under 1×",
        share < 0.2,
        detail,
    )
