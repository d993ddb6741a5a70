"""How a run ended, in plain words, and what to try next. The truth plays no part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prcore.checks.case import Case
from prcore.checks.table import UNLESS_LOST, examine
from prcore.findings import Finding, Remedy, Wording, as_argument, with_remedy
from prcore.geometry.distance import pooled
from prcore.judging.verdicts import EXACT_ERROR, Verdict, as_percentage, headline, judge
from prcore.kinds import KINDS
from prcore.solvers.base import PRIOR
from prcore.solvers.stopping import Status

_FEW_TO_SPARE = 2  # times the measurements needed; under this, more of them help most
_LOOSE_FIT = 0.01  # a run that converged with such a residual was stopped by its tolerance


@dataclass(frozen=True)
class Ending:
    """A result's verdict, `message`, `warnings` and `findings` all come from this."""

    verdict: Verdict | None = None
    expected_error: float | None = None
    headline: str = ""  # the verdict in words
    summary: str = ""  # how the iterations ended
    advice: str = ""  # for a run whose `cause` is not known
    remedy: Remedy | None = None  # that goes with the advice
    findings: tuple[Finding, ...] = ()  # of the run's checks
    cause: Finding | None = None  # the one among them that explains a failure to fit
    from_file: tuple[Finding, ...] = ()  # these were warned of as the file was read

    def help(self, wording: Wording = as_argument) -> str:
        if self.cause:
            return self.cause.worded(wording)
        return with_remedy(self.advice, self.remedy, wording)

    def message(self, wording: Wording = as_argument) -> str:
        return " ".join(filter(None, (self.headline, self.summary, self.help(wording))))

    def warnings(self, wording: Wording = as_argument) -> tuple[str, ...]:
        return tuple(finding.worded(wording) for finding in self.findings)

    @property
    def all_findings(self) -> tuple[Finding, ...]:
        return tuple(dict.fromkeys(self.findings + self.from_file))


def expected_error(cases: Sequence[Case]) -> float | None:
    """Of a problem's channels together."""
    errors = []
    for case in cases:
        problem = case.problem
        if problem.scale == 0:  # the zero signal is right, unless too little was measured
            errors.append(0.0 if problem.m > problem.needed else None)
            continue
        error = KINDS[problem.kind].expected_error(case)
        errors.append(error and max(float(np.nan_to_num(error, nan=1)), problem.precision))
    return pooled(errors, [case.problem.scale or 1 for case in cases])


def conclude(cases: Sequence[Case], status: Status, iterations: int, evidence: str) -> Ending:
    """An algorithm's own `evidence` for its result takes the place of general advice."""
    examined, first = [examine(case) for case in cases], cases[0]
    findings = tuple(dict.fromkeys(each for found, _ in examined for each in found))
    error = expected_error(cases)
    verdict = judge(status, error, findings)
    if verdict is Verdict.LOST:
        findings = tuple(each for each in findings if each.code not in UNLESS_LOST)
    if not verdict.worked:  # an algorithm may know better what would help it
        evidence = f"{evidence} {first.facts.get('advice', '')}".strip()
    own_evidence = evidence and status is not Status.DIVERGED
    return Ending(
        verdict,
        error,
        headline(verdict, status, error, first.prior, findings),
        _summary(status, iterations, first.last_residual, verdict),
        *((evidence, None) if own_evidence else _advice(first, status, verdict)),
        findings,
        cause=examined[0][1],
    )


def _summary(status: Status, iterations: int, residual: float, verdict: Verdict) -> str:
    count = f"{iterations:,} iteration{'' if iterations == 1 else 's'}"
    misfit = as_percentage(residual) if residual >= EXACT_ERROR else f"{residual:.1e}"
    if status is Status.CONVERGED:
        return f"Fitted the data in {count}."
    if status is Status.DIVERGED:
        return f"Diverged after {count}."
    if status is Status.MAX_ITERATIONS:
        return f"Still moving after {count}."
    if iterations == 0:
        return "Nothing was fitted."
    return f"{'Settled' if verdict.worked else 'Stalled'} after {count} with a misfit of {misfit}."


def _advice(case: Case, status: Status, verdict: Verdict) -> tuple[str, Remedy | None]:
    """What would most likely help."""
    problem, is_auto = case.problem, case.algorithm.name == "auto"
    by_auto = None if is_auto else Remedy("algorithm", "auto", "Or use")
    if status is Status.DIVERGED:
        has_step = any(each.name == "step" for each in case.algorithm.parameters)
        return f"Try {'a smaller step or ' if has_step else ''}more measurements.", by_auto
    if verdict.worked:
        if case.prior and status is not Status.CONVERGED:
            filled = f"The {case.prior} filled in what the data left open"
            return f"{filled}, so fine detail may be wrong.", None
        return "", None
    by_prior = None
    if PRIOR.applies_to(problem.traits) and not case.prior:
        by_prior = Remedy("prior", "picture" if problem.is_picture else None, "Or use")
    if problem.m <= problem.needed:
        return "More measurements would help most.", by_prior
    if status is Status.MAX_ITERATIONS:
        return "", Remedy("max_iterations", None, "Allow more iterations, with", by_auto)
    if status is Status.CONVERGED and case.last_residual > _LOOSE_FIT:
        return "A smaller tolerance would help most.", None
    if not is_auto and not case.prior:
        lead = "It may rest at a wrong signal. To try other starts and methods, use"
        return "", Remedy("algorithm", "auto", lead)
    if problem.m < _FEW_TO_SPARE * problem.needed:
        return "More measurements would help most.", by_prior
    return "Less noise or more measurements would help most.", by_prior
