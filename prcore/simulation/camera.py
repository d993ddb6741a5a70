"""How a way to measure a picture is declared."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from prcore.numerics.arrays import Array
from prcore.parameters import Parameter, Traits, Values
from prcore.problems import Problem
from prcore.simulation.model import PRECISION

SINGLE = replace(PRECISION, default="single")


@dataclass(frozen=True)
class Camera:
    """`measure(parts, settings, seed)` makes a problem of each channel, or of each tile.

    `memory(shape, settings, runs)` is the bytes to do that and solve with `runs` algorithms.
    """

    name: str
    label: str
    traits: Traits
    parameters: tuple[Parameter, ...]
    measure: Callable[[list[Array], Values, int], list[Problem]]
    memory: Callable[[tuple[int, ...], Values, int], float]
    usual_size: int | None = None  # of the longest side, where the full size would take too long
    preview_size: int = 256  # the same, for a run that is watched
    tiled: bool = False
    framed: bool = False  # the picture is measured in grey, amid a larger empty frame
