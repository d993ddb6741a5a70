"""Text tables with a row per measurement: the entries of a_i, then the value."""

import re
from collections import Counter
from contextlib import suppress
from itertools import filterfalse, islice, pairwise

import numpy as np

from prcore.findings import Finding
from prcore.io.measurements.formats.dataset import Budget
from prcore.io.measurements.formats.numerals import is_number, parse_number
from prcore.io.measurements.formats.table_columns import (
    UNNAMED_VALUES,
    is_label,
    numbered_values,
    value_columns,
)
from prcore.io.measurements.formats.text_lines import WHITESPACE, Line, find_separator
from prcore.io.measurements.names import MEASUREMENTS, plain
from prcore.io.source import FileError, listed, quoted

_NO_VALUE = re.compile(r"#[A-Z/0]+[!?]?|N/?A|NULL")  # what a failed formula leaves in a cell
_LONGEST_PREAMBLE = 200  # lines that are searched for the header
SAMPLE_LINES = 20  # show a table's layout, whatever is odd about a few of them
_SHORTEST_NUMBERING = 3  # cells; 0, 1 is too likely to be data
_SURE_NUMBERING = 5  # cells; data of whole numbers seldom count this far by chance


def read_columns(
    lines: list[Line], max_bytes: int, findings: list[Finding], gaps_anywhere: bool = False
) -> tuple[list[str], np.ndarray]:
    """The columns' names and their values. Only measurements may be missing, unless told."""
    separator = find_separator(sample(lines))
    lines = _without_margin(lines, separator)
    header, body = _split_header(lines, separator, _usual_width(sample(lines), separator))
    if header[-1] == UNNAMED_VALUES and _numbers_the_columns(body, separator):
        if body[0].cells(separator)[0] == "":
            header[0] = "index"
        text = f"Line {body.pop(0).number} only numbers the columns, and was left out."
        findings.append(Finding("row-left-out", text))
    elif header[-1] != UNNAMED_VALUES and body and _holds_units(body[0], separator):
        text = f"Line {body.pop(0).number} was taken for units, and left out."
        findings.append(Finding("row-left-out", text))
    notes = _note_columns(header, body, separator)
    if notes:
        text = f"Columns of text were left out: {listed(header[k] for k in notes)}."
        findings.append(Finding("column-left-out", text))
    decimal = _decimal_mark(body, separator, findings)
    names = header[: notes.start]
    measured = list(range(len(names))) if gaps_anywhere else value_columns(names)
    return names, _parse(body, separator, decimal, header, notes, measured, Budget(max_bytes))


def _count_up(cells: list[str]) -> bool:
    """Whether they are 0, 1, 2, … or 1, 2, 3, …"""
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _numbers_the_columns(body: list[Line], separator: str) -> bool:
    """Such as the header that pandas writes. In a narrow table of whole numbers it may be data."""
    if len(body) < 2:
        return False
    top, *rows = (line.cells(separator) for line in body[:SAMPLE_LINES])
    has_corner = top[:1] == [""]  # pandas leaves it empty above its index
    cells = top[1:] if has_corner else top
    if all(cell.lstrip("-").isdigit() for row in rows for cell in row):
        shortest = _SHORTEST_NUMBERING if has_corner else _SURE_NUMBERING
        return len(cells) >= shortest and _count_up(cells)
    # Over tables that were joined side by side, it starts afresh from 0.
    restarts = [k for k, cell in enumerate(cells) if k > 0 and cell == "0"]
    runs = [cells[a:b] for a, b in pairwise([0, *restarts, len(cells)])]
    return len(runs[0]) >= _SHORTEST_NUMBERING and all(map(_count_up, runs))


def _holds_units(line: Line, separator: str) -> bool:
    """Words under the header, where a unit of 1 may stand for none."""
    cells = [cell for cell in line.cells(separator) if cell and cell != "1"]
    return bool(cells) and not any(is_number(cell) or _NO_VALUE.fullmatch(cell) for cell in cells)


def is_comment(line: Line) -> bool:
    return line.text.startswith(("# ", "% ")) or line.text in ("#", "%")


