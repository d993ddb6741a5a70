"""From the arrays of a file to a problem that can be solved."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from prcore.errors import InputError
from prcore.findings import Finding, Remedy
from prcore.io.measurements.formats.dataset import Dataset, first_unread
from prcore.io.measurements.meaning import placing, shapes, standards
from prcore.io.measurements.meaning.options import MEASURED
from prcore.io.measurements.meaning.pixel_sizes import PixelSizes, find_pixel_sizes
from prcore.io.measurements.meaning.roles import (
    find_candidates,
    guess_roles,
    inventory,
    naming,
    only_candidate,
    spelled_out,
)
from prcore.io.measurements.meaning.variables import FileLayout, Variables
from prcore.io.measurements.names import VALID, leaf
from prcore.io.source import listed
from prcore.kinds import KINDS
from prcore.kinds.kind import Kind
from prcore.parameters import Parameter, Values, choose
from prcore.problems import Problem
from prcore.sources.saving import check_version

Measured = Literal["intensity", "amplitude"]


@dataclass(frozen=True)
class Loaded:
    problem: Problem
    findings: tuple[Finding, ...]  # what was corrected, or looks wrong
    assumptions: tuple[Finding, ...]  # what was assumed, and needs no warning
    roles: Mapping[str, str]
    pixel_sizes: PixelSizes


def instrument_options() -> dict[str, Parameter]:
    """Every kind's options, except those that `build_problem` names."""
    options = (option for kind in KINDS.values() for option in kind.file.options)
    return {option.name: option for option in options if option.name not in ("measured", "rank")}


def _operator_roles(kinds: Iterable[Kind]) -> list[str]:
    return list(dict.fromkeys(role.name for kind in kinds for role in kind.file.operators))


def build_problem(
    dataset: Dataset,
    *,
    roles: Mapping[str, str] | None = None,
    measured: Measured | None = None,
    model: str | None = None,
    rank: int | None = None,
    real: bool | None = None,
    **instrument: str | float | None,
) -> Loaded:
    """The problem that a dataset describes. Arguments win over what the file's names suggest."""
    check_version(dataset)
    if measured is not None:
        MEASURED.check(measured)
    options: Values = {"measured": measured, "rank": rank}
    declared = instrument_options()
    for name, text in instrument.items():
        option = declared[choose("option", name, declared)]
        options[name] = None if text in (None, option.default) else option.check(text)

    kinds = list(KINDS.values()) if model is None else [KINDS[choose("model", model, KINDS)]]
    operators = _operator_roles(kinds)
    chosen = dict(roles or {})
    candidates = find_candidates(dataset, chosen, measured, operators)
    file = Variables(dataset, chosen, options | {"real": real}, candidates)
    kind = next(each for each in reversed(kinds) if model or each.file.recognise(file))
    _read_parts(file, kind.file, operators if kind.file.operators else [], model)
    names = {role: part.name for role, part in file.parts.items()}
    file.findings += placing.not_followed(dataset, file.recording, names["measurements"])
    if "A" in names and shapes.is_transposed(file.parts["A"], file.parts["measurements"]):
        _transpose_matrix(file)
    problem = kind.file.build(file)

    heeded = {option.name for option in kind.file.options_for(names)}
    unheeded = {k: value for k, value in options.items() if value is not None and k not in heeded}
    if real is not None and real != problem.real:
        unheeded["real"] = real
    for name, value in unheeded.items():
        text = f"A setting does not apply to this {kind.name} problem."
        file.findings.append(Finding("setting-unused", text, Remedy(name, value, "Leave out")))
    for role in dict.fromkeys(role.name for each in kinds for role in each.file.extras):
        if role not in names and file.candidates[role]:
            text = f"{listed(file.candidates[role])} is not used by a {kind.name} problem."
            file.findings.append(Finding("variable-unused", text))
    findings = (*dataset.findings, *file.findings)
    for each in (problem, *problem.channels):
        each.findings = findings
    sizes = find_pixel_sizes(file)
    return Loaded(problem, findings, tuple(file.assumptions), names, sizes)


def likely_roles(dataset: Dataset) -> dict[str, str]:
    """Role → variable, as far as that can be told before anything is chosen or checked."""
    operators = _operator_roles(KINDS.values())
    candidates = find_candidates(dataset, {}, None, operators)
    file = Variables(dataset, {}, dict.fromkeys(("measured", "rank", "real")), candidates)
    roles = guess_roles(dataset)
    with suppress(InputError):  # building the problem will say why
        layout = next(x.file for x in reversed(KINDS.values()) if x.file.recognise(file))
        if not layout.operators:
            roles = {role: name for role, name in roles.items() if role not in operators}
        roles |= layout.locate(dataset, {})
    return {role: name for role, name in roles.items() if name}


