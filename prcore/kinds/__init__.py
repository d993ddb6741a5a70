"""The registry of kinds of problem. A new one is a file that declares it and a line here."""

from prcore.checks.table import CHECKS, SPOILING
from prcore.io.measurements.names import ROLES
from prcore.kinds import fourier, low_rank, mixture, phase, quadratic, scan
from prcore.kinds.kind import Kind
from prcore.simulation.camera import Camera
from prcore.simulation.model import Model
from prcore.solvers import auto

KINDS: dict[str, Kind] = {}
MODELS: dict[str, Model] = {}
CAMERAS: dict[str, Camera] = {}


def register(*kinds: Kind) -> None:
    """A file that several kinds recognise goes to the one registered last."""
    for kind in kinds:
        KINDS[kind.name] = kind
        MODELS.update({model.name: model for model in kind.models})
        CAMERAS.update({camera.name: camera for camera in kind.cameras})
        ROLES.update({role.name: role for role in (*kind.file.operators, *kind.file.extras)})
        CHECKS.extend(kind.checks)
        SPOILING.update(kind.spoiling)
        auto.add_plan(kind.name, kind.plan, kind.start)


register(
    phase.PHASE, low_rank.LOW_RANK, quadratic.QUADRATIC, mixture.MIXTURE, fourier.FOURIER, scan.SCAN
)
