"""Draws a problem from any kind's model."""

from collections.abc import Mapping
from typing import Any

from prcore.errors import InputError
from prcore.kinds import MODELS
from prcore.numerics.memory import require_memory
from prcore.parameters import Values, choose, resolve
from prcore.problems import Problem
from prcore.simulation.model import Model
from prcore.simulation.noise import with_implied_noise


def find_model(name: str) -> Model:
    return MODELS[choose("model", name, MODELS)]


def plan(model: Model, given: Mapping[str, Any], limit: int | None = None) -> Values:
    """The model's full settings, once they are known to be valid and to fit in `limit` bytes."""
    given = with_implied_noise(given)
    if given.get("nonzeros") is not None and given.get("signal") is None:
        given["signal"] = "sparse"
    settings = resolve(model.name, model.parameters, given, model.traits)
    if (nonzeros := settings.get("nonzeros")) is not None:
        if settings["signal"] != "sparse":
            raise InputError(f"nonzeros is for a sparse signal, but signal is {settings['signal']}")
        if nonzeros > settings["n"]:
            raise InputError(f"nonzeros = {nonzeros} is more than n = {settings['n']}")
    model.check(settings)
    require_memory(lambda n: model.memory({**settings, "n": n}), settings["n"], "n", limit)
    return settings


def simulate(model: str = "real-gaussian", *, seed: int = 0, **settings: Any) -> Problem:
    """Draw a random problem, with its truth.

    Parameters
    ----------
    model : str, default "real-gaussian"
        Or "complex-gaussian", "cdp", "fourier", "scan", "known-probe", "low-rank", "quadratic"
        or "mixture".
    seed : int, default 0
        Signal, operator and noise each have their own stream, so a setting redraws nothing else.
    **settings
        The size is `n`, with `ratio` (m/n) or `m`; "cdp" takes `masks` for those, "fourier"
        takes `oversampling`, a scan `overlap`, and "low-rank" adds `rank`.
        Noise is set by `snr` in dB, `photons`
        or `outliers`, and `noise` names its kind. Others include `signal`, `nonzeros`, `unknown`,
        `kept` and `precision`. An unknown name is refused with the model's full list.

    Returns
    -------
    Problem
        Of the model's kind. One too large for the memory is refused before it is allocated.

    Examples
    --------
    >>> prcore.simulate("complex-gaussian", n=20, ratio=4, snr=30).amplitudes.shape
    (80,)
    """
    chosen = find_model(model)
    return chosen.build(plan(chosen, settings), seed)
