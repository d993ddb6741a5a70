"""Alternating minimization. At rank 1 this is Gerchberg–Saxton."""

from prcore import citations
from prcore.numerics.arrays import Array
from prcore.operators import Dense
from prcore.problems import MagnitudeProblem
from prcore.solvers.base import Algorithm, Context, Steps
from prcore.solvers.descent.amplitude_gd import misfit


def _run(problem: MagnitudeProblem, estimate: Array, _context: Context) -> Steps:
    # With A = Q·(an invertible map) and QᴴQ = m I, the pseudo-inverse is one adjoint.
    whitened = problem.whitened
    basis = whitened.operator
    adjoint = basis.apply_adjoint if isinstance(basis, Dense) else basis.adjoint
    while True:
        pulls, residual = misfit(problem, problem.measure(estimate), problem.amplitudes)
        yield estimate, residual
        estimate = estimate - whitened.to_signal(problem.admissible(adjoint(pulls)) / basis.m)


ALTMIN = Algorithm(
    name="altmin",
    written="AltMin",
    label="Alternating minimization",
    summary="Borrows the current phases and solves the linear problem (Gerchberg–Saxton).",
    formula=r"U \leftarrow A^{+} \operatorname{diag}\Big(\frac{\psi_i}{\|a_i^H U\|}\Big) A U",
    source=f"{citations.MONARDO}, Algorithm 3",
    colour="#E69F00",
    dash="dash",
    starts={"low-rank": "amplitude", "phase": "optimal"},
    run=_run,
    whitens=True,
)
