"""What `auto` does with a scan: settle how to read it, descend, and then average the noise."""

from functools import partial

import numpy as np

from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem, ScanProblem
from prcore.solvers.base import Context, Steps
from prcore.solvers.scanning.descent import BATCHES, PROBE_STEP, STEP, Descent
from prcore.solvers.scanning.progress import Progress
from prcore.solvers.scanning.resolution import report_resolution
from prcore.solvers.scanning.search import choose, find_centre

_MOMENTUM = 0.9
_WITHIN = 20  # passes; a run has settled if its residual is still above this share of that before:
_SETTLED, _SETTLED_IF_EXACT = 0.99, 0.7  # the last digits would take thousands of passes
_EXACT = 5e-5  # a residual
_DRIFT_PER_RESIDUAL = 0.1  # a phase that has further to go than this is waited for,
_LONGEST_DRIFT = 200  # for up to so many passes
_CALMING = (0.5, 0.5, 0.25, 0.25, 0.25, 0.1, 0.1)  # of the steps, so the last batch has no more say


def _centre_in_words(problem: ScanProblem, centre: Array) -> str:
    if problem.fresnel is not None:
        return "the near field"
    if not centre.any():
        return "the frames in the FFT's order"
    return f"the frames centred on row {centre[0]}, column {centre[1]}"


def _has_settled(residuals: list[float], drift: float) -> bool:
    is_drifting = drift > max(_DRIFT_PER_RESIDUAL * residuals[-1], _EXACT)
    if len(residuals) <= _WITHIN or (is_drifting and len(residuals) < _LONGEST_DRIFT):
        return False
    share = _SETTLED_IF_EXACT if residuals[-1] < _EXACT else _SETTLED
    return min(residuals[-_WITHIN:]) > share * min(residuals[:-_WITHIN])


def _until_settled(progress: Progress, start: Array, probe_step: float) -> Steps:
    residuals = [progress.run_pass(1, 0.0, 0.0)[1]]
    yield start, residuals[0]
    while not _has_settled(residuals, progress.drift.remaining):
        estimate, residual = progress.run_pass(BATCHES, STEP, probe_step, _MOMENTUM)
        residuals.append(residual)
        yield estimate, residual
    for share in _CALMING:
        yield progress.run_pass(BATCHES, share * STEP, share * probe_step)


def fit_scan(problem: ScanProblem, start: Array, context: Context, resolution: str) -> Steps:
    centre = find_centre(problem)
    centred = problem.centred_on(centre) if centre.any() else problem
    context.facts["centred"] = centred
    choice = choose(centred, context.rng)
    placed = choice.apply(centred)
    context.method = (
        f"scan-flow with {choice.probe_in_words(problem)}, {choice.axes_in_words()}, and "
        f"{_centre_in_words(problem, centre)}"
    )
    if resolution == "yes":
        context.afterwards = partial(report_resolution, context)
    start = start if choice.is_as_given else np.ones(placed.shape, placed.dtype)
    progress = Progress(Descent(placed, start, choice.probe(centred)), context, centre)
    yield from _until_settled(progress, start, PROBE_STEP)


def fit_under_known_probe(problem: PhaseProblem, start: Array, context: Context) -> Steps:
    """The same descent with the probe held, which then fixes the object's scale and ramp."""
    scan = ScanProblem.with_known_probe(problem)
    assert scan.probe is not None
    descent = Descent(scan, start, scan.probe)
    factor = norm(descent.probe) * scan.scale / norm(scan.probe)
    context.method = f"scan-flow from the {context.start} start, with the probe held"
    progress = Progress(descent, Context(context.rng), np.zeros(2, int))
    context.facts["drift"], context.bounds_residual = progress.drift, True
    for _, residual in _until_settled(progress, start, 0.0):
        yield problem.confined(descent.object * factor), residual
