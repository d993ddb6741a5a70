"""Deciding which variable of a file plays which part in a problem."""

from collections.abc import Mapping, Sequence

from prcore.errors import InputError
from prcore.io.measurements.formats.dataset import AS_WRITTEN, Dataset, describe_skipped
from prcore.io.measurements.names import (
    BAD,
    RECORDINGS,
    ROLES,
    VALID,
    folder,
    leaf,
    measured_by_name,
)
from prcore.io.source import listed, quoted


class Ambiguous(InputError):
    """The file leaves a choice open. `option` is "measured", or the role to assign."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (str(self), self.option)


def guess_roles(dataset: Dataset) -> dict[str, str]:
    """Role -> variable, for each role that exactly one variable is named for."""
    candidates = {role: _candidates(dataset, role) for role in ROLES}
    return {role: names[0] for role, names in candidates.items() if len(names) == 1}


def _candidates(dataset: Dataset, role: str) -> list[str]:
    if dataset.format == "table" and role == "measurements":
        others = [name for name in dataset.arrays if name not in ("A", AS_WRITTEN)]
        return [name for name in others if leaf(name) not in VALID.names | BAD.names] or others
    names = [name for name in dataset.arrays if leaf(name) in ROLES[role].names]
    if role == "measurements" and not names:
        names = [name for name in dataset.arrays if leaf(name) in RECORDINGS]
    return [name for name in names if not folder(name)] or names


def assign_roles(
    dataset: Dataset,
    chosen: Mapping[str, str],
    measured: str | None,
    operators: Sequence[str],
    extras: Sequence[str],
) -> dict[str, str]:
    """One of the `operators`, the measurements, and the truth and `extras` where they are found.

    An empty name in `chosen` leaves that role out.
    """
    explicit = {_role(role): name and _variable(dataset, name) for role, name in chosen.items()}
    options = {
        role: [name for name in _candidates(dataset, role) if name not in explicit.values()]
        for role in ROLES
    }
    options |= {role: [name] if name else [] for role, name in explicit.items()}
    if measured:
        matching = [name for name in options["measurements"] if measured_by_name(name) == measured]
        options["measurements"] = matching or options["measurements"]

    present = [role for role in operators if options[role]]
    present = [role for role in present if role in explicit] or present
    present = [role for role in present if not folder(options[role][0])] or present
    if operators and len(present) != 1:
        flags = " or ".join(f"--var {role}=NAME" for role in present or operators)
        fault = "More than one variable could be" if present else "No variable is named as"
        lone = "" if present else " For one pattern with no mask, use --model fourier."
        raise Ambiguous(
            f"{fault} the operator; choose one with {flags}.{lone} {_inventory(dataset)}",
            (present or operators)[0],
        )
    found = {role: _only(dataset, role, options[role]) for role in (*present, "measurements")}
    # Elsewhere in a large file, an `x` is more likely a motor's position than the truth.
    beside = {"", *map(folder, found.values())}
    for role in ("truth", *extras):
        if names := [name for name in options[role] if role in explicit or folder(name) in beside]:
            found[role] = _only(dataset, role, names)
    return found


def _only(dataset: Dataset, role: str, names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    flag = f"choose one with --var {role}=NAME."
    if names:
        raise Ambiguous(f"Any of {listed(names)} could be the {role}; {flag}", role)
    raise Ambiguous(f"No variable is named as the {role}; {flag} {_inventory(dataset)}", role)


def _role(name: str) -> str:
    for role in ROLES:
        if role.casefold() == name.casefold():
            return role
    raise InputError(f"There is no role {quoted(name)}; choose from {', '.join(ROLES)}.")


def _variable(dataset: Dataset, name: str) -> str:
    if name in dataset.arrays:
        return name
    # A path may be written as in MATLAB or in HDF5, and without its first parts.
    paths = {other: f"/{other}".casefold() for other in dataset.arrays}
    wanted = {f"/{name.lstrip('/')}".casefold().replace(".", mark) for mark in "./"}
    alike = [other for other, path in paths.items() if path in wanted]
    alike = alike or [other for other, path in paths.items() if path.endswith(tuple(wanted))]
    if len(alike) == 1:
        return alike[0]
    raise InputError(f"There is no numeric variable {quoted(name)}. {_inventory(dataset)}")


def _inventory(dataset: Dataset) -> str:
    return f"The file holds {listed(dataset.arrays)}.{describe_skipped(dataset)}"