def sample(lines: list[Line]) -> list[Line]:
    """Lines to learn the layout from: the last ones, as titles are at the top."""
    return list(islice(filterfalse(is_comment, reversed(lines)), SAMPLE_LINES))


def _without_margin(lines: list[Line], separator: str) -> list[Line]:
    """Drop the empty columns to the left of a table that does not start in a sheet's first."""
    rows = (line.text for line in sample(lines) if any(map(is_number, line.cells(separator))))
    margin = separator * min((len(row) - len(row.lstrip(separator)) for row in rows), default=0)
    if not margin or separator == WHITESPACE:
        return lines
    return [Line(line.number, line.text.removeprefix(margin)) for line in lines]


def _usual_width(lines: list[Line], separator: str) -> int:
    rows = (line.cells(separator) for line in lines)
    widths = Counter(len(row) for row in rows if len(row) > 1 and any(map(is_number, row)))
    if not widths:
        raise FileError(
            "No table of numbers was found. Each row needs the entries of a_i and then the "
            "value, separated by commas, semicolons, tabs or spaces."
        )
    return widths.most_common(1)[0][0]


def _split_header(lines: list[Line], separator: str, width: int) -> tuple[list[str], list[Line]]:
    """The columns' names, and the lines of data. Whatever is above the header is a title."""
    above: list[list[str]] = []
    for line in lines[:_LONGEST_PREAMBLE]:
        cells = line._replace(text=line.text.lstrip("#%")).cells(separator)
        if not is_comment(line) and len(cells) == width and all(map(is_number, cells)):
            break
        above.append(cells)

    def data_from(start: int) -> list[Line]:
        return [line for line in lines[start:] if not is_comment(line)]

    named = [k for k, cells in enumerate(above) if _names_the_values(cells, width)]
    # The last such line is the header, unless it is a row of data whose note is "y" for yes.
    for index in sorted(named, key=lambda k: (_resembles_data(above[k]), -k)):
        cells = above[index]
        if len(cells) == width - 1 and _counts_rows(data_from(index + 1), separator):
            cells = ["", *cells]  # R leaves its row names without a heading
        next_to_data = index == len(above) - 1 or _resembles_data(above[index + 1])
        if len(cells) == width or (next_to_data and not is_comment(lines[index])):
            return cells, data_from(index + 1)
    # A first row with a bad cell must be reported, not passed over as a title.
    start = len(above)
    while start and not is_comment(lines[start - 1]) and _resembles_data(above[start - 1]):
        start -= 1
    if start and len(above[start - 1]) == width:
        return above[start - 1], data_from(start)
    return [*(f"a{k}" for k in range(1, width)), UNNAMED_VALUES], data_from(start)


def _names_the_values(cells: list[str], width: int) -> bool:
    # In a shorter line, a name among other words is more likely part of a title.
    names = cells if len(cells) >= width else cells[-1:]
    named = any(plain(name) in MEASUREMENTS for name in names) or numbered_values(names)[1]
    return len(cells) > 1 and bool(named)


def _counts_rows(body: list[Line], separator: str) -> bool:
    firsts = [line.cells(separator)[:1] for line in body]
    return firsts == [[str(k + 1)] for k in range(len(body))]


def _resembles_data(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if is_number(cell)]
    # Columns are often headed 0, 1, 2, … up to the one that has a name.
    if len(numbers) > 1 and not is_number(cells[-1]) and _count_up(numbers):
        return False
    filled = [cell for cell in cells if cell]
    return bool(filled) and len(numbers) >= len(filled) / 2


def _note_columns(header: list[str], body: list[Line], separator: str) -> range:
    """The last columns, if they come after the named values and never hold a number."""
    named = [column for column, name in enumerate(header) if plain(name) in MEASUREMENTS]
    start = named[-1] + 1 if named else len(header)
    for line in body:
        if start == len(header):
            break
        cells = line.cells(separator)[: len(header)]
        start = max([start, *(k + 1 for k in range(start, len(cells)) if is_number(cells[k]))])
    return range(start, len(header))


