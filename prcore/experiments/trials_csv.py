"""A sweep's rows as CSV, kept on disk as they arrive so that an interrupted sweep can resume."""

import csv
import io
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from prcore.errors import InputError
from prcore.experiments.sweep import MEASURED, Sweep
from prcore.experiments.task import Row, task_of
from prcore.io.atomic import check_writable, write_atomically

FORMAT_VERSION = 1
_STAYS_TEXT = "'"  # before a typed rule that a spreadsheet would take for a formula of its own


def _cell(value: Any) -> Any:
    is_risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@"))
    return _STAYS_TEXT + value if is_risky else value


def _read_cell(text: str, kind: type) -> Any:
    if text == "":
        return None
    return text.removeprefix(_STAYS_TEXT) if kind is str else kind(text)


def _columns(sweep: Sweep) -> list[str]:
    return ["algorithm", *sweep.vary, *MEASURED, "sweep", "format_version"]


def _lines(sweep: Sweep, rows: Iterable[Row], header: bool) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, _columns(sweep), lineterminator="\n")
    if header:
        writer.writeheader()
    stamp = {"sweep": sweep.fingerprint, "format_version": FORMAT_VERSION}
    writer.writerows({name: _cell(value) for name, value in row.items()} | stamp for row in rows)
    return text.getvalue().encode()


def to_csv(sweep: Sweep, rows: Iterable[Row]) -> bytes:
    """In the order declared, whatever order the rows arrived in."""
    axes = {"algorithm": list(sweep.algorithms)} | {k: list(v) for k, v in sweep.vary.items()}

    def position(row: Row) -> list[int]:
        return [*(values.index(row[name]) for name, values in axes.items()), row["trial"]]

    return _lines(sweep, sorted(rows, key=position), header=True)


class TrialFile:
    """`rows` starts as the finished trials already in the file."""

    def __init__(self, path: str | os.PathLike[str], sweep: Sweep) -> None:
        self.path, self.sweep = Path(path), sweep
        check_writable(self.path)
        self.rows = self._finished() if self.path.exists() else []
        self.tidy()

    def append(self, rows: list[Row]) -> None:
        self.rows += rows
        with self.path.open("ab") as file:
            file.write(_lines(self.sweep, rows, header=False))

    def tidy(self) -> None:
        write_atomically(self.path, to_csv(self.sweep, self.rows))

    def _finished(self) -> list[Row]:
        sweep = self.sweep
        text = self.path.read_bytes().decode("utf-8-sig", errors="replace")
        if not text.strip():
            return []
        refusal = f"{self.path} holds something other than this sweep; choose another file"
        lines = text.splitlines()
        if lines[0].split(",") != _columns(sweep):
            raise InputError(refusal)
        fingerprint = sweep.fingerprint
        if not text.endswith("\n") and not lines[-1].endswith(f"{fingerprint},{FORMAT_VERSION}"):
            lines = lines[: max(1, len(lines) - 1)]  # cut off in mid-row
        types = {"algorithm": str} | {k: type(v[0]) for k, v in sweep.vary.items()} | MEASURED
        found: dict[tuple[object, ...], Row] = {}
        reader = csv.DictReader(lines)
        for cells in reader:
            if cells["format_version"] not in (None, str(FORMAT_VERSION)):
                raise InputError(f"{self.path} has a newer format than this version can resume")
            if cells["sweep"] not in (None, fingerprint):
                raise InputError(refusal)
            try:
                row = {name: _read_cell(cells[name], kind) for name, kind in types.items()}
                identity = [sweep.vary[name].index(row[name]) for name in sweep.vary]
                found[sweep.algorithms.index(row["algorithm"]), row["trial"], *identity] = row
            except (AttributeError, TypeError, ValueError):  # a short line has None in it
                raise InputError(f"{self.path} is damaged at line {reader.line_num}") from None
        # A task is run whole, so one with any row missing is run again.
        counts = Counter(task_of(sweep, row) for row in found.values())
        whole = sweep.rows_per_task
        return [row for row in found.values() if counts[task_of(sweep, row)] == whole]
