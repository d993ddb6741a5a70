"""How a way to measure a picture is declared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from prcore.numerics.arrays import Array
from prcore.parameters import Parameter, Traits, Values
from prcore.pictures.assembly import crop_channels, split_channels
from prcore.problems import Problem
from prcore.simulation.model import PRECISION

SINGLE = replace(PRECISION, default="single")


@dataclass(frozen=True)
class Camera:
    """`measure(parts, settings, seed)` makes a problem of each part that `split(picture)` gives.

    `join(estimates, (height, width))` turns those problems' estimates back into channels.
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
    largest_size: int | None = None  # the same, beyond which a picture is refused
    takes_colour: bool = True  # if not, a picture is made grey
    takes_phase: bool = True  # whether the object may be complex
    split: Callable[[Array], list[Array]] = split_channels
    join: Callable[[Sequence[Array], tuple[int, ...]], list[Array]] = crop_channels
