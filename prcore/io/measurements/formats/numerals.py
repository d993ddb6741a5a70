"""Numbers as people and spreadsheets write them, with a decimal point or a decimal comma."""

import re

_GROUP_SPACES = " '’\u00a0\u202f\u2009"
_PLAIN_SIGNS = str.maketrans("\u2212\u2013dD", "--ee")  # typeset minus; Fortran's exponent
_LONGEST = 200  # characters; it bounds the time that the grammar spends on a cell


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    point = re.escape(decimal)
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{group}{_GROUP_SPACES}][0-9]{{3}})+|[0-9]+)"
    size = rf"(?:(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:e[+-]?[0-9]+)?|nan|inf(?:inity)?)"
    return re.compile(
        rf"(?P<real>[+-]?{size})?"
        rf"(?:(?P<sign>(?(real)\s*(?:\+\s*-|[+-])\s*|[+-]?))(?P<imag>{size})?\s*\*?(?P<unit>im?|j))?",
        re.IGNORECASE,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _GROUP_SPACES),
    ",": str.maketrans(",", ".", "." + _GROUP_SPACES),
}


def parse_number(cell: str, decimal: str) -> float | complex | None:
    """The value of a cell written with this decimal mark; None if it is not a number."""
    bracketed = cell.startswith("(") and cell.endswith(")")
    text = (cell[1:-1].strip() if bracketed else cell).translate(_PLAIN_SIGNS)
    match = _GRAMMARS[decimal].fullmatch(text) if 0 < len(text) <= _LONGEST else None
    if match is None or not (match["real"] or match["imag"] or match["sign"]):
        return None  # a lone i or j is more likely a column's name
    real, imag = (
        float(part.translate(_TO_PYTHON[decimal]))
        for part in (match["real"] or "0", match["imag"] or "1")
    )
    if match["unit"]:
        return complex(real, -imag if "-" in match["sign"] else imag)
    return None if bracketed else real  # to an accountant (1.5) is negative


def is_number(cell: str) -> bool:
    return any(parse_number(cell, decimal) is not None for decimal in ".,")
