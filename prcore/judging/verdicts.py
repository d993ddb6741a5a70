"""From a run's expected error and its findings to a verdict, and to that in plain words."""

from collections.abc import Iterable
from enum import StrEnum

from prcore.checks.table import SPOILING
from prcore.findings import Finding
from prcore.solvers.stopping import Status

EXACT_ERROR = 1e-4  # beyond what anyone could see or measure
GOOD_ERROR = 0.2  # estimates are good to a factor of two, so a real error over 0.5 is excluded
LOST_ERROR = 0.5  # from here, the estimate holds about as much error as signal


class Verdict(StrEnum):
    EXACT = "exact"
    NOISE_LIMITED = "noise-limited"
    DOUBTFUL = "doubtful"
    LOST = "lost"

    @property
    def worked(self) -> bool:
        return self in (Verdict.EXACT, Verdict.NOISE_LIMITED)


def judge(status: Status, error: float | None, findings: Iterable[Finding]) -> Verdict:
    if status is Status.DIVERGED or (error is not None and not error < LOST_ERROR):
        return Verdict.LOST
    if error is None or error >= GOOD_ERROR or any(each.code in SPOILING for each in findings):
        return Verdict.DOUBTFUL
    return Verdict.EXACT if error < EXACT_ERROR else Verdict.NOISE_LIMITED


def as_percentage(error: float) -> str:
    """With one digit, or two from 10%, which is all that an estimate deserves."""
    return f"{error:.0%}" if error >= 0.01 else f"{float(f'{100 * error:.0e}'):g}%"


def headline(
    verdict: Verdict, status: Status, error: float | None, prior: str, findings: Iterable[Finding]
) -> str:
    if verdict is Verdict.EXACT:
        return "Recovered exactly."
    if verdict is Verdict.LOST:
        return "Not recovered."
    if error is None:
        return "Doubtful: these data cannot tell how wrong it is."
    if verdict is Verdict.DOUBTFUL:
        if error < GOOD_ERROR:
            return "Doubtful, though it fits."
        return f"Doubtful: it may be off by {as_percentage(error)}."
    about = f"Recovered to about {as_percentage(error)}"
    if any(each.code == "misfit-above-noise" for each in findings):
        return f"{about}, as far as the model holds."
    if status is Status.MAX_ITERATIONS:
        return f"{about} so far."
    if status is Status.CONVERGED and not prior:
        return f"{about}, as far as the tolerance asked."
    return (
        f"{about}, as far as the {'data and the ' + prior + ' allow' if prior else 'noise allows'}."
    )
