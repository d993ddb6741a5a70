"""How a run ended, in plain words, and what to try next. The truth plays no part."""

from dataclasses import dataclass

from prcore.findings import Finding, Wording, as_argument
from prcore.solvers.stopping import Status


@dataclass(frozen=True)
class Ending:
    """A result's `message`, `warnings` and `findings` all come from this."""

    summary: str = ""
    advice: str = ""  # for a run whose `cause` is not known
    findings: tuple[Finding, ...] = ()  # of the run's checks
    cause: Finding | None = None  # the one among them that explains a failure to fit
    from_file: tuple[Finding, ...] = ()  # these were warned of as the file was read

    def message(self, wording: Wording = as_argument) -> str:
        return f"{self.summary} {self.cause.worded(wording) if self.cause else self.advice}".strip()

    def warnings(self, wording: Wording = as_argument) -> tuple[str, ...]:
        return tuple(finding.worded(wording) for finding in self.findings)

    @property
    def all_findings(self) -> tuple[Finding, ...]:
        return tuple(dict.fromkeys(self.findings + self.from_file))


def stop_in_words(
    status: Status, iterations: int, residual: float, has_step: bool, prior: str, evidence: str
) -> tuple[str, str]:
    """A summary and advice. An algorithm's own `evidence` for its result replaces the advice."""
    count = f"{iterations:,} iteration{'' if iterations == 1 else 's'}"
    if status is Status.CONVERGED:
        return f"Fitted the data in {count}.", evidence
    if status is Status.DIVERGED:
        remedy = "a smaller step" if has_step else "another algorithm"
        return f"Diverged after {count}.", f"Try {remedy} or more measurements."
    if status is Status.STALLED and iterations == 0:
        return "Nothing was fitted.", evidence
    if status is Status.MAX_ITERATIONS:
        advice = evidence or "Allow more iterations, or add measurements."
        return f"Still moving after {count}.", advice
    misfit = f"{residual:.0%}" if residual >= 0.01 else f"{residual:.1e}"
    if evidence or prior:
        return f"Settled after {count} with a misfit of {misfit}.", evidence or (
            f"The {prior} supplied what the data left open, so fine detail may be smoothed over "
            "or wrong."
        )
    return f"Stalled after {count} with a misfit of {misfit}.", (
        "That is either the noise floor or a wrong minimum; for the latter, add measurements or "
        "try a better start."
    )
