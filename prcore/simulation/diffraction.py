"""An isolated object's far-field pattern, as a detector behind a beamstop records it."""

import numpy as np
import scipy.fft
from scipy import ndimage

from prcore.errors import InputError
from prcore.geometry.registration import middle_box, window
from prcore.numerics.arrays import Array, number_type
from prcore.numerics.randomness import stream
from prcore.parameters import Parameter, Values
from prcore.problems import FourierProblem
from prcore.simulation import noise

OVERSAMPLING = Parameter(
    "oversampling",
    "σ",
    "Oversampling",
    "The frame's side over the object's, so m = σ²n. At 2 the detector misses nothing.",
    2.0,
    1,
    64,
    0.05,
    usual=(1, 4),
)
BEAMSTOP = Parameter(
    "beamstop",
    "",
    "Beamstop radius",
    "It hides the middle of the pattern. In speckles, each of which is σ pixels wide.",
    0.0,
    0,
    100,
    0.1,
    usual=(0, 4),
)
SUPPORT = Parameter(
    "support",
    "",
    "Support",
    "What the solver is told of where the object lies. Told nothing, it has to find out.",
    "outline",
    choices={"outline": "Outline", "box": "Box", "none": "Not given"},
)


def diffract(thing: Array, settings: Values, seed: int) -> FourierProblem:
    sigma = settings["oversampling"]
    shape = tuple(
        scipy.fft.next_fast_len(round(sigma * side)) if side > 1 else 1 for side in thing.shape
    )
    real = settings["unknown"] == "real" and np.isrealobj(thing)
    truth = np.zeros(shape, number_type(settings["precision"] == "single", not real))
    box, support = window(middle_box(thing.shape, shape), shape), np.zeros(shape, bool)
    truth[box] = thing
    outlined = settings["support"] == "outline" and thing.any()
    support[box] = ndimage.binary_fill_holes(thing != 0) if outlined else True

    clean = np.abs(scipy.fft.fft2(truth))
    amplitudes = noise.corrupt_amplitudes(clean, settings, stream(seed, "noise"))
    valid = noise.working_pixels(shape, settings["kept"], stream(seed, "detector"))
    if radius := settings["beamstop"]:
        down, across = (
            np.fft.fftfreq(k) * side for k, side in zip(shape, thing.shape, strict=True)
        )
        outside = np.hypot(down[:, None], across) >= radius
        valid = outside if valid is None else valid & outside
        if not valid.any():
            raise InputError(f"a beamstop of radius {radius:g} hides the whole pattern")
    known = None if settings["support"] == "none" else support
    return FourierProblem(amplitudes, known, real, truth, valid=valid)
