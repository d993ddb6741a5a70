"""Whether the operator, and the values that it gave, can single out one signal."""

import math
from typing import Any

import numpy as np

from prcore.checks.case import Case
from prcore.findings import Finding, Remedy
from prcore.instrument.hot_pixels import HOT, hot_behind_matrix
from prcore.instrument.noise_models import as_counts
from prcore.problems import PhaseProblem
from prcore.solvers.auto.trial_fit import GOOD_ENOUGH

_ILL_CONDITIONED = 8  # a condition number; a Gaussian matrix with m = 2n has about 6
_LEAST_TO_SPARE = 10  # measurements
_ABOVE_NOISE = 2  # times; the faintest counts vary by 1.3 times the usual half
_BRIGHTEST_SHARE = 0.01
_FIRST_ROWS = 32  # these link all the entries of most matrices, which spares reading the rest
_TOO_ILL_TO_INVERT = 50  # beyond it, 300 steps of conjugate gradients leave an error of 1e-5

UNLINKED = Finding(
    "unlinked-parts",
    "The signal falls into parts that no measurement links, so each has a sign or phase of its "
    "own that a good fit cannot tell. Measurements that span the parts would help most.",
)


def no_data(case: Case) -> Finding | None:
    if case.problem.m > 0:
        return None
    return Finding(
        "no-data", "Every measurement of this signal is missing, so it is given as zero."
    )


def too_few(case: Case) -> Finding | None:
    m = case.problem.m
    if m > case.problem.needed:
        return None
    if case.prior:
        return Finding(
            "prior-supplied",
            f"These {m:,} measurements cannot single out one signal, and the {case.prior} "
            "supplied the rest. The result is plausible, but a good fit does not prove it.",
        )
    return Finding(
        "too-few-measurements",
        f"Too few measurements: these {m:,} cannot single out one signal, so a good fit does not "
        "prove recovery.",
    )


def few_to_spare(case: Case) -> Finding | None:
    spare = case.problem.m - case.problem.needed
    if case.fitted or case.prior or spare >= _LEAST_TO_SPARE:
        return None
    return Finding(
        "few-to-spare",
        f"With {spare} more than the least number of measurements, a wrong signal can fit as "
        "closely as the right one does under noise.",
    )


def singular(case: Case) -> Finding | None:
    operator = case.problem.operator
    unseen = operator.unmeasured(case.problem.real)
    if not unseen:
        return None
    return Finding(
        "singular-operator",
        f"The operator is singular: {unseen:,} of {operator.n:,} directions are never measured, "
        "so a good fit does not prove recovery.",
    )


def unlinked(case: Case) -> Finding | None:
    matrix = getattr(case.problem.operator, "matrix", None)
    if case.prior or not (isinstance(matrix, np.ndarray) or hasattr(matrix, "tocsr")):
        return None
    if isinstance(matrix, np.ndarray) and _all_linked(matrix[:_FIRST_ROWS]):
        return None
    return None if _all_linked(matrix) else UNLINKED


def _all_linked(matrix: Any) -> bool:
    """Whether a chain of shared rows leads from every column to every other."""
    if isinstance(matrix, np.ndarray) and matrix[0].all():
        return True
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    touches = sparse.csr_array(matrix != 0)
    _, parts = connected_components(sparse.bmat([[None, touches], [touches.T, None]]))
    return len(np.unique(parts[matrix.shape[0] :])) == 1


def conjugate_twin(case: Case) -> Finding | None:
    if not case.problem.has_twin:
        return None
    return Finding(
        "conjugate-twin", "A real matrix cannot tell a complex signal from its conjugate."
    )


def ill_conditioned(case: Case) -> Finding | None:
    problem, algorithm = case.problem, case.algorithm
    operator = problem.operator
    if not case.seeks_cause or case.residual <= GOOD_ENOUGH or "whitened" in case.facts:
        return None
    if operator.is_isotropic(problem.real) or (algorithm.whitens and operator.as_matrix):
        return None
    condition = operator.condition(problem.real)
    if condition <= (_TOO_ILL_TO_INVERT if algorithm.whitens else _ILL_CONDITIONED):
        return None
    text = f"The matrix is badly conditioned (condition number {condition:.2g}), which "
    if algorithm.whitens:
        return Finding("ill-conditioned", f"{text}only its factors can undo. Give it as Dense.")
    text += f"{algorithm.name} cannot cope with."
    return Finding("ill-conditioned", text, Remedy("algorithm", "auto"))


def not_finite(case: Case) -> Finding | None:
    if "not_finite" not in case.facts:
        return None
    advice = "Look for a division by zero, an overflow, or a root or log of a negative number."
    return Finding("weight-not-finite", f"{case.facts['not_finite']} {advice}")


def step_halved(case: Case) -> Finding | None:
    if "halved_step" not in case.facts:
        return None
    step = float(f"{case.facts['halved_step']:.3g}")
    text = f"The step was too long for this weight, and was halved down to {step:g}."
    return Finding("step-halved", text, Remedy("step", step, "To begin with that, use"))


def above_the_noise(case: Case) -> Finding | None:
    """Only after `auto`, since another algorithm's misfit may be its own fault."""
    if not case.seeks_cause or case.fitted or case.prior or case.algorithm.name != "auto":
        return None
    problem, counts = case.as_fitted, as_counts(case.problem)
    # The square root of a count varies by about a half, whatever its mean.
    noise = math.sqrt(counts.level) / 2 * case.problem.scale / problem.scale if counts else 0.0
    if case.last_residual > _ABOVE_NOISE * noise > 0:
        why = f"it is {case.last_residual / noise:.0f} times what counting photons explains"
    elif case.facts.get("imperfect_model") and _brightest_misfit(problem, case.estimate) > (
        _ABOVE_NOISE * max(noise, case.last_residual)
    ):
        why = "it grows with the light"
    else:
        return None
    return Finding(
        "misfit-above-noise",
        f"The misfit is above the noise: {why}. The model of the instrument is probably not "
        "exact, so the real error may be larger than expected.",
    )


def _brightest_misfit(problem: PhaseProblem, estimate: np.ndarray) -> float:
    measured, fitted = problem.measured_and_fitted(estimate)
    brightest = fitted >= np.quantile(fitted, 1 - _BRIGHTEST_SHARE)
    return float(np.median(np.abs(fitted - measured)[brightest])) / problem.scale


def hot_values(case: Case) -> Finding | None:
    problem = case.problem
    if case.fitted or problem.operator.as_matrix is None:
        return None
    matrix = problem.operator.as_matrix.matrix
    return about_hot(hot_behind_matrix(problem.amplitudes[None], problem.measured[None], matrix))


def about_hot(hot: np.ndarray) -> Finding | None:
    count = np.count_nonzero(hot)
    if not count:
        return None
    values = "One value is" if count == 1 else f"{count:,} values are"
    remedy = Remedy("valid", lead="Leave such values out with")
    return Finding("hot-pixels", f"{values} {HOT}, as hot pixels are.", remedy)
