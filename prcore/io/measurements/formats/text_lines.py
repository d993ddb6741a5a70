"""From the bytes of a text table to rows of cells: encoding, lines and separator."""

import codecs
import csv
import io
import re
from contextlib import suppress
from typing import BinaryIO, NamedTuple

from prcore.io.measurements.formats.dataset import Budget
from prcore.io.measurements.formats.numerals import is_number
from prcore.io.source import FileError, peek

MAX_COLUMNS = 20_000
WHITESPACE = " "
_SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_WORD = re.compile(r'"[^"]*"|\S+(?: \([^()\d]*\)| \[[^][]*\])?')  # `y (counts)` is one cell
_LONGEST_LINE = 1 << 22
_LINE_OVERHEAD = 150  # bytes that Python needs to keep a line
_UTF16_ZEROS = 0.7  # of the high bytes; they are zero for digits, but not for every letter
_SCORED_CHARACTERS, _SCORED_CELLS = 5000, 50  # of a line, so that wide tables are scored quickly


class Line(NamedTuple):
    number: int
    text: str

    def cells(self, separator: str) -> list[str]:
        """Trimmed cells, without the empty ones at the end."""
        cells = self._split(separator)
        if len(cells) > MAX_COLUMNS:
            raise FileError(f"Line {self.number} has over {MAX_COLUMNS:,} columns.")
        return cells

    def _split(self, separator: str) -> list[str]:
        if separator == WHITESPACE:
            return [word.strip('"') for word in _WORD.findall(self.text)]
        cells = self.text.split(separator)
        if '"' in self.text:
            with suppress(csv.Error):  # an overlong cell, which is then reported as no number
                cells = next(csv.reader([self.text], delimiter=separator, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def read_lines(file: BinaryIO, max_bytes: int) -> list[Line]:
    """The lines that hold more than spaces, separators or a Markdown fence."""
    try:
        return _lines(file, _marked_encoding(peek(file, 1024)) or "utf-8", max_bytes)
    except UnicodeDecodeError:
        if _marked_encoding(peek(file, 1024)):
            raise FileError("The file is truncated, damaged or not a text table.") from None
        # Numbers and the recognised names are ASCII, the same in every legacy code page.
        return _lines(file, "cp1252", max_bytes)


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) > _UTF16_ZEROS * len(high_bytes):
            return encoding
    return None


def _lines(file: BinaryIO, encoding: str, max_bytes: int) -> list[Line]:
    stream = io.TextIOWrapper(file, encoding, "replace" if encoding == "cp1252" else "strict")
    lines, budget = [], Budget(max_bytes)
    try:
        for number, text in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), start=1):
            if _BINARY.search(text):
                raise FileError(
                    "The file is not in a supported format: .npz or .npy, MATLAB .mat, HDF5, "
                    "TIFF, a picture, or a text table such as CSV."
                )
            if len(text) == _LONGEST_LINE:
                raise FileError(f"Line {number} is over {_LONGEST_LINE:,} characters long.")
            budget.spend(f"line {number}", len(text) + _LINE_OVERHEAD)
            text = text.strip("\n\ufeff\x1a")  # joined files repeat the mark; DOS ends with ^Z
            if text.strip(' \t\u00a0,;|"') and not text.startswith("```"):
                lines.append(Line(number, text))
    finally:
        stream.detach()  # or it would close the file
    return lines


def find_separator(sample: list[Line]) -> str:
    """The separator that makes the most rows, and then the most cells, into numbers."""

    def score(separator: str) -> tuple[int, int]:
        starts = (Line(number, text[:_SCORED_CHARACTERS]) for number, text in sample)
        rows = [line.cells(separator)[:_SCORED_CELLS] for line in starts]
        # A space-separated "1," is a comma-separated 1, not a number with a decimal comma.
        found = [[is_number(c) and c[-1] != "," for c in row] for row in rows if len(row) > 1]
        return sum(map(all, found)), sum(map(sum, found))

    return max(_SEPARATORS, key=score)
