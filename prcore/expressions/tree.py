"""The nodes that a formula may have, and their values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str
    place: int  # in the text, from 0


@dataclass(frozen=True)
class Operation:
    """An operator or a function, by its key in `OPERATIONS`."""

    name: str
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Comparison:
    """A chain such as `0.3 <= a < 5`. It is 1 where all of it holds, and 0 elsewhere."""

    signs: tuple[str, ...]
    operands: tuple["Node", ...]


Node: TypeAlias = Number | Name | Operation | Comparison

NEGATE = "negate"
OF_ONE = {"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "tanh": np.tanh}
OF_SEVERAL: dict[str, Callable[..., Any]] = {
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
FUNCTIONS = (*OF_ONE, *OF_SEVERAL)
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    NEGATE: np.negative,
    **OF_ONE,
    **OF_SEVERAL,
}
COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


def names_in(node: Node) -> Iterator[Name]:
    if isinstance(node, Name):
        yield node
    elif not isinstance(node, Number):
        for operand in node.operands:
            yield from names_in(operand)


def evaluate(node: Node, values: Mapping[str, Any], number: type[np.floating[Any]]) -> Any:
    """On floats of the type `number`, so that an overflow is infinite rather than endless."""
    if isinstance(node, Number):
        return number(node.value)
    if isinstance(node, Name):
        return values[node.name]
    operands = [evaluate(operand, values, number) for operand in node.operands]
    if isinstance(node, Operation):
        return OPERATIONS[node.name](*operands)
    links = zip(node.signs, operands, operands[1:], strict=False)
    holds = reduce(np.logical_and, (COMPARISONS[sign](left, right) for sign, left, right in links))
    return holds * number(1)
