"""A text table as a matrix with its values, and also as one pattern if it could be that."""

from typing import BinaryIO

import numpy as np

from prcore.findings import Finding
from prcore.instrument.pattern_like import could_be_pattern, looks_like_pattern
from prcore.io.measurements.formats.dataset import LONE, Dataset
from prcore.io.measurements.formats.table_columns import name_columns, numbered_values
from prcore.io.measurements.formats.text_lines import Line, read_lines
from prcore.io.measurements.formats.text_table import read_columns
from prcore.io.measurements.names import MEASUREMENTS, plain
from prcore.io.source import FileError

WHOLE = "whole table"


def read_table(file: BinaryIO, max_bytes: int) -> Dataset:
    lines, findings = read_lines(file, max_bytes), list[Finding]()
    try:
        header, values = read_columns(lines, max_bytes, findings)
    except FileError:
        if pattern := pattern_with_gaps(lines, max_bytes):
            return pattern
        raise
    dataset = name_columns(header, values, findings)
    if (cells := _pixels(header, values)) is not None:
        dataset.arrays[WHOLE], dataset.whole_table = cells, WHOLE
    return dataset


def pattern_with_gaps(lines: list[Line], max_bytes: int) -> Dataset | None:
    """A pattern may have NaN or an empty cell anywhere, which a matrix may not."""
    findings: list[Finding] = []
    try:
        cells = _pixels(*read_columns(lines, max_bytes, findings, gaps_anywhere=True))
    except FileError:
        return None
    if cells is None or not looks_like_pattern(cells):
        return None
    return Dataset("npy", {LONE: cells}, findings=findings)


def _pixels(header: list[str], values: np.ndarray) -> np.ndarray | None:
    """The cells without a column that counts the rows; None if they are no pattern."""
    names = [plain(name) for name in header]
    # Among a spreadsheet's columns A, B, …, Z, the letters b and y name no measurements.
    is_named = names[-1] in MEASUREMENTS or bool(numbered_values(header)[1])
    if is_named or any(name in MEASUREMENTS for name in names if len(name) > 1):
        return None
    counts_rows = bool((np.diff(values[:, 0]) == 1).all())
    cells = values[:, 1:] if counts_rows else values
    return cells if could_be_pattern(cells) else None
