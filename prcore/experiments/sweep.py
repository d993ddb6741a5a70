"""The declaration of a sweep: which methods meet which problems."""

import hashlib
import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from prcore.errors import InputError
from prcore.experiments.added import added_among, packed, unpacked
from prcore.experiments.baselines import BASELINE_MODEL, BASELINES
from prcore.initializers import Initializer, find_initializer
from prcore.numerics.randomness import SEED
from prcore.parameters import Parameter, Values, choose, fits, quote
from prcore.running.driver import MAX_ITERATIONS, TOLERANCE
from prcore.running.recipe import addresses
from prcore.simulation.model import Model
from prcore.simulation.noise import LEVELS
from prcore.solvers import Algorithm, find_algorithm
from prcore.sources.simulate import find_model, plan

TRIALS = Parameter("trials", "", "Trials", "Random problems at each point.", 20, 1, 100_000)
_MOST_ROWS = 2_000_000  # a sweep's tasks, and the rows of its file, are held in memory
_MOST_VALUES = 1000  # on one axis; each point of a problem is planned before anything runs

# What a row measures, in the order of the CSV's columns.
MEASURED: dict[str, type] = {
    "trial": int,
    "error": float,
    "iterations": int,
    "status": str,
    "residual": float,
    "seconds": float,
    "start_error": float,
    "start_correlation": float,
    "seed": int,
}
_COLUMNS = (*MEASURED, "sweep", "format_version")


def _as_axis(name: str, values: Sequence[Any]) -> Sequence[Any]:
    is_list = hasattr(values, "__len__") and not isinstance(values, str)
    if not is_list or not 0 < len(values) <= _MOST_VALUES:
        raise InputError(f"{name} needs a list of 1 to {_MOST_VALUES} values, not {quote(values)}")
    return values


@dataclass(frozen=True)
class Entrant:
    """One competitor: `raf`, `raf@optimal` for another start, `start@optimal` for it alone."""

    name: str
    algorithm: Algorithm | None
    initializer: Initializer | None  # a baseline has neither

    @cached_property
    def addresses(self) -> dict[str, tuple[int, Parameter]]:
        return addresses(self.algorithm, self.initializer)

    def split(self, settings: Mapping[str, Any]) -> tuple[Values, Values]:
        """The settings that are this entrant's: its algorithm's, and its start's."""
        parts: tuple[Values, Values] = ({}, {})
        for name, value in settings.items():
            if name in self.addresses:
                position, parameter = self.addresses[name]
                parts[position][parameter.name] = value
        return parts


