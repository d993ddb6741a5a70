"""A remedy names one of the library's settings. These word it as a flag and as a control."""

from prcore.findings import Remedy
from prcore.initializers import INITIALIZERS
from prcore.io.measurements.meaning.options import MEASURED
from prcore.kinds import KINDS
from prcore.parameters import Parameter
from prcore.problems.magnitude import RANK
from prcore.running.driver import MAX_ITERATIONS
from prcore.solvers import ALGORITHMS
from prcore.sources.building import instrument_options

ROLES_SECTION = "Variables and model"


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def controls() -> dict[str, Parameter]:
    """By the library's name, the declaration of each setting that has a flag and a control."""
    declared = [p for algorithm in ALGORITHMS.values() for p in algorithm.parameters]
    declared += [MAX_ITERATIONS, MEASURED, RANK, *instrument_options().values()]
    menus = {
        "real": ("unknown", "Unknown", {"real": "Real", "complex": "Complex"}),
        "model": ("model", "Model", {name: kind.label for name, kind in KINDS.items()}),
        "algorithm": ("algorithm", "Algorithms", {k: v.title for k, v in ALGORITHMS.items()}),
        "init": ("init", "Start", {start.name: start.label for start in INITIALIZERS}),
    }
    found = {parameter.name: parameter for parameter in declared}
    for setting, (name, label, choices) in menus.items():
        found[setting] = Parameter(name, "", label, "", None, choices=choices)
    return found


def _assignment(remedy: Remedy) -> tuple[str, str] | None:
    """The role and the variable, if the remedy is to name one."""
    if remedy.setting == "valid":
        return "valid", "NAME"
    return next(iter(remedy.value.items())) if remedy.setting == "variables" else None


def _value(remedy: Remedy) -> str:
    if remedy.value is None:
        return ""
    if remedy.setting == "real":
        return "real" if remedy.value else "complex"
    return str(remedy.value)


def as_flag(remedy: Remedy) -> str:
    if assignment := _assignment(remedy):
        text = "=".join(assignment)
        return f'--var "{text}"' if " " in text else f"--var {text}"
    if control := controls().get(remedy.setting):
        return f"{flag(control.name)} {_value(remedy) or '|'.join(control.choices)}".strip()
    return ""


def as_control(remedy: Remedy) -> str:
    if assignment := _assignment(remedy):
        role, name = assignment
        label = role if name == "NAME" else f"{role}: {name}"
        return f"“{label}” under “{ROLES_SECTION}”"
    if control := controls().get(remedy.setting):
        value = control.choices.get(_value(remedy), _value(remedy))
        label = f"{control.label}: {value}" if value else control.label
        is_knob = not control.choices and control not in (RANK, *instrument_options().values())
        return f"“{label}” among the knobs" if is_knob else f"“{label}” in the sidebar"
    return ""