def _decimal_mark(body: list[Line], separator: str, findings: list[Finding]) -> str:
    """One mark for the whole table, as shown by the cells that can be read in only one way."""
    marks = '"' if separator == "," else ","
    if separator != ";" and not any(marks in line.text for line in body):
        return "."
    unclear: dict[str, str] = {}  # mark -> the first cell like 1,234 or 1.234
    for line in body:
        for cell in line.cells(separator):
            if "," not in cell and "." not in cell:
                continue
            readable = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(readable) == 1:
                return readable[0]
            if readable:
                where = f"{quoted(cell)} on line {line.number}"
                unclear.setdefault("," if "," in cell else ".", where)
    if "," in unclear and (separator != ";" or "." in unclear):
        raise FileError(
            f"The comma of {unclear[',']} could mark decimals or thousands. Save the table "
            "with decimal points and no thousands separators."
        )
    if "." in unclear and separator == ";":
        text = f"The point of {unclear['.']} was read as a decimal point."
        findings.append(Finding("decimal-mark-guessed", text))
    return "," if "," in unclear else "."


def _parse(
    body: list[Line],
    separator: str,
    decimal: str,
    header: list[str],
    notes: range,
    measured: list[int],
    budget: Budget,
) -> np.ndarray:
    width = len(header)
    if not body:
        raise FileError("The table has a header but no rows of numbers.")
    budget.spend("the table", len(body) * width * 8)
    values = np.empty((len(body), notes.start))
    labels = [k for k in range(notes.start) if k not in measured and is_label(header[k])]
    for index, line in enumerate(body):
        cells = _with_gaps(line, separator, measured, labels)
        if not notes.start <= len(cells) <= width:
            count = "1 value" if len(cells) == 1 else f"{len(cells)} values"
            is_cut = line is body[-1] and len(cells) < width
            raise FileError(
                f"Line {line.number} has {count} where the table has {width} columns: "
                f"{quoted(line.text)}.{' The file seems to be cut short.' if is_cut else ''}"
            )
        row = _parse_row(line, cells[: notes.start], decimal)
        bad = ~np.isfinite(row)
        bad[measured] = False  # a measurement that was not made
        if bad.any():
            raise _bad_cell(line, cells, int(bad.argmax()), "is NaN or infinite")
        if np.iscomplexobj(row) and not np.iscomplexobj(values):
            budget.spend("the table", values.nbytes)
            values[index:] = 0
            values = values.astype(complex)
        values[index] = row
    return values


def _with_gaps(line: Line, separator: str, measured: list[int], labels: list[int]) -> list[str]:
    """Its cells, with NaN for a value that was left empty, and 0 for a label such as a date."""
    cells = line.cells(separator)
    if separator != WHITESPACE and measured[0] <= len(cells) <= measured[-1]:
        trailing = line.text[len(line.text.rstrip(f' "{separator}')) :].count(separator)
        cells += [""] * min(trailing, measured[-1] + 1 - len(cells))
    for k in measured:
        if k < len(cells) and not cells[k]:
            cells[k] = "nan"
    for k in labels:  # a label has a digit, which the heading of a row of totals lacks
        if k < len(cells) and not is_number(cells[k]) and re.search(r"\d", cells[k]):
            cells[k] = "0"
    return cells


def _parse_row(line: Line, cells: list[str], decimal: str) -> np.ndarray:
    if "_" not in line.text and (decimal == "." or "." not in line.text):
        with suppress(ValueError):  # plain real rows need no grammar, and are ten times quicker
            return np.array([float(cell.replace(decimal, ".")) for cell in cells])
    numbers = [parse_number(cell, decimal) for cell in cells]
    if None not in numbers:
        return np.array(numbers)
    column = numbers.index(None)
    if is_number(cells[column]):
        mark = "point" if decimal == "." else "comma"
        raise _bad_cell(line, cells, column, f"does not use the decimal {mark} of other cells")
    raise _bad_cell(line, cells, column, "is not a number" if cells[column] else "is empty")


def _bad_cell(line: Line, cells: list[str], column: int, fault: str) -> FileError:
    cell = quoted(cells[column]) if cells[column] else "the cell"
    return FileError(f"Line {line.number}, column {column + 1}: {cell} {fault}.")
