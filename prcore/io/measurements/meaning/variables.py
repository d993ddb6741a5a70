"""A file's arrays by role, and how a kind of problem declares what it makes of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from prcore.errors import InputError
from prcore.instrument.detector import unusable_pixels
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.roles import Ambiguous
from prcore.io.measurements.meaning.shapes import Variable
from prcore.io.measurements.names import Role, folder, leaf, measured_by_name
from prcore.io.source import quoted
from prcore.problems import Problem


@dataclass
class Variables:
    """`options` are the caller's arguments, None where they were not given."""

    dataset: Dataset
    parts: dict[str, Variable]
    options: Mapping[str, Any]
    warnings: list[str]
    notes: list[str] = field(default_factory=list)  # what was assumed, and needs no warning

    @property
    def from_matlab(self) -> bool:
        return self.dataset.format == "mat"

    @property
    def saved_by_us(self) -> bool:
        return "format_version" in self.dataset.arrays and self.dataset.format == "npz"

    @property
    def omits_suspects(self) -> bool:
        return self.options.get("suspect") != "keep" and not self.saved_by_us

    def option(self, option: str) -> Any:
        """The caller's value, or else that of the file's scalar by this name, or None."""
        if self.options.get(option) is not None or self.dataset.format == "table":
            return self.options.get(option)
        beside = {"", folder(self.parts["measurements"].name)}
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

    def valid(self, shape: tuple[int, ...]) -> np.ndarray:
        """Which of the measurements, in their stored `shape`, count. Says how many do not."""
        name = self.parts["measurements"].name
        reasons = unusable_pixels(self.dataset.arrays[name], self.omits_suspects)
        for role in ("valid", "bad"):
            if flags := self.parts.get(role):
                marked = shapes.spread_over(flags, shape, self.parts["measurements"]) != 0
                reasons[f"marked by {quoted(flags.name)}"] = marked == (role == "bad")
        valid, counts = np.ones(shape, bool), []
        for why, where in reasons.items():
            if count := np.count_nonzero(valid & where):
                counts.append(f"{count:,} {why}")
            valid &= ~where
        if counts and not self.saved_by_us:
            self.warnings.append(
                f"Left out of the {valid.size:,} values in {quoted(name)}: {'; '.join(counts)}."
            )
        return valid

    def leave_out(
        self,
        amplitudes: np.ndarray,
        valid: np.ndarray,
        find: Callable[[np.ndarray, np.ndarray], np.ndarray],
        why: str,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Both without the suspects that `find(amplitudes, valid)` marks, unless those are kept."""
        if not self.omits_suspects:
            return amplitudes, valid
        suspects = find(amplitudes, valid)
        if not (count := np.count_nonzero(suspects & valid)):
            return amplitudes, valid
        name = quoted(self.parts["measurements"].name)
        self.warnings.append(f"Left out of the {valid.size:,} values in {name}: {count:,} {why}.")
        return np.where(suspects, amplitudes.dtype.type(0), amplitudes), valid & ~suspects

    def amplitudes(self, valid: np.ndarray | None = None) -> Variable:
        """With `valid`, the others become zero. Without it, all must be finite."""
        name = self.parts["measurements"].name
        measured = self.options["measured"] or measured_by_name(name)
        if measured is None:
            raise Ambiguous(
                f"Does {quoted(name)} hold intensities |Ax|² or amplitudes |Ax|? Say so with "
                "--measured intensity or --measured amplitude.",
                "measured",
            )
        plural = "intensities" if measured == "intensity" else "amplitudes"
        values = self.parts["measurements"].array
        values = values if valid is None else np.where(valid, values, values.dtype.type(0))
        values = shapes.real_valued(
            shapes.finite(Variable(name, values)), f"{plural} are real"
        ).array
        if negative := np.count_nonzero(values < 0):
            self.warnings.append(
                f"{negative:,} of the {values.size:,} {plural} in {quoted(name)} "
                f"{'was' if negative == 1 else 'were'} negative, and clipped to zero."
            )
            values = np.maximum(values, 0)
        return Variable(name, np.sqrt(values) if measured == "intensity" else values)


@dataclass(frozen=True)
class FileLayout:
    """How one kind of problem is recognised in a file, built from it, and saved to it.

    A file needs one of the `operators`, if any are listed, and may have the `extras`. `save` names
    the arrays so that `recognise` knows them. `options` are the arguments that `build` heeds.
    A kind with no operator to be known by has `find(dataset, chosen roles, asked for)`. It gives
    the roles that names do not, or None for a file of another kind.
    """

    operators: tuple[Role, ...]
    recognise: Callable[[Variables], bool]
    build: Callable[[Variables], Problem]
    save: Callable[[Any], dict[str, Any]]
    options: tuple[str, ...] = ()
    extras: tuple[Role, ...] = ()
    find: Callable[[Dataset, Mapping[str, str], bool], dict[str, str] | None] | None = None
    takes_sparse: bool = False  # as A
