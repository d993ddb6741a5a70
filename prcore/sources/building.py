"""From the arrays of a file to a problem that can be solved."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from prcore.errors import InputError
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.options import INSTRUMENT_OPTIONS, PATTERN_OPTIONS
from prcore.io.measurements.meaning.roles import assign_roles, guess_roles
from prcore.io.measurements.meaning.variables import Variables
from prcore.io.measurements.names import VALID
from prcore.io.source import quoted
from prcore.kinds import KINDS
from prcore.parameters import choose
from prcore.problems import Problem
from prcore.sources.saving import check_version

Measured = Literal["intensity", "amplitude"]


@dataclass(frozen=True)
class Loaded:
    problem: Problem
    warnings: tuple[str, ...]  # what was corrected, or looks wrong
    notes: tuple[str, ...]  # what was assumed
    roles: Mapping[str, str]


def _without_operator(
    dataset: Dataset, chosen: Mapping[str, str], model: str | None
) -> tuple[str | None, Mapping[str, str]]:
    """The model and the roles, once the kinds that need no operator have had their look."""
    for kind in KINDS.values():
        if kind.file.find and model in (None, kind.name):
            found = kind.file.find(dataset, chosen, model is not None)
            if found is not None:
                return kind.name, {**found, **chosen}
    return model, chosen


def build_problem(
    dataset: Dataset,
    *,
    roles: Mapping[str, str] | None = None,
    measured: Measured | None = None,
    model: str | None = None,
    rank: int | None = None,
    real: bool | None = None,
    **instrument: str | None,
) -> Loaded:
    """The problem that a dataset describes. Arguments win over what the file's names suggest.

    Raises `Ambiguous` where the file leaves a choice that an argument must make.
    """
    check_version(dataset)
    checks = ("measured", measured, get_args(Measured)), ("model", model, tuple(KINDS))
    for flag, value, choices in checks:
        if value is not None and value not in choices:
            raise InputError(
                f"--{flag} cannot be {quoted(value)}; choose from {', '.join(choices)}."
            )
    if (
        model == "low-rank"
        and "A" not in (found := guess_roles(dataset) | dict(roles or {}))
        and "masks" in found
    ):
        raise InputError("Rank r needs a matrix A, and does not work with masks.")
    model, roles = _without_operator(dataset, roles or {}, model)
    kinds = list(KINDS.values()) if model is None else [KINDS[model]]
    operators = dict.fromkeys(role.name for kind in kinds for role in kind.file.operators)
    extras = [role.name for kind in kinds for role in kind.file.extras]
    names = assign_roles(dataset, roles, measured, list(operators), extras)
    parts = {role: shapes.as_floats(name, dataset.arrays[name]) for role, name in names.items()}
    parts |= {role: shapes.full(each) for role, each in parts.items() if role != "A"}
    declared = {each.name: each for each in INSTRUMENT_OPTIONS}
    options: dict[str, object] = {"measured": measured, "rank": rank}
    for name, text in instrument.items():
        option = declared[choose("option", name, declared)]
        options[name] = None if text in (None, option.default) else option.check(text)
    file = Variables(dataset, parts, options | {"real": real}, list(dataset.warnings))
    kind = next(each for each in reversed(kinds) if model or each.file.recognise(file))
    if not kind.file.takes_sparse:
        parts |= {role: shapes.full(each) for role, each in parts.items()}
    for role, variable in parts.items():
        if role != "measurements" or VALID not in kind.file.extras:
            shapes.finite(variable)
    problem = kind.file.build(file)

    heeded = set(kind.file.options) - {each.name for each in PATTERN_OPTIONS if "A" in parts}
    unused = [name for name, value in options.items() if value is not None and name not in heeded]
    unused += ["unknown"] if real is not None and real != problem.real else []
    ignored = [
        f"--{name.replace('_', '-')} does not apply to this {kind.name} problem." for name in unused
    ]
    known = {
        "measurements",
        "truth",
        *(role.name for role in kind.file.operators + kind.file.extras),
    }
    ignored += [
        f"{parts[role]} is not used by a {kind.name} problem."
        for role in parts
        if role not in known
    ]
    return Loaded(problem, (*file.warnings, *ignored), tuple(file.notes), names)
