"""A beam that is moved across an object, as a laboratory would do it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from prcore.geometry.scanning import Windows
from prcore.numerics.arrays import Array, number_type
from prcore.numerics.randomness import stream
from prcore.operators import Scan
from prcore.parameters import Parameter, Values
from prcore.pictures.assembly import crop_channels
from prcore.problems import PhaseProblem, Problem, ScanProblem
from prcore.simulation import noise
from prcore.simulation.camera import SINGLE, Camera
from prcore.simulation.model import ASPECT, NOISY, PRECISION, Model, N
from prcore.simulation.samples import sample_of_shape
from prcore.simulation.signals import SIGNAL, near_shape

OVERLAP = Parameter(
    "overlap", "", "Overlap", "One less the step between positions over the probe's diameter.",
    0.7, 0.05, 0.95, 0.05, usual=(0.05, 0.85),
)  # fmt: skip
PROBE_SIZE = Parameter(
    "probe_size", "", "Probe size", "The beam's diameter in pixels. A frame is twice as wide.",
    16, 4, 512, 2, usual=(8, 48),
)  # fmt: skip
POSITION_ERROR = Parameter(
    "position_error", "", "Position error", "Pixels that the beam is off its stated place, rms.",
    0.0, 0, 50, 0.1, usual=(0, 3),
)  # fmt: skip

_JITTER = 0.25  # of a step, either way; on a regular grid, probe and object could trade a pattern
_EDGE = 0.15  # of the radius, over which the beam fades
_CURVATURE = 5.0  # radians at the beam's rim, from a defocus
_ABERRATION = 0.7  # radians of astigmatism and of coma, typically
_DARKEST, _DELAY = 0.3, 2.0  # the least transmission of a simulated object, and its range of phase
_GUESSED = 0.85, 0.7  # the start's radius and curvature, against the real ones


def _beam(diameter: float, side: int, curvature: float, flaws: Array) -> Array:
    rows, columns = (np.indices((side, side)) - side // 2) / (diameter / 2)
    squares = rows**2 + columns**2
    aperture = (1 - np.tanh((np.sqrt(squares) - 1) / _EDGE)) / 2
    shapes = np.array([rows**2 - columns**2, 2 * rows * columns, rows * squares, columns * squares])
    phase = curvature * squares + np.tensordot(flaws, shapes, 1)
    return aperture * (1 + 0.2 * flaws[0] * rows) * np.exp(1j * phase)


def _step(settings: Values) -> float:
    return max(1.0, (1 - settings["overlap"]) * settings["probe_size"])


def _counts(shape: tuple[int, ...], settings: Values) -> list[int]:
    """Of positions down and across, so that the beam's middle goes from edge to edge."""
    return [1 + math.ceil(side / _step(settings)) for side in shape[:2]]


def _measurements(shape: tuple[int, ...], settings: Values) -> int:
    return math.prod(_counts(shape, settings)) * (2 * settings["probe_size"]) ** 2


def _margin(settings: Values) -> int:
    """Pixels around the picture, for the frames at its edges and for the errors of their places."""
    return settings["probe_size"] + math.ceil(_step(settings) + 4 * settings["position_error"])


def _object_pixels(shape: tuple[int, ...], settings: Values) -> int:
    return math.prod(side + 2 * _margin(settings) for side in shape[:2])


def _positions(shape: tuple[int, ...], settings: Values, rng: np.random.Generator) -> Array:
    """To and fro along the rows, in whole pixels."""
    step, counts = _step(settings), _counts(shape, settings)
    grid = np.moveaxis(np.indices(counts), 0, -1) - (np.array(counts) - 1) / 2
    grid[1::2] = grid[1::2, ::-1].copy()
    places = step * (grid.reshape(-1, 2) + rng.uniform(-_JITTER, _JITTER, (math.prod(counts), 2)))
    return np.rint(places + np.array(shape) / 2 + _margin(settings) - settings["probe_size"])


