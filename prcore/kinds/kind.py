"""How a kind of problem is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from prcore.io.measurements.meaning.variables import FileLayout
from prcore.numerics.arrays import Array
from prcore.simulation.camera import Camera
from prcore.simulation.model import Model
from prcore.solvers.auto import Plan
from prcore.solvers.base import Algorithm


@dataclass(frozen=True)
class Kind:
    """All that the library needs to know besides the `Problem` whose `kind` is `name`."""

    name: str
    label: str
    plan: Plan  # what `auto` runs
    models: tuple[Model, ...]  # for `simulate`
    file: FileLayout
    cameras: tuple[Camera, ...] = ()  # for `Exposure`
    # Given the problem, the algorithm and the residual of a run that did not fit: the causes found.
    diagnose: Callable[[Any, Algorithm, float], list[str]] | None = None
    # Given the problem and an answer that nothing else puts in doubt: what looks wrong in it.
    review: Callable[[Any, Array], list[str]] | None = None
