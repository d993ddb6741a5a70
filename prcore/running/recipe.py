"""An algorithm and a start, with every parameter checked and filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from prcore.initializers import Initializer, find_initializer
from prcore.parameters import Parameter, Traits, Values, choose, resolve
from prcore.solvers import Algorithm, find_algorithm


@dataclass(frozen=True)
class Recipe:
    algorithm: Algorithm
    values: Values
    initializer: Initializer | None  # None when the start is an array
    start_values: Values


def addresses(*owners: Algorithm | Initializer | None) -> dict[str, tuple[int, Parameter]]:
    """Every name a parameter answers to → the position of its owner, and its declaration.

    `gamma` belongs to the first owner that has one; `weighted.gamma` names its owner.
    """
    found: dict[str, tuple[int, Parameter]] = {}
    for position, owner in enumerate(owners):
        if owner is not None:
            for parameter in owner.parameters:
                found.setdefault(parameter.name, (position, parameter))
                found.setdefault(f"{owner.name}.{parameter.name}", (position, parameter))
    return found


def make_recipe(
    traits: Traits,
    algorithm: str | Algorithm,
    init: str | None,
    given: Mapping[str, Any],
    own_start: bool,
) -> Recipe:
    """With `own_start` the caller has an array, so no initializer is chosen."""
    method = find_algorithm(algorithm, traits).as_written(given)
    name = method.start_for(traits) if init is None else init
    start = None if own_start else find_initializer(name, traits)
    known = addresses(method, start)
    split: tuple[Values, Values] = ({}, {})
    for key, value in given.items():
        if value is None:  # asks for the default
            continue
        if key not in known:
            choose(
                f"parameter for {method.name}:", key, [name for name in known if "." not in name]
            )
        position, parameter = known[key]
        split[position][parameter.name] = value
    return Recipe(
        method,
        resolve(method.name, method.parameters, split[0], traits),
        start,
        resolve(start.name, start.parameters, split[1], traits) if start else {},
    )
