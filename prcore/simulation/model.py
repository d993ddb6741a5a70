"""How a synthetic measurement model is declared, and the parts that most of them share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from prcore.numerics.arrays import Array, gaussian, number_type
from prcore.numerics.memory import matrix_numbers
from prcore.numerics.randomness import stream
from prcore.parameters import Parameter, Traits, Values
from prcore.problems import Problem
from prcore.simulation import noise
from prcore.simulation.signals import NONZEROS, SIGNAL, draw_signal

N = Parameter("n", "n", "Unknowns", "The length of the signal.", 100, 1, 10**8)
RATIO = Parameter(
    "ratio",
    "m/n",
    "Measurements",
    "Measurements for each unknown.",
    4.0,
    0.1,
    1000,
    0.05,
    usual=(0.1, 12),
)
M = Parameter("m", "m", "Measurements", "An exact count, in place of the ratio.", None, 1, 10**9)
PRECISION = Parameter(
    "precision",
    "",
    "Precision",
    "Single precision is about twice as fast, and stops near an error of 1e-6.",
    "double",
    choices={"double": "Double", "single": "Single"},
)
UNKNOWN = Parameter(
    "unknown",
    "",
    "Unknown",
    "Knowing that the signal is real is worth twice the measurements. The papers do not use it.",
    "complex",
    choices={"real": "Real", "complex": "Complex"},
)
ASPECT = Parameter(
    "aspect", "", "Aspect", "The picture's width over its height.", 1.0, 0.01, 100, 0.01
)
NOISY = (noise.NOISE, noise.SNR, noise.PHOTONS, noise.OUTLIERS)
NOISY_VALUES = (noise.VALUE_NOISE, noise.SNR, noise.OUTLIERS)
SHARED = (M, SIGNAL, NONZEROS, PRECISION)
SUCCESS = 1e-5  # the relative error that most of the papers count as recovery


def count_rows(settings: Values) -> int:
    """Of a matrix model: `m`, or else `ratio` for each entry of the n × rank unknown."""
    if settings["m"] is not None:
        return int(settings["m"])
    return max(1, round(settings["ratio"] * settings["n"] * settings.get("rank", 1)))


@dataclass(frozen=True)
class Model:
    """`build(settings, seed)` draws a problem. `parameters` must hold n, noise and precision.

    For m = `measurements(settings)`, `numbers(m, settings)` counts the values that solving holds
    in memory at its peak, and `product_seconds(m, settings)` forecasts one iteration's time.
    `limits` maps a value of the `sampled_by` setting to what it marks, and `check` refuses
    settings that are valid alone but not together.
    """

    name: str
    label: str
    formula: str
    traits: Traits
    parameters: tuple[Parameter, ...]
    build: Callable[[Values, int], Problem]
    numbers: Callable[[int, Values], float]
    limits: tuple[tuple[float, str], ...]
    product_seconds: Callable[[int, Values], float]
    measurements: Callable[[Values], int] = count_rows
    sampled_by: str = "ratio"
    unknowns: Callable[[Values], int] = lambda settings: settings["n"]
    check: Callable[[Values], None] = lambda _: None
    success: float = SUCCESS  # a trial succeeds when its relative error is under this

    @property
    def sampling(self) -> Parameter:
        """The setting that says how many measurements there are for each unknown."""
        return next(each for each in self.parameters if each.name == self.sampled_by)

    def memory(self, settings: Values) -> float:
        numbers = self.numbers(self.measurements(settings), settings)
        return numbers * _dtype(settings, "complex" in self.traits).itemsize

    def parameter(self, name: str) -> Parameter | None:
        return next((each for each in self.parameters if each.name == name), None)


def _dtype(settings: Values, is_complex: bool) -> np.dtype[Any]:
    return number_type(settings["precision"] == "single", is_complex)


def draw_unknown(settings: Values, seed: int, shape: tuple[int, ...], is_complex: bool) -> Array:
    is_complex = is_complex and settings.get("unknown") != "real"
    rng = stream(seed, "signal")
    return draw_signal(
        settings["signal"], rng, shape, _dtype(settings, is_complex), settings["nonzeros"]
    )


def draw_rows(settings: Values, seed: int, is_complex: bool, *more: int) -> Array:
    shape = (count_rows(settings), settings["n"], *more)
    return gaussian(stream(seed, "operator"), shape, _dtype(settings, is_complex))


def matrix_model_numbers(m: int, settings: Values) -> float:
    return matrix_numbers(m, settings["n"], settings.get("rank", 1))
