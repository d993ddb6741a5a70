"""The app's side of each kind of problem. A new one is a file that declares it and a line here."""

from prcore.simulation.camera import Camera
from prcore.simulation.model import Model
from prlab.kinds import fourier, low_rank, mixture, phase, quadratic, scan
from prlab.kinds.kind import AppKind, ModelDefaults

APP_KINDS = {
    "phase": phase.PHASE,
    "low-rank": low_rank.LOW_RANK,
    "quadratic": quadratic.QUADRATIC,
    "mixture": mixture.MIXTURE,
    "fourier": fourier.FOURIER,
    "scan": scan.SCAN,
}


def app_kind(source: Model | Camera) -> AppKind:
    return next(kind for name, kind in APP_KINDS.items() if name in source.traits)


def model_defaults(model: Model) -> ModelDefaults:
    return app_kind(model).models.get(model.name, ModelDefaults())
