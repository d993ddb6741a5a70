"""One oversampled diffraction pattern, with no mask."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from prcore.checks import lone_pattern
from prcore.checks.case import Check
from prcore.io.measurements.meaning.finding_pattern import (
    MARK,
    SUPPORT,
    is_lone_pattern,
    locate_pattern,
)
from prcore.io.measurements.meaning.lone_pattern import build_fourier_problem
from prcore.io.measurements.meaning.options import CENTRED, FFT_NORM, MEASURED, SUSPECT
from prcore.io.measurements.meaning.variables import FileLayout
from prcore.io.measurements.names import BAD, VALID
from prcore.judging.lone_pattern import of_lone_pattern
from prcore.kinds.kind import Kind
from prcore.numerics.arrays import Array, gaussian
from prcore.numerics.randomness import stream
from prcore.parameters import Values
from prcore.problems import FourierProblem, Problem
from prcore.problems.fourier import pattern_bytes
from prcore.simulation import diffraction, noise
from prcore.simulation.camera import SINGLE, Camera
from prcore.simulation.model import ASPECT, NOISY, PRECISION, UNKNOWN, Model, N
from prcore.simulation.particles import PARTICLES, particle
from prcore.simulation.samples import sample_of_shape
from prcore.simulation.signals import SIGNAL, near_shape
from prcore.solvers.projections.search import search

_TRAITS = frozenset({"fourier", "real"})
_UNKNOWN = replace(UNKNOWN, help="A real object is also known to be non-negative.", default="real")
_OBJECT = replace(
    SIGNAL,
    help="The nearer an object is to point symmetry, the less sharply its pattern defines it.",
    default="cluster",
    choices={name: name.capitalize() for name in PARTICLES}
    | {"photo": "Photograph", "gaussian": "Random"},
)
_DETECTOR = (diffraction.BEAMSTOP, *NOISY, noise.KEPT, _UNKNOWN)


def _draw_object(settings: Values, seed: int) -> Array:
    shape, rng = near_shape(settings["n"], settings["aspect"]), stream(seed, "signal")
    is_complex = settings["unknown"] == "complex"
    if settings["signal"] == "gaussian":
        values = gaussian(rng, shape, complex)
        return values if is_complex else np.abs(values)
    if settings["signal"] == "photo":
        values = sample_of_shape("astronaut", shape)
    else:
        values = particle(settings["signal"], shape, int(rng.integers(2**31)))
    return values * np.exp(1j * values) if is_complex else values  # thicker parts delay it more


_MODEL = Model(
    "fourier",
    "One pattern, no mask",
    r"\psi = |\mathcal F x|",
    _TRAITS,
    (
        replace(N, default=1024),
        diffraction.OVERSAMPLING,
        diffraction.SUPPORT,
        *_DETECTOR,
        ASPECT,
        _OBJECT,
        PRECISION,
    ),
    lambda settings, seed: diffraction.diffract(_draw_object(settings, seed), settings, seed),
    lambda m, settings: pattern_bytes(m, 8, 2) / 8,
    ((2**0.5, "twice the pixels"),),
    product_seconds=lambda m, settings: 1e-4 + 4e-9 * m * math.log2(m + 1),
    measurements=lambda settings: round(settings["oversampling"] ** 2 * settings["n"]),
    sampled_by="oversampling",
    success=0.01,
)


def _photograph(parts: list[Array], settings: Values, seed: int) -> list[Problem]:
    return [diffraction.diffract(parts[0], settings, seed)]


def _photograph_memory(shape: tuple[int, ...], settings: Values, runs: int) -> float:
    word = (4 if settings["precision"] == "single" else 8) * (1 + (settings["unknown"] != "real"))
    return pattern_bytes(math.prod(shape[:2]) * settings["oversampling"] ** 2, word, runs)


_CAMERA = Camera(
    "fourier",
    "One pattern, no mask",
    _TRAITS,
    (diffraction.OVERSAMPLING, replace(diffraction.SUPPORT, default="box"), *_DETECTOR, SINGLE),
    _photograph,
    _photograph_memory,
    usual_size=256,
    preview_size=128,
    takes_colour=False,
)


def _save(problem: FourierProblem) -> dict[str, Any]:
    optional = {"support": problem.support, "valid": problem.valid}
    arrays = {name: array for name, array in optional.items() if array is not None}
    stated = {"format_version": 2, MARK: True}
    if not problem.may_be_complex:
        stated["real"] = problem.real
    return {"amplitudes": problem.amplitudes, **arrays, **stated}


_UNUSABLE = {"looks-centred", "one-dimensional"}
_UNTRUSTED = {"agreement-on-bad-fit", "starts-disagree", "starts-differ", "lone-fit"}
_SPOILING = _UNUSABLE | {
    "agreement-on-bad-fit",
    "starts-disagree",
    "intensities-as-amplitudes",
    "undersampled",
    "loose-support",
    "unconfirmed",
    "asymmetric",
    "large-beamstop",
}
_CHECKS = (
    Check(lone_pattern.agreement_on_bad_fit, "fourier"),
    Check(lone_pattern.starts_disagree, "fourier", _UNTRUSTED),
    Check(lone_pattern.autocorrelation, "fourier", _UNTRUSTED),
    Check(lone_pattern.looks_centred, "fourier"),
    Check(lone_pattern.one_dimensional, "fourier", _UNUSABLE, explains=True),
    Check(lone_pattern.undersampled, "fourier", _UNUSABLE),
    Check(lone_pattern.loose_support, "fourier", _UNUSABLE | {"undersampled"}),
    Check(lone_pattern.unconfirmed, "fourier", _SPOILING),
    Check(lone_pattern.asymmetric, "fourier", _UNUSABLE),
    Check(lone_pattern.large_beamstop, "fourier", _UNUSABLE),
    Check(lone_pattern.above_the_noise, "fourier", _SPOILING),
)

FOURIER = Kind(
    "fourier",
    "One pattern, no mask",
    search,
    "random",
    (_MODEL,),
    FileLayout(
        (),
        is_lone_pattern,
        build_fourier_problem,
        _save,
        (MEASURED, CENTRED, FFT_NORM, SUSPECT),
        (SUPPORT, VALID, BAD),
        locate_pattern,
    ),
    of_lone_pattern,
    (_CAMERA,),
    _CHECKS,
    _SPOILING,
)