def _scan_across(picture: Array, settings: Values, seed: int, known: bool = False) -> Problem:
    """Unless the probe is `known`, the problem gets only a rough guess of it."""
    rng, size, single = (
        stream(seed, "operator"),
        settings["probe_size"],
        settings["precision"] == "single",
    )
    dtype = number_type(single, is_complex=True)
    truth = np.pad(picture, _margin(settings), "symmetric").astype(dtype)
    flaws = _ABERRATION * rng.uniform(-1, 1, 4)
    probe = _beam(size, 2 * size, _CURVATURE, flaws).astype(dtype)
    stated = _positions(picture.shape, settings, rng)
    errors = settings["position_error"] * np.clip(rng.standard_normal(stated.shape), -3.5, 3.5)
    real = Scan(probe, stated + errors, shape=truth.shape)
    amplitudes = noise.corrupt_amplitudes(
        np.abs(real.forward(truth)), settings, stream(seed, "noise")
    )
    valid = noise.working_pixels(probe.shape, settings["kept"], stream(seed, "detector"))
    if known:
        operator = Scan(probe, stated, shape=truth.shape)
        return PhaseProblem(operator, amplitudes, truth=truth, valid=valid)
    guess = _beam(
        _GUESSED[0] * size, 2 * size, _GUESSED[0] ** 2 * _GUESSED[1] * _CURVATURE, 0 * flaws
    )
    guess *= np.linalg.norm(probe) / np.linalg.norm(guess)  # as measured with no object in the way
    problem = ScanProblem(amplitudes, stated, guess, truth, valid=valid)
    # With the whole margin, so that the picture lies in the middle of an estimate.
    return problem.under(guess.astype(dtype), Windows.of(stated, probe.shape, truth.shape))


def _simulate(settings: Values, seed: int, known: bool) -> Problem:
    """One picture dims the light, and another delays it."""
    shape = near_shape(settings["n"], settings["aspect"])
    dims, delays = stream(seed, "signal").random((2, *shape))
    if settings["signal"] == "photo":
        dims, delays = sample_of_shape("astronaut", shape), sample_of_shape("camera", shape)
    picture = (_DARKEST + (1 - _DARKEST) * dims) * np.exp(1j * _DELAY * (delays - 0.5))
    return _scan_across(picture, settings, seed, known)


def _numbers(shape: tuple[int, ...], settings: Values, runs: int, known: bool) -> float:
    """Complex ones. Simulating holds several copies of the frames, as the papers' methods do."""
    copies = 4 + (8 * runs if known else 0)
    return copies * _measurements(shape, settings) + 20 * runs * _object_pixels(shape, settings)


def _shape(settings: Values) -> tuple[int, int]:
    return near_shape(settings["n"], settings["aspect"])


def _model(name: str, label: str, traits: frozenset[str], known: bool) -> Model:
    return Model(
        name,
        label,
        r"\psi_j = |\mathcal F(P \odot x_j)|",
        traits,
        (replace(N, default=1024), *_SCANNER, ASPECT, _OBJECT, PRECISION),
        partial(_simulate, known=known),
        lambda m, settings: _numbers(_shape(settings), settings, 1, known),
        (),
        product_seconds=lambda m, settings: 3e-3 + 6e-8 * m,
        measurements=lambda settings: _measurements(_shape(settings), settings),
        sampled_by="overlap",
        success=1e-3,
    )


def _join(estimates: Sequence[Array], shape: tuple[int, ...]) -> list[Array]:
    """A run that took the positions' axes the wrong way round may have found a narrower object."""
    (estimate,) = estimates
    lacking = [
        (max(wanted - side, 0),) * 2 for wanted, side in zip(shape, estimate.shape, strict=True)
    ]
    return crop_channels([np.pad(estimate, lacking, "edge")], shape)


_OBJECT = replace(
    SIGNAL,
    help="The object's brightness and its phase are two photographs, or random.",
    default="photo",
    choices={"photo": "Photographs", "gaussian": "Random"},
)
_SCANNER = (OVERLAP, PROBE_SIZE, POSITION_ERROR, *NOISY, noise.KEPT)
_KNOWN = frozenset({"phase", "scanned", "complex", "uneven", "smooth"})

MODEL = _model("scan", "A scanned beam", ScanProblem.traits, known=False)
KNOWN_PROBE_MODEL = _model("known-probe", "A scanned beam that is known", _KNOWN, known=True)
CAMERA = Camera(
    "scan",
    "A scanned beam",
    ScanProblem.traits,
    (*_SCANNER, SINGLE),
    lambda parts, settings, seed: [_scan_across(parts[0], settings, seed)],
    lambda shape, settings, runs: (
        _numbers(shape, settings, runs, False) * (8 if settings["precision"] == "single" else 16)
    ),
    usual_size=256,
    preview_size=128,
    takes_colour=False,
    join=_join,
)
