"""Deciding which variable of a file plays which part in a problem."""

from collections.abc import Mapping, Sequence

from prcore.errors import InputError
from prcore.findings import Remedy
from prcore.io.measurements.formats.dataset import (
    AS_WRITTEN,
    Dataset,
    describe_skipped,
    first_unread,
)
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


def guess_roles(dataset: Dataset) -> dict[str, str]:
    """Role -> variable, for each role that exactly one variable is named for."""
    candidates = {role: dataset.distinct(_named_for(dataset, role)) for role in ROLES}
    return {role: names[0] for role, names in candidates.items() if len(names) == 1}


def _named_for(dataset: Dataset, role: str) -> list[str]:
    if dataset.format == "table" and role == "measurements":
        others = [
            name for name in dataset.arrays if name not in ("A", AS_WRITTEN, dataset.whole_table)
        ]
        return [name for name in others if leaf(name) not in VALID.names | BAD.names] or others
    names = [name for name in dataset.arrays if leaf(name) in ROLES[role].names]
    if role == "measurements" and not names:
        names = [name for name in dataset.arrays if leaf(name) in RECORDINGS]
    return [name for name in names if not folder(name)] or names


def find_candidates(
    dataset: Dataset, chosen: Mapping[str, str], measured: str | None, operators: Sequence[str]
) -> dict[str, list[str]]:
    """Role -> the variables that could play it. An empty name in `chosen` leaves a role out.

    Among the `operators`, one that was chosen ousts the others, and so does one at the top level.
    """
    explicit = spelled_out(dataset, chosen)
    taken = {other for name in explicit.values() for other in dataset.names_of(name)}
    found = {
        role: [name for name in _named_for(dataset, role) if name not in taken] for role in ROLES
    }
    found |= {role: [name] if name else [] for role, name in explicit.items()}
    if measured:
        matching = [name for name in found["measurements"] if measured_by_name(name) == measured]
        found["measurements"] = matching or found["measurements"]

    present = [role for role in operators if found[role]]
    present = [role for role in present if role in explicit] or present
    present = [role for role in present if not folder(found[role][0])] or present
    # Elsewhere in a large file, an `x` is more likely a motor's position than the truth.
    beside = {"", *(folder(name) for role in (*present, "measurements") for name in found[role])}
    for role in ROLES:
        if role in operators and role not in present:
            found[role] = []
        elif role not in explicit:
            found[role] = dataset.distinct(name for name in found[role] if folder(name) in beside)
    return found


def spelled_out(dataset: Dataset, chosen: Mapping[str, str]) -> dict[str, str]:
    """The caller's choices, with each role and variable under its full name."""
    return {_role(role): _variable(dataset, name) if name else "" for role, name in chosen.items()}


def naming(role: str, lead: str = "Choose one with", also: Remedy | None = None) -> Remedy:
    """The remedy of saying which variable plays a role."""
    return Remedy("variables", {role: "NAME"}, lead, also)


def only_candidate(dataset: Dataset, role: str, names: list[str]) -> str:
    if len(names) > 1:
        raise InputError(f"Any of {listed(names)} could be the {role}.", remedy=naming(role))
    if not names:
        fault = f"{first_unread(dataset)}No variable is named as the {role}. {inventory(dataset)}"
        raise InputError(fault, remedy=naming(role))
    return names[0]


def _role(name: str) -> str:
    for role in ROLES:
        if role.casefold() == name.casefold():
            return role
    raise InputError(f"There is no role {quoted(name)}; choose from {', '.join(ROLES)}.")


def _variable(dataset: Dataset, name: str) -> str:
    if name in dataset.arrays:
        return name
    if (linked := dataset.find(name)) in dataset.unread:
        raise InputError(dataset.why_unread(linked))
    if linked:
        return linked
    # A path may be written as in MATLAB or in HDF5, and without its first parts.
    paths = {other: f"/{other}".casefold() for other in dataset.arrays}
    wanted = {f"/{name.lstrip('/')}".casefold().replace(".", mark) for mark in "./"}
    alike = [other for other, path in paths.items() if path in wanted]
    alike = alike or [other for other, path in paths.items() if path.endswith(tuple(wanted))]
    if len(alike) == 1 or len(dataset.distinct(alike)) == 1:
        return alike[0]
    raise InputError(
        f"{first_unread(dataset)}There is no numeric variable {quoted(name)}. {inventory(dataset)}"
    )


def inventory(dataset: Dataset) -> str:
    held = listed(dataset.arrays, worded=lambda x: f"{quoted(x)} {dataset.arrays[x].shape}")
    return f"The file holds {held}.{describe_skipped(dataset)}"
