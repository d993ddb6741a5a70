"""Command-line options made from parameter declarations."""

import argparse
from collections.abc import Iterable
from typing import Any

from prcore.errors import InputError
from prcore.initializers import INITIALIZERS
from prcore.kinds import MODELS
from prcore.numerics.randomness import SEED
from prcore.parameters import Parameter, Values
from prcore.running.driver import MAX_ITERATIONS, TOLERANCE
from prcore.solvers import ALGORITHMS, Algorithm
from prlab.wording import controls, flag


def add_parameters(
    parser: argparse.ArgumentParser, title: str, parameters: Iterable[Parameter]
) -> None:
    """Values stay text here; their declarations check them."""
    group = parser.add_argument_group(title)
    first: dict[str, Parameter] = {}
    for parameter in parameters:
        first.setdefault(parameter.name, parameter)
    for name, parameter in first.items():
        metavar = "N" if parameter.is_number else "|".join(parameter.choices) or "TEXT"
        group.add_argument(flag(name), dest=f"set:{name}", metavar=metavar, help=parameter.help)


def add_method_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--init", metavar="NAME", help="the start (default: the algorithm's own)")
    add_parameters(parser, "run", (SEED, MAX_ITERATIONS, TOLERANCE))
    owners: list[Any] = [*ALGORITHMS.values(), *INITIALIZERS]
    add_parameters(
        parser, "algorithm and start parameters", (p for each in owners for p in each.parameters)
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="OWNER.NAME=VALUE",
        help="a parameter of one algorithm or start, such as weighted.gamma=1 or custom.k=3",
    )


def as_words(name: str, value: Any) -> list[str]:
    """A setting as a command's words. A typed rule's constants have no flags of their own."""
    owners: list[Any] = [*ALGORITHMS.values(), *INITIALIZERS, *MODELS.values()]
    declared = {p.name for each in owners for p in each.parameters}
    declared |= {*controls(), "unknown", "seed", "tolerance", "trials"}
    if name not in declared:
        return ["--set", f"{name}={value}"]
    # On its own, a value that begins with a minus could pass for a flag.
    return [f"{flag(name)}={value}"] if str(value).startswith("-") else [flag(name), str(value)]


def add_algorithm(parser: argparse.ArgumentParser, algorithms: Iterable[Algorithm]) -> None:
    names = ", ".join(each.name for each in algorithms)
    parser.add_argument(
        "--algorithm", default="auto", metavar="NAME", help=f"{names} (default: auto)"
    )


def assignment(text: str, option: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"{option} takes NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def given(arguments: argparse.Namespace) -> Values:
    """Every declared parameter that was set."""
    flags = vars(arguments).items()
    found = {key[4:]: value for key, value in flags if key.startswith("set:") and value is not None}
    return found | dict(assignment(text, "--set") for text in arguments.set)


def take(values: Values, parameters: Iterable[Parameter]) -> Values:
    """Remove these parameters from `values`, and return them checked."""
    return {p.name: p.check(values.pop(p.name)) for p in parameters if p.name in values}


def method_options(arguments: argparse.Namespace, values: Values) -> Values:
    """Keywords for `iterate`, from what is left of `values`."""
    for name in ("problem", "problems", "algorithm", "init"):
        if name in values:
            raise InputError(f"--set is for parameters, and {name} is not one")
    return {"init": arguments.init, **values}
