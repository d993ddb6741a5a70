"""The controls that describe a simulated problem, within the sizes that suit a browser."""

from collections.abc import Iterable
from dataclasses import replace

from prcore.kinds import MODELS
from prcore.numerics.randomness import SEED
from prcore.parameters import Parameter, Values
from prcore.simulation.camera import Camera
from prcore.simulation.model import Model
from prcore.simulation.noise import KEPT, OUTLIERS, PHOTONS, SNR
from prcore.simulation.signals import NONZEROS, usual_nonzeros
from prlab.kinds import app_kind, model_defaults
from prlab.live.knobs.board import DATA, MORE, Group
from prlab.settings.form import Form, choice
from prlab.settings.tracks import SEEDS

_PHOTONS = (0.3, 1, 3, 10, 30, 100, 300, 1000, 10_000, 100_000)
_DETAILS = ("mask_kind", "unknown", "precision")
# The parameters that say how much is measured, each with its symbol. Every model has one.
SAMPLING = {model.sampling.name: model.sampling.symbol for model in MODELS.values()}


def read_model(form: Form, names: Iterable[str] = MODELS) -> Model:
    labels = {name: MODELS[name].label for name in names}
    return MODELS[form.value(choice("model", "Model", "How the signal is measured.", labels))]


def read_size(form: Form, model: Model, without: str = "", ratio: float | None = None) -> Values:
    """n, and how it is sampled, and any rank."""
    sizes, sampling = model_defaults(model).sizes, model.sampling
    n = replace(declared(model.parameters, "n"), low=sizes[0], high=sizes[-1])
    values = {"n": form.value(n, stops=sizes, charted=False)}
    if ratio and sampling.name == "ratio":
        sampling = replace(sampling, default=ratio)
    if sampling.name != without:
        values[sampling.name] = form.value(sampling)
    if rank := model.parameter("rank"):
        values["rank"] = form.value(rank, charted=False)
    return values


def read_noise(form: Form, source: Model | Camera) -> Values:
    """The kind of noise, and only the level that this kind uses. A camera counts photons."""
    kind = form.value(declared(source.parameters, "noise"))
    if kind == "none":
        return {"noise": kind}
    if kind == "outliers":
        return {"noise": kind, "outliers": form.value(OUTLIERS)}
    if kind == "poisson" and isinstance(source, Camera):
        level = form.value(replace(PHOTONS, default=100.0), stops=_PHOTONS)
        return {"noise": kind, "photons": level}
    return {"noise": kind, "snr": form.value(SNR)}


def read_signal(form: Form, model: Model, n: int, liked: str) -> Values:
    """The kind of signal and, if it is sparse, its non-zeros."""
    kinds = declared(model.parameters, "signal")
    kind = form.value(replace(kinds, default=liked) if liked in kinds.choices else kinds)
    if kind == "sparse":
        return {"signal": kind, "nonzeros": form.value(nonzeros_of(n))}
    return {"signal": kind}


def nonzeros_of(n: int) -> Parameter:
    return replace(NONZEROS, default=usual_nonzeros(n), high=max(2, min(n // 2, 200)))


def read_kept(form: Form, parameters: Iterable[Parameter], group: Group = DATA) -> Values:
    """Nothing for a perfect detector, which keeps older sweeps' fingerprints as they were."""
    kept = form.value(KEPT, group=group) if KEPT in parameters else 1
    return {"kept": kept} if kept < 1 else {}


def read_own(form: Form, source: Model | Camera, without: str = "") -> Values:
    """The controls that only this kind of problem has."""
    names = set(app_kind(source).controls) - {without}
    own = (each for each in source.parameters if each.name in names)
    return {each.name: form.value(each, look="buttons") for each in own}


def declared(parameters: Iterable[Parameter], name: str) -> Parameter:
    return next(each for each in parameters if each.name == name)


def read_seed(form: Form) -> int:
    return int(form.value(SEED, stops=SEEDS, group=MORE))


def read_details(form: Form, source: Model | Camera, **fixed: str) -> Values:
    """The rarely changed settings. Those that are `fixed` get no control."""
    details = (each for each in source.parameters if each.name in _DETAILS)
    with form.section("Precision and more"):
        return {each.name: fixed.get(each.name) or form.value(each) for each in details}


def facts(model: str, settings: Values, seed: int) -> Values:
    """The settings under the names that a legend uses."""
    names = SAMPLING | {"ratio": "m/n", "snr": "SNR"}
    return {"model": model, "seed": seed} | {names.get(k, k): v for k, v in settings.items()}
