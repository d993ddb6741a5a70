"""A file's arrays by role, and how a kind of problem declares what it makes of them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from prcore.errors import InputError
from prcore.findings import Finding, Remedy
from prcore.instrument.detector import suspect_pixels
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.shapes import Variable
from prcore.io.measurements.names import Role, folder, leaf, measured_by_name
from prcore.io.source import quoted
from prcore.parameters import Parameter, Values
from prcore.problems import Problem

_KEEP_SUSPECTS = Remedy("suspect", "keep", "To keep them, use")
_SAY_WHAT_WAS_MEASURED = Remedy(
    "measured",
    "intensity",
    "For intensities, use",
    also=Remedy("measured", "amplitude", "For amplitudes, use"),
)


@dataclass
class Variables:
    """A file on its way to a problem. It has `parts` once its kind has been recognised."""

    dataset: Dataset
    chosen: Mapping[str, str]  # the roles that the caller assigned
    options: Values  # the caller's other arguments, None where they were not given
    candidates: dict[str, list[str]]  # for each role, the variables that could play it
    parts: dict[str, Variable] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)  # what was corrected, or looks wrong
    assumptions: list[Finding] = field(default_factory=list)  # these need no warning

    @property
    def from_matlab(self) -> bool:
        return self.dataset.format == "mat"

    @property
    def order(self) -> Literal["C", "F"]:
        """How the program that wrote the file runs through an array: by rows, or by columns."""
        return "F" if self.from_matlab else "C"

    @property
    def saved_by_us(self) -> bool:
        return "format_version" in self.dataset.arrays and self.dataset.format == "npz"

    @property
    def omits_suspects(self) -> bool:
        return self.options.get("suspect") != "keep" and not self.saved_by_us

    @property
    def measured(self) -> str | None:
        return self.options["measured"] or measured_by_name(self.parts["measurements"].name)

    def option(self, option: str) -> Any:
        """The caller's value, or else that of the file's scalar by this name, or None."""
        if self.options.get(option) is not None or self.dataset.format == "table":
            return self.options.get(option)
        beside = {"", *map(folder, self.candidates["measurements"])}
        for name, array in self.dataset.arrays.items():
            if leaf(name) == option and folder(name) in beside:
                if (
                    array.size != 1
                    or np.iscomplexobj(array)
                    or not float(array.item()).is_integer()
                ):
                    raise InputError(f"{quoted(name)} must be a single whole number.")
                return int(array.item())
        return None

    def truth_columns(self, matrix: np.ndarray) -> int | None:
        """r, if there is a truth and it is shaped (n, r)."""
        shape = self.parts["truth"].array.shape if "truth" in self.parts else ()
        return shape[1] if len(shape) == 2 and shape[0] == matrix.shape[1] else None

    def truth(self, shape: tuple[int, ...], operator: str) -> np.ndarray | None:
        truth = self.parts.get("truth")
        return shapes.fitted(truth, shape, self.parts[operator]) if truth else None

    def recorded(self) -> tuple[np.ndarray, np.ndarray]:
        """The measurements as stored, but zero where they are unusable; and which are valid."""
        stored = self.parts["measurements"]
        values, valid = stored.array, np.ones(stored.array.shape, bool)
        values, valid = self.leave_out(values, valid, ~np.isfinite(values), "NaN or infinite", None)
        if self.omits_suspects:
            for why, where in suspect_pixels(self.dataset.arrays[stored.name]).items():
                values, valid = self.leave_out(values, valid, where, why)
        for role in ("valid", "bad"):
            if flags := self.parts.get(role):
                marked = shapes.spread_over(flags, values.shape, stored) != 0
                where, why = marked if role == "bad" else ~marked, f"marked by {quoted(flags.name)}"
                values, valid = self.leave_out(values, valid, where, why, None)
        return values, valid

    def leave_out(
        self,
        values: np.ndarray,
        valid: np.ndarray,
        where: np.ndarray,
        why: str,
        remedy: Remedy | None = _KEEP_SUSPECTS,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Both without the measurements that `where` marks, which a finding counts."""
        count = np.count_nonzero(where & valid)
        if not count:
            return values, valid
        if not self.saved_by_us:
            name = quoted(self.parts["measurements"].name)
            text = f"Left out of the {valid.size:,} values in {name}: {count:,} {why}."
            self.findings.append(Finding("pixels-left-out", text, remedy))
        return np.where(where, values.dtype.type(0), values), valid & ~where

    def valid_if_needed(self, valid: np.ndarray) -> np.ndarray | None:
        return valid if "valid" in self.parts or not valid.all() else None

    def amplitudes(self, values: np.ndarray) -> Variable:
        """From the measurements' `values`, which may be intensities."""
        name = self.parts["measurements"].name
        if self.measured is None:
            question = f"Does {quoted(name)} hold intensities |Ax|² or amplitudes |Ax|?"
            raise InputError(question, remedy=_SAY_WHAT_WAS_MEASURED)
        plural = "intensities" if self.measured == "intensity" else "amplitudes"
        values = shapes.real_valued(Variable(name, values), f"{plural} are real").array
        if negative := np.count_nonzero(values < 0):
            text = (
                f"{negative:,} of the {values.size:,} {plural} in {quoted(name)} "
                f"{'was' if negative == 1 else 'were'} negative, and clipped to zero."
            )
            self.findings.append(Finding("negatives-clipped", text))
            values = np.maximum(values, 0)
        return Variable(name, np.sqrt(values) if self.measured == "intensity" else values)


@dataclass(frozen=True)
class FileLayout:
    """How one kind of problem is recognised in a file, built from it, and saved to it."""

    operators: tuple[Role, ...]  # a file needs one of them, if any are listed
    recognise: Callable[[Variables], bool]  # asked only if the caller named no model
    build: Callable[[Variables], Problem]
    save: Callable[[Any], dict[str, Any]]  # arrays, under names that `recognise` knows
    options: tuple[Parameter, ...] = ()  # that `build` heeds; `only_for` names a role that it needs
    extras: tuple[Role, ...] = ()  # a file may have them
    # The roles that a variable's place in the file gives it, rather than its name.
    locate: Callable[[Dataset], dict[str, str]] = lambda dataset: {}
    takes_sparse: bool = False  # as A

    def options_for(self, roles: Iterable[str]) -> list[Parameter]:
        return [option for option in self.options if option.applies_to(frozenset(roles))]
