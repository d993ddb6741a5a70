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
from prcore.io.measurements.meaning.missing import flags_of, missing_by
from prcore.io.measurements.meaning.placing import fits_a_frame
from prcore.io.measurements.meaning.recording import Recording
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
    recording: Recording | None = None  # what the file's format says about the measurements
    centre_is_stated: bool = False  # and was used
    object_pixel: float | None = None  # in metres, if building the problem worked it out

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
        stated = self.recording.measured if self.recording else None
        named = measured_by_name(self.parts["measurements"].name)
        return self.options["measured"] or stated or named

    def option(self, option: str) -> Any:
        """The caller's value, or else that of the file's scalar by this name, or None."""
        if self.options.get(option) is not None or self.dataset.format == "table":
            return self.options.get(option)
        beside = {"", *map(folder, self.candidates["measurements"])}
        for name, array in self.dataset.arrays.items():
            has_a_role = any(name in names for names in self.candidates.values())
            if leaf(name) == option and folder(name) in beside and not has_a_role:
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

    def recorded(self, is_lone_pattern: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The measurements less any dark frame, and zero where unusable; and which are valid."""
        stored = self.parts["measurements"]
        values, valid = stored.array, np.ones(stored.array.shape, bool)
        if self.recording and self.recording.phased:
            values = np.abs(values)
        values, valid = self.leave_out(values, valid, ~np.isfinite(values), "NaN or infinite", None)
        if self.omits_suspects:
            for why, where in self._suspects(self.dataset.arrays[stored.name]).items():
                values, valid = self.leave_out(values, valid, where, why)
        unmasked, bits = values, self.recording.masks if self.recording else {}
        for name, role in self._masks().items():
            flags = Variable(name, flags_of(self.dataset, name, bits.get(name)))
            marked = shapes.spread_over(flags, values.shape, stored)
            if self.saved_by_us:
                where, finding = marked if role == "bad" else ~marked, None
            else:
                is_stated = self.recording is not None and name in (*bits, self.recording.valid)
                where, finding = missing_by(
                    name,
                    role,
                    marked,
                    unmasked,
                    chosen=self.chosen,
                    is_stated=is_stated,
                    is_lone_pattern=is_lone_pattern,
                )
            if finding:
                self.findings.append(finding)
            values, valid = self.leave_out(values, valid, where, f"marked by {quoted(name)}", None)
        return self._without_dark(values, valid)

    def _suspects(self, stored: np.ndarray) -> dict[str, np.ndarray]:
        found = {}
        if self.recording and (top := self.recording.saturation) is not None:
            found[f"at or over the detector's saturation value, {top:,g}"] = stored.real >= top
        if self.recording and (least := self.recording.underload) is not None:
            found[f"under the detector's underload value, {least:,g}"] = stored.real < least
        return found | suspect_pixels(stored)

    def _masks(self) -> dict[str, str]:
        """Name -> role. A detector may have several masks, of which the first stands for all."""
        roles: list[str] = [role for role in ("valid", "bad") if role in self.parts]
        masks = {self.parts[role].name: role for role in roles}
        if self.recording and any(masks.get(name) == "bad" for name in self.recording.masks):
            for name in self.recording.masks:
                if fits_a_frame(self.dataset, name, self.recording):
                    masks.setdefault(name, "bad")
        return masks

    def _without_dark(self, values: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        name = self.recording.dark if self.recording else None
        if (
            name is None
            or name not in self.dataset.arrays
            or name == self.parts["measurements"].name
        ):
            return values, valid
        dark, frame = self.dataset.arrays[name].real, values.squeeze().shape[-2:]
        if dark.squeeze().shape[-2:] != frame:
            text = f"The dark frame {quoted(name)}, of shape {dark.shape}, was not subtracted."
            self.findings.append(Finding("variable-unused", text))
            return values, valid
        dark = dark.reshape(-1, *frame).mean(axis=0, dtype=float)
        values = (values.squeeze() - dark).reshape(values.shape).astype(values.dtype)
        text = f"The dark frame {quoted(name)} was subtracted."
        self.findings.append(Finding("dark-subtracted", text))
        values = np.where(valid, values, values.dtype.type(0))
        return self.leave_out(values, valid, ~np.isfinite(values), "NaN in the dark frame", None)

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
    locate: Callable[[Dataset, Mapping[str, str]], dict[str, str]] = lambda dataset, chosen: {}
    takes_sparse: bool = False  # as A

    def options_for(self, roles: Iterable[str]) -> list[Parameter]:
        return [option for option in self.options if option.applies_to(frozenset(roles))]
