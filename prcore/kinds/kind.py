"""How a kind of problem is declared."""

from dataclasses import dataclass

from prcore.checks.case import Check
from prcore.io.measurements.meaning.variables import FileLayout
from prcore.simulation.camera import Camera
from prcore.simulation.model import Model
from prcore.solvers.auto import Plan


@dataclass(frozen=True)
class Kind:
    """All that the library needs to know besides the `Problem` whose `kind` is `name`."""

    name: str
    label: str
    plan: Plan  # what `auto` runs
    start: str  # and the initializer that it begins with
    models: tuple[Model, ...]  # for `simulate`
    file: FileLayout
    cameras: tuple[Camera, ...] = ()  # for `Exposure`
    checks: tuple[Check, ...] = ()  # its own rows of the table of checks
