"""A flow's rule that is given as text: a weight, and on a second line a confidence in the sign."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from prcore.compiled import ONE
from prcore.errors import InputError
from prcore.expressions.latex import to_latex
from prcore.expressions.parsing import fault, parse
from prcore.expressions.tree import Node, evaluate, names_in
from prcore.parameters import quote
from prcore.solvers.flows.kernels import Now

# The names that have a meaning, each with its LaTeX. Any other is a constant of the user's.
GIVEN = {
    "a": "a",
    "psi": r"\psi",
    "t": "t",
    "misfit": r"\text{misfit}",
    "typical": r"\text{typical}",
}
_SURVEYED = {"misfit", "typical"}  # they take a pass over all the measurements
_TAKEN = (
    *("problem", "problems", "algorithm", "init", "max_iterations", "tolerance", "seed"),
    *("weight", "step", "momentum", "step_rule", "start", "starts", "prior", "self"),
)  # as arguments of `solve`, or as parameters in a link
_MOST_CONSTANTS = 8  # each is a knob
_PARTS = ("weight", "confidence")


class NotFinite(ArithmeticError):
    """Its message says which line, when, and for which measurement."""


@dataclass(frozen=True)
class TypedRule:
    lines: tuple[Node, ...]
    names: tuple[str, ...]  # in the order of their first use

    @property
    def constants(self) -> list[str]:
        return [name for name in self.names if name not in GIVEN]

    @property
    def surveys(self) -> bool:
        return not _SURVEYED.isdisjoint(self.names)

    @np.errstate(all="ignore")
    def values(self, a: Any, psi: Any, now: Now, *constants: Any) -> list[Any]:
        """Of each line, which may be infinite or NaN."""
        number = a.dtype.type
        given = {"t": now.iteration, "misfit": now.mean_gap, "typical": now.typical}
        given |= dict(zip(self.constants, constants, strict=True))
        known = {"a": a, "psi": psi} | {k: np.asarray(v, number) for k, v in given.items()}
        return [np.broadcast_to(evaluate(line, known, number), a.shape) for line in self.lines]

    def __call__(self, a: Any, psi: Any, now: Now, *constants: Any) -> tuple[Any, Any]:
        results = self.values(a, psi, now, *constants)
        for line, values in enumerate(results):
            if not np.isfinite(values).all():
                results[line] = _mended(_PARTS[line], values, a, psi, now)
        return results[0], results[1] if len(results) > 1 else ONE

    def latex(self) -> list[str]:
        """Of each line, with a constant as `<name>`."""
        return [to_latex(line, lambda name: GIVEN.get(name, f"<{name}>")) for line in self.lines]


def _mended(part: str, values: Any, a: Any, psi: Any, now: Now) -> Any:
    """A measurement that is fitted exactly, or has no sign yet, needs no pull: it may give 0/0."""
    broken = ~np.isfinite(values)
    if (matters := broken & (a != 0) & (a != psi)).any():
        where = f"a = {a[matters][0]:.3g} and psi = {psi[matters][0]:.3g}"
        value = "not a number" if np.isnan(values[matters][0]) else "infinite"
        raise NotFinite(f"The {part} is {value} at iteration {now.iteration:.0f}, where {where}.")
    return np.where(broken, ONE, values)


@lru_cache(256)
def _read(text: str) -> TypedRule:
    lines = parse(text, most_lines=len(_PARTS))
    names: list[str] = []
    for each in (name for line in lines for name in names_in(line)):
        if each.name in _TAKEN:
            raise fault(text, each.place, f"the name {each.name} is taken")
        if each.name not in names:
            names.append(each.name)
        if len(set(names) - set(GIVEN)) > _MOST_CONSTANTS:
            raise fault(text, each.place, f"there can be only {_MOST_CONSTANTS} constants")
    return TypedRule(tuple(lines), tuple(names))


def read_rule(text: Any) -> TypedRule:
    if not isinstance(text, str):
        raise InputError(f"weight must be a formula in text, not {quote(text)}")
    return _read(text)
