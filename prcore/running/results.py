"""What a run reports: its states on the way, and its result."""

import base64
import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from prcore.findings import Finding
from prcore.io.measurements.estimates import estimate_bytes
from prcore.judging.verdicts import Verdict
from prcore.numerics.arrays import Array
from prcore.running.ending import Ending
from prcore.solvers.stopping import Status

Estimate = TypeVar("Estimate")  # an array, or a list of them for runs in lockstep


class _Judged:
    """What a state and a result both read from how the run ended."""

    __slots__ = ()
    ending: Ending

    @property
    def verdict(self) -> Verdict | None:
        return self.ending.verdict

    @property
    def expected_error(self) -> float | None:
        return self.ending.expected_error

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.ending.all_findings


@dataclass(frozen=True, slots=True)
class State(_Judged, Generic[Estimate]):
    """One moment of a run, as `iterate` yields it.

    Attributes
    ----------
    estimate, error, method, details
        As in a `Result`.
    iteration : int
        0 for the start, and while it is being found.
    residual : float or None
        None while `initializing`.
    seconds : float
        The solver's own time so far, its start included.
    initializing : bool
        Whether this is a step of the initializer.
    status, verdict, expected_error, message, warnings, findings, ending
        As in a `Result`, in the last state. Until then `status` is None.

    Examples
    --------
    >>> *_, last = prcore.iterate(prcore.simulate(n=20), "raf", max_iterations=3)
    >>> print(last.iteration, last.status)
    3 max_iterations
    """

    estimate: Estimate = field(repr=False)
    iteration: int
    residual: float | None
    error: float | None
    seconds: float
    initializing: bool
    status: Status | None
    method: str
    message: str = ""
    warnings: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    ending: Ending = field(default=Ending(), repr=False)


@dataclass(frozen=True, repr=False)
class History:
    """One entry for the start and one for each iteration."""

    residual: Array
    error: Array | None
    seconds: Array

    def __len__(self) -> int:
        return len(self.residual)

    def __repr__(self) -> str:
        return f"<History of {len(self):,} entries: residual, error, seconds>"


@dataclass(frozen=True, repr=False)
class Result(_Judged):
    """What `solve` found, and how far to trust it.

    Attributes
    ----------
    estimate : ndarray
        Always finite.
    verdict : str
        "exact", "noise-limited" (it worked, and noise sets the error), "doubtful" or "lost".
    expected_error : float or None
        The relative error, estimated without the truth. If it is None, a finding says why.
    status : Status
        How the iterations ended.
    iterations : int
    residual : float
        The misfit to the measured values, relative to their norm.
    error : float or None
        Relative to the truth, if the problem has one.
    history
        The arrays `residual`, `error` and `seconds`, for the start and for each iteration.
    method, message : str
        What ran, and how it ended.
    findings : tuple of Finding
        What the run's checks found, and then what was corrected in the problem's file.
    warnings : tuple of str
        The run's findings, in words.
    details : mapping
        What only some algorithms have, such as a pattern's `support`.
    ending, is_picture
        What the words above and a notebook's display are made from. They are not public.

    Examples
    --------
    >>> result = prcore.solve(prcore.simulate(n=20))
    >>> print(result.status, result.error < 1e-6, result.findings)
    converged True ()
    """

    estimate: Array
    status: Status
    iterations: int
    history: History
    method: str
    message: str
    warnings: tuple[str, ...]
    details: Mapping[str, Any] = field(default_factory=dict)
    ending: Ending = field(default=Ending())
    is_picture: bool = False

    @property
    def residual(self) -> float:
        return float(self.history.residual[-1])

    @property
    def error(self) -> float | None:
        return None if self.history.error is None else float(self.history.error[-1])

    def __repr__(self) -> str:
        error = "" if self.error is None else f", error {self.error:.2g}"
        lines = [
            f"Result: {self.verdict}, {self.status}, residual {self.residual:.2g}{error}",
            f"message: {self.message}",
            f"method: {self.method}",
            f"estimate: {self.estimate.dtype} of shape {self.estimate.shape}",
        ]
        if self.findings:
            lines.append(f"findings: {', '.join(each.code for each in self.findings)}")
        return "\n  ".join(lines)

    def _repr_html_(self) -> str:
        """For Jupyter: the summary, each finding in full, and a picture's modulus."""
        findings = "".join(f"<li>{html.escape(str(each))}</li>" for each in self.findings)
        page = f"<pre>{html.escape(repr(self))}</pre><ul>{findings}</ul>"
        if not self.is_picture:
            return page
        png = base64.b64encode(estimate_bytes(self.estimate, ".png")).decode()
        style = "min-width: 256px; max-width: 512px; image-rendering: pixelated"
        return f'{page}<img alt="The estimate" style="{style}" src="data:image/png;base64,{png}">'
