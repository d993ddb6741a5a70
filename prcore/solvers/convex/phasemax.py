"""PhaseMax: the point farthest along an anchor that no measurement rules out, by ADMM."""

import numpy as np

from prcore import citations
from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.base import Algorithm, Context, Steps

_PULL = 0.1  # of the anchor in one step, against the signal's length: ADMM's 1/ρ
_AT_REST = 1e-4  # of the misfit: ADMM's primal and dual residuals at the optimum


def _run(problem: PhaseProblem, anchor: Array, context: Context) -> Steps:
    # In whitened coordinates, A z = Q c with QᴴQ = m I, so ADMM's linear solve is one adjoint.
    whitened, bounds = problem.whitened, problem.amplitudes
    basis, gains = whitened.operator, np.where(whitened.gains > 0, whitened.gains, 1)
    if problem.valid is not None:
        bounds = np.where(problem.valid, bounds, np.inf)
    c = whitened.from_signal(anchor)
    pull = (c / gains).astype(c.dtype)  # ⟨anchor, z⟩ ∝ ⟨pull, c⟩
    pull *= _PULL * problem.scale / (norm(pull) or 1)
    u = basis.forward(c)
    shifted, estimate = u, anchor  # u + the scaled dual variable
    context.ends_itself = True  # the misfit is not what it minimizes, and may rest for long
    while True:
        misfit = norm(problem.recorded(np.abs(u) - problem.amplitudes))
        yield estimate, misfit / (problem.scale * problem.m**0.5)
        sizes = np.abs(shifted)
        allowed = shifted * np.minimum(1, bounds / np.where(sizes > 0, sizes, 1))
        c = problem.admissible(basis.adjoint(2 * allowed - shifted)) / basis.m + pull
        before, u, estimate = u, basis.forward(c), whitened.to_signal(c)
        shifted = shifted + u - allowed
        if context.target >= 0 and norm(u - allowed) + norm(u - before) < _AT_REST * misfit:
            context.evidence = (
                "This is the convex program's optimum. If the data are exact, the anchor is too "
                "far from the signal: use a better start, or more measurements."
            )
            return


PHASEMAX = Algorithm(
    name="phasemax",
    written="PhaseMax",
    label="PhaseMax",
    summary="Relaxes each equation to an inequality, and goes as far as it can along the start. "
    "It is convex with no lifting, but the start must point roughly at the signal.",
    formula=r"\max_z\ \operatorname{Re}\langle z_0, z\rangle \quad \text{subject to}\quad "
    r"|a_i^H z| \le \psi_i",
    source=citations.GOLDSTEIN,
    colour="#009E73",
    dash="dot",
    starts={"phase dense": "optimal", "phase cdp": "optimal"},
    run=_run,
    max_iterations=5000,
    whitens=True,
    caveat="The program is solved by ADMM.",
)