@dataclass(frozen=True)
class Sweep:
    """Every algorithm on the same `trials` random problems, at every combination of `vary`.

    Parameters
    ----------
    model : str, default "real-gaussian"
        As for `prcore.simulate`.
    algorithms : sequence of str, default ("auto",)
        "raf@optimal" is an algorithm from another start, and "start@optimal" the start alone.
        "cg" and "known-signs" are yardsticks that are told the signs.
    vary : mapping of str to sequence, optional
        One or two of the model's settings (`n`, `ratio`, `snr`, …) or the parameters of
        algorithms and starts (`beta`, or `raf.step` to name the owner), each with its values.
    settings : mapping, optional
        The same names, each held at one value.
    trials : int, default 20
        Random problems at each point.
    seed : int, default 0
        A trial's problem depends only on this and on the trial's number.
    max_iterations, tolerance : optional
        As for `prcore.solve`.

    Examples
    --------
    >>> from prcore.experiments import Sweep
    >>> Sweep("cdp", ["raf", "vamp"], vary={"masks": [3, 4]}, trials=5)
    Sweep(model='cdp', algorithms=('raf', 'vamp'), vary={'masks': (3, 4)}, settings={}, trials=5,
          seed=0, max_iterations=None, tolerance=1e-08)
    """

    model: str = "real-gaussian"
    algorithms: Sequence[str] = ("auto",)
    vary: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    trials: int = 20
    seed: int = 0
    max_iterations: int | None = None
    tolerance: float = 1e-8

    def __post_init__(self) -> None:
        def store(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        names = [self.algorithms] if isinstance(self.algorithms, str) else self.algorithms
        store("algorithms", tuple(dict.fromkeys(names)))
        store("_added", added_among(str(name).partition("@")[0] for name in self.algorithms))
        if not self.entrants:
            raise InputError("a sweep needs at least one algorithm")
        if len(self.vary) > 2:
            raise InputError(f"a sweep varies one or two quantities, not {len(self.vary)}")
        for parameter in (TRIALS, SEED, TOLERANCE, MAX_ITERATIONS):
            if (value := getattr(self, parameter.name)) is not None:
                store(parameter.name, parameter.check(value))
        kept = {name: v for name, v in self.settings.items() if name not in self.vary}
        store("settings", {name: self._check(name, v) for name, v in kept.items() if v is not None})
        store("vary", {name: self._check_axis(name, values) for name, values in self.vary.items()})
        if self.rows > _MOST_ROWS:
            raise InputError(f"this sweep has {self.rows:,} rows; the limit is {_MOST_ROWS:,}")
        self._check_noise()
        for settings in self.plans():
            m = self.declared_model.measurements(settings)
            for entrant in self.entrants:
                if entrant.algorithm:
                    entrant.algorithm.check_size(m, settings["n"])

    @property
    def declared_model(self) -> Model:
        return find_model(self.model)

    @property
    def entrants(self) -> list[Entrant]:
        return [self._entrant(name) for name in self.algorithms]

    def _entrant(self, name: str) -> Entrant:
        traits = self.declared_model.traits
        if name in BASELINES:
            if self.model != BASELINE_MODEL:
                raise InputError(f"the {name} baseline needs the {BASELINE_MODEL} model")
            return Entrant(name, None, None)
        method, _, start = str(name).partition("@")
        if method == "start":
            return Entrant(name, None, find_initializer(start, traits))
        added = vars(self)["_added"].get(method)
        algorithm = (
            added if added and fits(added.starts, traits) else find_algorithm(method, traits)
        )
        initializer = find_initializer(start or algorithm.start_for(traits), traits)
        return Entrant(name, self._with_every_constant(algorithm), initializer)

    def _with_every_constant(self, algorithm: Algorithm) -> Algorithm:
        """Those of its typed rule, or of all its rules if the text is varied."""
        if algorithm.text is None:
            return algorithm
        rules = [algorithm.as_written(self.settings)]
        for name in {algorithm.text.name, f"{algorithm.name}.{algorithm.text.name}"} & {*self.vary}:
            rules = [algorithm.as_written({name: x}) for x in _as_axis(name, self.vary[name])]
        parameters = {each.name: each for rule in rules for each in rule.parameters}
        return replace(rules[0], parameters=tuple(parameters.values()))

    @cached_property
    def _packed(self) -> bytes:
        return packed(vars(self)["_added"])

    def __getstate__(self) -> dict[str, Any]:
        """For a worker, which has only the algorithms that are built in."""
        return {**asdict(self), "_packed": self._packed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _added=unpacked(state["_packed"]))

    def declarations(self, name: str) -> list[Parameter]:
        """Everything that `name` sets."""
        if own := self.declared_model.parameter(name):
            return [own]
        entrants = self.entrants
        found = [each.addresses[name][1] for each in entrants if name in each.addresses]
        if not found:
            known = [p.name for p in self.declared_model.parameters]
            known += [key for each in entrants for key in each.addresses if "." not in key]
            choose("quantity", name, dict.fromkeys(known))
        return found

    def _check(self, name: str, value: Any) -> Any:
        if callable(value):
            raise InputError(f"a sweep takes {name} by name, since a function cannot be recorded")
        checked = [parameter.check(value) for parameter in self.declarations(name)]
        return checked[-1]  # every owner of the name has accepted it

    def _check_axis(self, name: str, values: Sequence[Any]) -> tuple[Any, ...]:
        if name in _COLUMNS:
            raise InputError(f"{name} is a column of the results; name its owner, as custom.{name}")
        return tuple(dict.fromkeys(self._check(name, value) for value in _as_axis(name, values)))

    def _check_noise(self) -> None:
        kind = self.settings.get("noise")
        for level in {"snr", "photons", "outliers"} & set(self.vary):
            if kind is not None and level not in LEVELS[kind]:
                raise InputError(f"{level} is varied, but noise is set to {kind}, which ignores it")
        if "m" in {*self.vary, *self.settings} and "ratio" in self.vary:
            raise InputError("ratio is varied, but m fixes the number of measurements")

    @property
    def rows(self) -> int:
        return self.trials * len(self.algorithms) * math.prod(map(len, self.vary.values()))

    @property
    def rows_per_task(self) -> int:
        return len(self.algorithms) * len(self.method_points)

    @property
    def problem_axes(self) -> list[str]:
        return [name for name in self.vary if self.declared_model.parameter(name)]

    def _points(self, axes: list[str]) -> list[Values]:
        combinations = itertools.product(*(self.vary[name] for name in axes))
        return [dict(zip(axes, values, strict=True)) for values in combinations]

    @property
    def problem_points(self) -> list[Values]:
        return self._points(self.problem_axes)

    @property
    def method_points(self) -> list[Values]:
        return self._points([name for name in self.vary if name not in self.problem_axes])

    def problem_settings(self, point: Values) -> Values:
        own = {k: v for k, v in self.settings.items() if self.declared_model.parameter(k)}
        return own | point

    def method_settings(self, point: Values) -> Values:
        """A name that the model has is the model's, even if a typed rule has it too."""
        rest = {k: v for k, v in self.settings.items() if not self.declared_model.parameter(k)}
        return rest | point

    def plans(self) -> list[Values]:
        """The model's full settings at each problem point."""
        model = self.declared_model
        return [plan(model, self.problem_settings(point)) for point in self.problem_points]

    @property
    def fingerprint(self) -> str:
        """Equal for two sweeps exactly when they ask for the same rows."""
        described = asdict(self) | {"vary": list(self.vary.items())}
        return "s" + hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:11]
