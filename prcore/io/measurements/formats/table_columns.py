"""Which of a table's columns hold the values, which form A, and which only count the rows."""

import re

import numpy as np

from prcore.findings import Finding, Remedy
from prcore.io.measurements.formats.dataset import AS_WRITTEN, Dataset
from prcore.io.measurements.names import BAD, MEASUREMENTS, RECORDINGS, VALID, plain
from prcore.io.source import FileError, listed, quoted

UNNAMED_VALUES = "last column"
_INDEX_NAMES = {"", "#", "id", "index", "idx", "i", "n", "no", "no.", "nr", "row", "unnamed: 0"}
_COUNTER = re.compile(
    r"(frame|shot|time|timestamp|date|datetime|sample|step|trial|pattern|image|measurement"
    r"|exposure|run|scan)s?"
    r"([ _-]?(no\.?|nr|number|id|index|idx|#|s|ms|us))?"
)
_VALUE_STEMS = (MEASUREMENTS | RECORDINGS) - {"b"}
_PART = re.compile(r"(?<![a-z])(?:(real|re)|imaginary|imag|im)(?![b-z])", re.IGNORECASE)
_SURE_COUNTER = 13  # rows; random entries rise through so many once in 13! = 6e9 tables
_LONGEST_NAME = 40  # characters that are searched for the r of a real part
_AS_WRITTEN = Remedy("variables", {"A": AS_WRITTEN}, "To take the columns as written, use")


def is_label(name: str) -> bool:
    """Whether a column of this name only says which row is which."""
    return bool(_COUNTER.fullmatch(plain(name)))


def numbered_values(header: list[str]) -> tuple[str, list[int]]:
    """The name and the columns of several signals' values, y1, y2, …, at one end of the table."""
    numbered = (re.fullmatch(r"(\D+?)[ _]?\d+", plain(name)) for name in header)
    stems = [match[1] if match else "" for match in numbered]
    if stem := next((each for each in stems if each in _VALUE_STEMS), ""):
        alike = [k for k, each in enumerate(stems) if each == stem]
        together = 1 < len(alike) == alike[-1] - alike[0] + 1 < len(header)
        at_an_end = alike[-1] == len(header) - 1 or (alike[0] == 0 and stems[-1])
        if together and at_an_end:
            return stem, alike
    return "", []


def value_columns(header: list[str]) -> list[int]:
    last = len(header) - 1
    # Among columns a, b, c, …, b is a coefficient.
    named = (
        k
        for k, name in enumerate(map(plain, header))
        if name in MEASUREMENTS and (name != "b" or k == last)
    )
    return list(named) or numbered_values(header)[1] or [last]


def name_columns(header: list[str], values: np.ndarray, findings: list[Finding]) -> Dataset:
    dataset = Dataset("table", findings=findings)
    measured = value_columns(header)
    every = [column for column in range(len(header)) if column not in measured]
    flags = [
        column
        for column in every
        if plain(header[column]) in VALID.names | BAD.names
        and np.isin(values[:, column], (0, 1)).all()
    ]
    entries = [column for column in every if column not in flags]
    left_out = []
    while len(entries) > 1 and _is_counter(header, values, entries[0], findings):
        left_out.append(entries.pop(0))
    left_out += [column for column in entries[1:] if is_label(header[column])]
    for column in left_out:
        text = f"{_titled(header, column)} only says which row is which, and was left out."
        findings.append(Finding("column-left-out", text, _AS_WRITTEN))
    entries = [column for column in entries if column not in left_out]
    if not entries:
        raise FileError("The table has measured values but no columns for the entries of a_i.")
    if pairs := _complex_pairs(header, entries):
        text = f"{len(entries)} real and imaginary columns were joined into {len(pairs[0])}."
        findings.append(Finding("columns-joined", text, _AS_WRITTEN))
        dataset.arrays["A"] = values[:, pairs[0]] + 1j * values[:, pairs[1]]
    else:
        findings += _doubts_about_order(header, entries, measured)
        dataset.arrays["A"] = _real_if_possible(values[:, entries])
    stem, several = numbered_values(header)
    if several == measured:
        dataset.arrays[stem], measured = _real_if_possible(values[:, several]), []
    for column in measured + flags:
        name = UNNAMED_VALUES if plain(header[column]) == "a" else header[column]
        if name in dataset.arrays:
            raise FileError(f"The table has two columns named {quoted(name)}.")
        dataset.arrays[name] = _real_if_possible(values[:, column])
    if pairs or entries != every:  # so that the choice can be overruled
        dataset.arrays[AS_WRITTEN] = _real_if_possible(values[:, every])
    return dataset


