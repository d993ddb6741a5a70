"""How a kind of problem is declared."""

from collections.abc import Callable, Set
from dataclasses import dataclass

from prcore.checks.case import Case, Check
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
    expected_error: Callable[[Case], float | None]  # None if the data cannot tell
    cameras: tuple[Camera, ...] = ()  # for `Exposure`
    checks: tuple[Check, ...] = ()  # its own rows of the table of checks
    spoiling: Set[str] = frozenset()  # the codes among them that put any result in doubt
