"""Phase retrieval, from a matrix or from coded diffraction patterns."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from prcore.checks.readings import best_reading
from prcore.instrument.exposures import seem_unequal, totals_differ
from prcore.io.measurements.meaning.options import MEASURED, PATTERN_OPTIONS, SUSPECT
from prcore.io.measurements.meaning.phase_problems import build_phase_problem
from prcore.io.measurements.meaning.variables import FileLayout
from prcore.io.measurements.names import BAD, MASK_STACK, MATRIX, VALID
from prcore.judging.priors import of_phase_problem
from prcore.kinds.kind import Kind
from prcore.numerics.arrays import Array, number_type
from prcore.numerics.memory import pattern_numbers
from prcore.numerics.randomness import stream
from prcore.operators import CDP, Dense
from prcore.operators.masks import MASK_KIND, MASKS, draw_masks
from prcore.parameters import Values
from prcore.problems import PhaseProblem, Problem
from prcore.simulation import noise
from prcore.simulation.camera import SINGLE, Camera
from prcore.simulation.model import (
    ASPECT,
    NOISY,
    PRECISION,
    RATIO,
    SHARED,
    UNKNOWN,
    Model,
    N,
    draw_rows,
    draw_unknown,
    matrix_model_numbers,
)
from prcore.simulation.scanning import KNOWN_PROBE_MODEL
from prcore.simulation.signals import NONZEROS, SIGNAL, near_shape
from prcore.solvers.auto.camera_fit import CameraModel, fit_exposures
from prcore.solvers.auto.phase import fit_phase
from prcore.solvers.auto.trial_fit import trial_fit
from prcore.solvers.base import Context, Steps
from prcore.solvers.scanning.plan import fit_under_known_probe


def _plan(problem: Any, start: Array, context: Context, background: str, **choices: Any) -> Steps:
    """Undoes what the camera added: its offset at once, and exposures once a fit shows them."""
    if "scanned" in problem.traits and choices["prior"] == "none" and not problem.real:
        yield from fit_under_known_probe(problem, start, context)
        return
    if background == "none" or len(problem.channels) > 1:
        yield from fit_phase(problem, start, context, **choices)
        return
    reading = best_reading(problem)
    offset = reading.background if reading else 0.0
    lowered = CameraModel(offset).undone(problem) if offset else problem
    context.facts |= {"background": offset, "as_fitted": lowered}
    if not (totals_differ(lowered) and seem_unequal(lowered, trial_fit(lowered)[0])):
        for last in fit_phase(lowered, start, context, **choices):
            yield last
        if not seem_unequal(lowered, last[0]):
            return
    camera = fit_exposures(problem, offset)
    evened, context.details = camera.undone(problem), {"gains": camera.gains}
    context.facts |= {"background": camera.offset, "gains": camera.gains, "as_fitted": evened}
    yield from fit_phase(evened, start, context, **choices)


def _phase(operator: Dense | CDP, signal: Array, settings: Values, seed: int) -> Problem:
    clean = np.abs(operator.forward(signal))
    amplitudes = noise.corrupt_amplitudes(clean, settings, stream(seed, "noise"))
    valid = _detector(operator, settings, seed)
    return PhaseProblem(operator, amplitudes, not np.iscomplexobj(signal), signal, valid=valid)


def _detector(operator: Dense | CDP, settings: Values, seed: int) -> Array | None:
    """One detector takes every pattern, so the same pixels are dead in each."""
    shape = operator.shape_out[1:] or operator.shape_out
    return noise.working_pixels(shape, settings["kept"], stream(seed, "detector"))


def _gaussian(settings: Values, seed: int, is_complex: bool) -> Problem:
    signal = draw_unknown(settings, seed, (settings["n"],), is_complex)
    return _phase(Dense(draw_rows(settings, seed, is_complex)), signal, settings, seed)


def _cdp(settings: Values, seed: int) -> Problem:
    shape, single = near_shape(settings["n"], settings["aspect"]), settings["precision"] == "single"
    rng = stream(seed, "operator")
    operator = CDP(draw_masks(rng, settings["masks"], shape, settings["mask_kind"], single))
    laid_out = shape if settings["signal"] == "photo" else (settings["n"],)
    return _phase(
        operator, draw_unknown(settings, seed, laid_out, True).reshape(shape), settings, seed
    )


_MODELS = (
    Model(
        "real-gaussian",
        "Real Gaussian",
        r"\psi = |Ax|",
        frozenset({"phase", "dense", "real"}),
        (N, RATIO, *NOISY, noise.KEPT, *SHARED),
        partial(_gaussian, is_complex=False),
        matrix_model_numbers,
        ((1, "generic signal"), (2, "any signal, 2n − 1")),
        product_seconds=lambda m, settings: 5e-6 + 3e-10 * m * settings["n"],
    ),
    Model(
        "complex-gaussian",
        "Complex Gaussian",
        r"\psi = |Ax|",
        frozenset({"phase", "dense", "complex"}),
        (N, replace(RATIO, default=5.0), *NOISY, noise.KEPT, UNKNOWN, *SHARED),
        partial(_gaussian, is_complex=True),
        matrix_model_numbers,
        ((2, "generic signal"), (4, "any signal, 4n − 4")),
        product_seconds=lambda m, settings: 5e-6 + 9e-10 * m * settings["n"],
    ),
    Model(
        "cdp",
        "Coded diffraction",
        r"\psi_k = |\mathcal F(d_k \odot x)|",
        frozenset({"phase", "cdp", "complex"}),
        (
            replace(N, default=256),
            replace(MASKS, default=6),
            MASK_KIND,
            *NOISY,
            noise.KEPT,
            UNKNOWN,
            ASPECT,
            SIGNAL,
            NONZEROS,
            PRECISION,
        ),
        _cdp,
        lambda m, settings: pattern_numbers(m, settings["n"]),
        ((2, "generic signal"),),
        product_seconds=lambda m, settings: 1.5e-4 + 1.3e-9 * m * math.log2(settings["n"] + 1),
        measurements=lambda settings: settings["masks"] * settings["n"],
        sampled_by="masks",
    ),
)


def _photograph(parts: list[Array], settings: Values, seed: int) -> list[Problem]:
    single = settings["precision"] == "single"
    kind, rng = settings["mask_kind"], stream(seed, "operator")
    operator = CDP(draw_masks(rng, settings["masks"], parts[0].shape, kind, single))
    problems: list[Problem] = []
    valid = _detector(operator, settings, seed)
    for index, part in enumerate(parts):
        truth = np.ascontiguousarray(part, number_type(single, np.iscomplexobj(part)))
        clean = np.abs(operator.forward(truth))
        amplitudes = noise.corrupt_amplitudes(clean, settings, stream(seed, "noise", index))
        real = settings["unknown"] == "real" and np.isrealobj(truth)
        problems.append(PhaseProblem(operator, amplitudes, real, truth, valid=valid))
    picture = object()
    for problem in problems:
        problem.picture = picture
    return problems


def _photograph_memory(shape: tuple[int, ...], settings: Values, runs: int) -> float:
    word, masks = 4 if settings["precision"] == "single" else 8, settings["masks"]
    short = masks * settings["kept"] < (1.5 if settings["unknown"] == "real" else 2.5)
    prior = masks + 18 if short or settings["noise"] != "none" else 0  # the denoiser's planes
    held = math.prod(shape) * word * (2 * masks + 3 if settings["kept"] < 1 else masks + 3)
    held += math.prod(shape) * word * runs * (4 * masks + 10 + prior)
    return held + shape[0] * shape[1] * word * (6.0 * masks + 12)


_CAMERA = Camera(
    "cdp",
    "Coded diffraction",
    _MODELS[-1].traits,
    (MASKS, MASK_KIND, replace(UNKNOWN, default="real"), *NOISY, noise.KEPT, SINGLE),
    _photograph,
    _photograph_memory,
)


def _save(problem: PhaseProblem) -> dict[str, Any]:
    arrays = {"amplitudes": problem.amplitudes, **problem.operator.arrays(), "real": problem.real}
    if problem.valid is not None:
        arrays["valid"] = problem.valid
    oversampled = problem.amplitudes.shape[1:] not in ((), problem.shape)
    return {"format_version": 2} | arrays if oversampled or "valid" in arrays else arrays


PHASE = Kind(
    "phase",
    "Phase retrieval",
    _plan,
    "auto",
    (*_MODELS, KNOWN_PROBE_MODEL),
    FileLayout(
        (MATRIX, MASK_STACK),
        lambda _: True,
        build_phase_problem,
        _save,
        (MEASURED, *(replace(each, only_for="masks") for each in PATTERN_OPTIONS), SUSPECT),
        (VALID, BAD),
        takes_sparse=True,
    ),
    of_phase_problem,
    (_CAMERA,),
)