def _is_counter(
    header: list[str], values: np.ndarray, column: int, findings: list[Finding]
) -> bool:
    """By its name, or by rising through more rows than an entry of A would by chance."""
    name, numbers = plain(header[column]), values[:, column].real
    steps, long_enough = np.diff(numbers), len(numbers) >= _SURE_COUNTER
    counts = numbers[0] in (0, 1) and (steps == 1).all()
    rises = long_enough and (steps > 0).all()
    distinct = long_enough and np.unique(numbers[numbers % 1 == 0]).size == numbers.size
    # A column that is named like the next one, as a1 is like a2, is an entry however it runs.
    like_next = re.sub(r"\d+", "", name) == re.sub(r"\d+", "", plain(header[column + 1]))
    if is_label(name) or (name in _INDEX_NAMES and (counts or distinct)):
        return True
    if rises and (not like_next or (counts and header[-1] == UNNAMED_VALUES)):
        return True
    if name in _INDEX_NAMES or rises:
        text = f"{_titled(header, column)} was read as part of A."
        findings.append(Finding("columns-in-doubt", text))
    return False


def _titled(header: list[str], column: int) -> str:
    if header[-1] == UNNAMED_VALUES or not header[column]:
        return f"Column {column + 1}"
    return f"Column {column + 1}, {quoted(header[column])},"


def _complex_pairs(header: list[str], entries: list[int]) -> tuple[list[int], list[int]] | None:
    """The columns of real parts and their partners, if all are named as one or the other."""
    real: dict[str, int] = {}
    imaginary: dict[str, int] = {}
    for column in entries:
        name = header[column]
        if (match := _PART.search(name)) is None:
            return _paired_by_letter(header, entries)
        part = real if match[1] else imaginary
        part[name[: match.start()] + name[match.end() :]] = column
    if set(real) != set(imaginary) or 2 * len(real) != len(entries):
        if real and imaginary:
            raise FileError(
                "The columns are named as real and imaginary parts, but do not pair up."
            )
        return None
    return list(real.values()), [imaginary[key] for key in real]


def _paired_by_letter(header: list[str], entries: list[int]) -> tuple[list[int], list[int]] | None:
    """For names that differ in an r and an i alone, as a1r and a1i do."""
    columns = {header[column].casefold(): column for column in entries}
    pairs = {
        column: columns[other]
        for name, column in columns.items()
        for match in re.finditer("r", name[:_LONGEST_NAME])
        if (other := f"{name[: match.start()]}i{name[match.end() :]}") in columns
    }
    paired = sorted([*pairs, *pairs.values()]) == entries and len(pairs) > 1
    return (list(pairs), list(pairs.values())) if paired else None


def _doubts_about_order(
    header: list[str], entries: list[int], measured: list[int]
) -> list[Finding]:
    after = [header[column] for column in entries if column > measured[0]]
    if 0 < len(after) < len(entries):
        text = f"Columns after the values were read as part of A: {listed(after)}."
        return [Finding("columns-in-doubt", text)]
    numbered = [re.fullmatch(r"\D*([0-9]{1,9})\D?", header[column]) for column in entries]
    numbers = [int(match[1]) for match in numbered if match]
    if len(set(numbers)) == len(entries) and numbers != sorted(numbers):
        text = "The columns of A were read in the file's order, not that of their numbers."
        return [Finding("columns-in-doubt", text)]
    return []


def _real_if_possible(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values if values.imag.any() else values.real)
