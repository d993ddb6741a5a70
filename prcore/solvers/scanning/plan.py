"""What `auto` does with a scan: settle how to read it, descend, and then average the noise."""

from functools import partial

import numpy as np

from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem, ScanProblem
from prcore.solvers.base import Context, Steps
from prcore.solvers.scanning.descent import BATCHES, PROBE_STEP, STEP, Descent
from prcore.solvers.scanning.progress import EXACT_FIT, Progress
from prcore.solvers.scanning.resolution import report_resolution
from prcore.solvers.scanning.search import choose, find_centre

_MOMENTUM = 0.9
_SETTLED = 0.99  # the share of the residual that the last passes left
_DRIFT_PER_RESIDUAL = 0.1  # a phase that has further to go than this is waited for,
_LONGEST_DRIFT = 200  # for up to so many passes
_CALMING = (0.5, 0.5, 0.25, 0.25, 0.25, 0.1, 0.1)  # of the steps, so the last batch has no more say


def _centre_in_words(problem: ScanProblem, centre: Array) -> str:
    if problem.fresnel is not None:
        return "the near field"
    if not centre.any():
        return "the frames' centre left as it was"
    return f"the frames centred on row {centre[0]}, column {centre[1]}"


def _has_settled(progress: Progress) -> bool:
    residuals = progress.residuals
    is_drifting = progress.drift.remaining > max(_DRIFT_PER_RESIDUAL * residuals[-1], EXACT_FIT)
    if is_drifting and len(residuals) < _LONGEST_DRIFT:
        return False
    return progress.has_slowed(_SETTLED) or progress.is_as_good_as_exact


def _until_settled(progress: Progress, start: Array, probe_step: float) -> Steps:
    yield start, progress.run_pass(1, 0.0, 0.0)[1]
    while not _has_settled(progress):
        yield progress.run_pass(BATCHES, STEP, probe_step, _MOMENTUM)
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
    start = (
        start
        if choice.is_as_given
        else np.full(placed.shape, norm(start) / start.size**0.5, placed.dtype)
    )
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
