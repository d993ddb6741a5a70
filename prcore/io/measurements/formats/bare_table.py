"""A text table as one array, for files that make a problem together: A.csv beside y.csv."""

import re
from typing import BinaryIO

from prcore.findings import Finding
from prcore.io.measurements.formats.dataset import LONE, Dataset
from prcore.io.measurements.formats.numerals import is_number
from prcore.io.measurements.formats.table_columns import name_columns
from prcore.io.measurements.formats.text_lines import Line, find_separator, read_lines
from prcore.io.measurements.formats.text_table import SAMPLE_LINES, is_comment, read_columns, sample
from prcore.io.measurements.formats.whole_table import pattern_with_gaps
from prcore.io.measurements.names import MEASUREMENTS, plain
from prcore.io.source import FileError

_INDEX = "index"


def read_bare_table(file: BinaryIO, max_bytes: int) -> Dataset:
    """One whose header names both entries and measurements is a whole problem, as when alone."""
    lines, findings = read_lines(file, max_bytes), []
    separator = find_separator(sample(lines))
    if lines and _is_one_column(lines, separator):
        lines = [line for line in lines if not is_comment(line)]
        if lines and _is_headed(lines):
            text = f"Line {lines.pop(0).number} was taken for a heading, and left out."
            findings.append(Finding("row-left-out", text))
        rows = (Line(line.number, "0\t" + line.text.strip(" \t,;|")) for line in lines)
        lines = [Line(0, f"{_INDEX}\tvalues"), *rows]
    elif lines and lines[0].cells(separator) == ["", "0"]:  # one column of pandas', with its index
        lines[0] = lines[0]._replace(text=f"{_INDEX}{separator}values")
    try:
        header, values = read_columns(lines, max_bytes, findings)
    except FileError:
        if pattern := pattern_with_gaps(lines, max_bytes):
            return pattern
        raise
    first = 1 if header[0] in ("", _INDEX) else 0
    if len(header) > 1 + first and plain(header[-1]) in MEASUREMENTS:
        return name_columns(header, values, findings)
    return Dataset("npy", {LONE: values[:, first:]}, findings=findings)


def _is_one_column(lines: list[Line], separator: str) -> bool:
    texts = [line.text.strip(" \t,;|") for line in sample(lines)]
    if all(len(Line(0, text).cells(separator)) <= 1 for text in texts):
        return True
    # No column of whole numbers has a 019, so that comma marks decimals.
    pairs = all(re.fullmatch(r"-?\d+(,\d+)?", text) for text in texts)
    return pairs and any(re.search(r",0\d", line.text) for line in lines)


def _is_headed(lines: list[Line]) -> bool:
    """pandas heads an unnamed column with 0, and writes its own zeros as 0.0."""
    first, *rest = (line.text.strip(' \t,;|"') for line in lines[:SAMPLE_LINES])
    return not is_number(first) or (first == "0" and all("." in text for text in rest))
