"""The four noise models. Each returns data in the units it was given."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from prcore.compiled import norm
from prcore.numerics.arrays import Array, gaussian
from prcore.parameters import Parameter, Values

_KINDS = {
    "none": "None",
    "amplitude": "Gaussian on amplitudes",
    "intensity": "Gaussian on intensities",
    "poisson": "Poisson counts",
    "outliers": "Outliers",
}
_KIND_HELP = "What corrupts the measurements. Changing it leaves the signal and operator alone."

NOISE = Parameter("noise", "", "Noise", _KIND_HELP, "none", choices=_KINDS)
# Signed or complex data have no intensities to count.
VALUE_NOISE = replace(
    NOISE,
    choices={"none": "None", "amplitude": "Gaussian on the values", "outliers": "Outliers"},
)
SNR = Parameter(
    "snr", "", "SNR (dB)", "Signal-to-noise ratio: 10 dB more is a tenth of the noise power.",
    30.0, -20, 150, 1.0, usual=(0, 80),
)  # fmt: skip
PHOTONS = Parameter(
    "photons", "", "Photons per pixel", "The mean count at each detector pixel.",
    None, 0.01, 1e12, 1.0,
)  # fmt: skip
OUTLIERS = Parameter(
    "outliers", "", "Share of outliers", "This share of the measurements is replaced by junk.",
    0.05, 0, 1, 0.005, usual=(0, 0.3),
)  # fmt: skip
KEPT = Parameter(
    "kept", "", "Fraction sampled", "The share of the detector that works. The rest is left out.",
    1.0, 0.001, 1, 0.01, usual=(0.05, 1),
)  # fmt: skip
# The settings that each kind listens to.
LEVELS = {
    "none": (),
    "amplitude": ("snr",),
    "intensity": ("snr",),
    "poisson": ("snr", "photons"),
    "outliers": ("outliers",),
}
_JUNK = 5  # outliers reach this multiple of the root mean square


def with_implied_noise(given: Mapping[str, Any]) -> Values:
    """The same settings, with the kind of noise that a level implies when it is given alone."""
    kinds = {"photons": "poisson", "outliers": "outliers", "snr": "amplitude"}
    implied = next((kind for level, kind in kinds.items() if given.get(level) is not None), "none")
    return {**given, "noise": given.get("noise") or implied}


def _rms(values: Array) -> float:
    return norm(values) / values.size**0.5


def corrupt_values(values: Array, settings: Mapping[str, Any], rng: np.random.Generator) -> Array:
    """Additive noise with SNR = ‖values‖²/mσ², or outliers."""
    if settings["noise"] == "none":
        return values
    if settings["noise"] == "outliers":
        hit = rng.random(values.shape) < settings["outliers"]
        # As strong as junk amplitudes, which are uniform and so have 1/√3 of their peak as RMS.
        junk = gaussian(rng, values.shape, values.dtype) * (_JUNK / 3**0.5 * _rms(values))
        return np.where(hit, junk, values)
    sigma = _rms(values) * 10 ** (-settings["snr"] / 20)
    return values + sigma * gaussian(rng, values.shape, values.dtype)


def corrupt_amplitudes(
    clean: Array, settings: Mapping[str, Any], rng: np.random.Generator
) -> Array:
    kind, unit = settings["noise"], _rms(clean)
    if kind == "none" or unit == 0:
        return clean
    if kind == "amplitude":
        return np.maximum(corrupt_values(clean, settings, rng), 0)
    if kind == "outliers":
        hit = rng.random(clean.shape) < settings["outliers"]
        return np.where(hit, rng.uniform(0, _JUNK * unit, clean.shape).astype(clean.dtype), clean)
    y = np.square(clean / unit)
    if kind == "intensity":
        noisy = np.maximum(corrupt_values(y, settings, rng), 0)
    else:
        # SNR = Σμ²/Σμ for counts of mean μ, which is Chen's 3‖x‖² for a real Gaussian matrix.
        photons = settings["photons"] or 10 ** (settings["snr"] / 10) / _rms(y) ** 2
        noisy = rng.poisson(photons * y) / photons
    return (np.sqrt(noisy) * unit).astype(clean.dtype)


def working_pixels(shape: tuple[int, ...], kept: float, rng: np.random.Generator) -> Array | None:
    """None for a perfect detector. A lower share loses the same pixels, and more."""
    if kept == 1:
        return None
    count = math.prod(shape)
    return (rng.permutation(count) < max(1, round(kept * count))).reshape(shape)