def _place_roles(file: Variables, layout: FileLayout, operators: list[str]) -> None:
    """The caller's choices win over an array's place in the file, and that over its name."""
    dataset, chosen = file.dataset, spelled_out(file.dataset, file.chosen)

    def place(roles: Mapping[str, str]) -> None:
        file.candidates = find_candidates(dataset, roles, file.options["measured"], operators)

    placed = layout.locate(dataset, chosen)
    place(placed | chosen)
    named = file.candidates["measurements"]
    needs_frames = "masks" in operators and bool(file.candidates["masks"])
    is_lacking = not named or (needs_frames and placing.are_no_frames(dataset, named))
    if is_lacking and "measurements" not in chosen and (main := placing.main_data(dataset)):
        placed["measurements"] = main
        place(placed | chosen)
    if len(file.candidates["measurements"]) == 1 and VALID in layout.extras:
        file.recording = standards.describe(dataset, file.candidates["measurements"][0])
    if file.recording:
        own = placing.roles_around(dataset, file.recording, chosen)
        placed = {role: name for role, name in placed.items() if name not in own.values()} | own
        place(placed | chosen)
    # Beside `masks`, a single frame called `mask` is the detector's.
    if VALID in layout.extras and sorted(map(leaf, file.candidates["masks"])) == ["mask", "masks"]:
        mask, masks = sorted(file.candidates["masks"], key=leaf)
        if dataset.arrays[mask].ndim < dataset.arrays[masks].ndim and not file.candidates["bad"]:
            place(placed | {"bad": mask} | chosen)


def _transpose_matrix(file: Variables) -> None:
    stored = file.parts["A"]
    text = f"{stored} has a column for each measurement, and was transposed."
    if stored.array.dtype.kind == "c":
        text += " If its conjugate transpose was meant, the answer is the signal's conjugate."
    file.findings.append(Finding("matrix-transposed", text))
    file.parts["A"] = shapes.Variable(stored.name, stored.array.T)


def _read_parts(
    file: Variables, layout: FileLayout, operators: list[str], model: str | None
) -> None:
    """One of the `operators`, the measurements, and any truth and extras, checked and as floats."""
    dataset = file.dataset
    _place_roles(file, layout, operators)
    present = [role for role in operators if file.candidates[role]]
    if len(present) > 1:
        fault = f"The operator could be {' or '.join(present)}. {inventory(dataset)}"
        raise InputError(fault, remedy=naming(present[0], "Choose one, as with"))
    if operators and not present:
        raise _no_operator(dataset, operators, model)
    optional = ["truth", *(role.name for role in layout.extras)]
    for role in (*present, "measurements", *(each for each in optional if file.candidates[each])):
        name = only_candidate(dataset, role, file.candidates[role])
        part = shapes.as_floats(name, dataset.arrays[name])
        file.parts[role] = part if role == "A" and layout.takes_sparse else shapes.full(part)
        if role != "measurements" or VALID not in layout.extras:  # or else NaN means missing
            shapes.check_finite(file.parts[role])


def _no_operator(dataset: Dataset, operators: list[str], model: str | None) -> InputError:
    wanted = " or ".join(operators)
    every = set(_operator_roles(KINDS.values()))
    if unsuited := sorted(every.intersection(guess_roles(dataset)).difference(operators)):
        fault = f"A {model} problem needs {wanted}, and does not work with {unsuited[0]}."
    else:
        fault = f"No variable is named as the operator, {wanted}."
    arrays = [shapes.Variable(x, dataset.arrays[x]) for x in dataset.distinct(dataset.arrays)]
    stacks = [each for each in arrays if sum(side > 1 for side in each.array.shape) > 2]
    if len(stacks) == 1 and not unsuited:
        fault += f" {shapes.not_one_pattern(stacks[0])}"
    kind = next(each for each in KINDS.values() if not each.file.operators)
    other = Remedy("model", kind.name, f"For “{kind.label}”, which needs none, use")
    remedy = naming(operators[0], "Name one, as with", other)
    return InputError(f"{first_unread(dataset)}{fault} {inventory(dataset)}", remedy=remedy)
