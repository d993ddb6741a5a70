"""From a formula's text to its tree, or to a message that points at the fault.

From the loosest binding to the tightest: comparisons, + and −, * and /, a leading minus, and ^.
"""

import math
import re
import unicodedata
from typing import NamedTuple

from prcore.errors import InputError
from prcore.expressions.tree import (
    COMPARISONS,
    FUNCTIONS,
    NEGATE,
    OF_ONE,
    Comparison,
    Name,
    Node,
    Number,
    Operation,
)

LONGEST = 200  # characters
_DEEPEST = 50  # brackets, signs and powers within one another; more would exhaust Python's stack
_AROUND = 24  # characters on either side of a fault that its message quotes
NEXT_LINE = ";"  # stands for a line break, where there can be none

GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεηθκλμνρστφψω"
}
_OTHER_SPELLINGS = {"**": "^", "−": "-", "·": "*", "×": "*", "≤": "<=", "≥": ">=", "\n": NEXT_LINE}
_TOKEN = re.compile(
    r"(?P<space>[^\S\n]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)?|[{''.join(GREEK)}])"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^(),;<>−·×≤≥\n])"
)
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_BINDING_OF_MINUS = 3  # so that -a^2 is -(a^2)


class FormulaError(InputError):
    """`place` is where in the text the fault lies, counted from 0."""

    place = 0


def fault(text: str, place: int, why: str) -> FormulaError:
    first, last = max(0, place - _AROUND), place + _AROUND
    before, after = "…" if first > 0 else "", "…" if last < len(text) else ""
    marked = f"{before}{text[first:place]}▶{text[place:last]}{after}"
    shown = "".join(each if each.isprintable() else " " for each in marked)
    error = FormulaError(f"At character {place + 1} of the formula, {why}: {shown}")
    error.place = place
    return error


class _Token(NamedTuple):
    kind: str  # "number", "name", "sign" or "end"
    text: str
    place: int


def _tokens(text: str) -> list[_Token]:
    tokens, place = [], 0
    while place < len(text):
        found = _TOKEN.match(text, place)
        if found is None:
            raise fault(text, place, f"{text[place]!r} is not allowed")
        if found.lastgroup != "space":
            word = _OTHER_SPELLINGS.get(found[0], GREEK.get(found[0], found[0]))
            tokens.append(_Token(str(found.lastgroup), word, place))
        place = found.end()
    return [*tokens, _Token("end", "", len(text))]


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._left, self._depth = text, _tokens(text)[::-1], 0

    @property
    def _next(self) -> _Token:
        return self._left[-1]

    def _fault(self, why: str, at: _Token | None = None) -> FormulaError:
        return fault(self._text, (at or self._next).place, why)

    def _takes(self, sign: str) -> bool:
        if self._next.text != sign:
            return False
        self._left.pop()
        return True

    def lines(self, most: int) -> list[Node]:
        """Empty lines do not count."""
        found: list[Node] = []
        while True:
            while self._takes(NEXT_LINE):
                pass
            if found and self._next.kind == "end":
                return found
            if len(found) == most:
                raise self._fault(f"there can be only {most} lines")
            found.append(self._comparison())
            if self._next.text == ")":
                raise self._fault("this bracket was never opened")
            if self._next.text not in (NEXT_LINE, ""):
                raise self._fault("an operator such as * is missing")

    def _comparison(self) -> Node:
        signs, operands = [], [self._arithmetic(0)]
        while self._next.text in COMPARISONS:
            signs.append(self._left.pop().text)
            operands.append(self._arithmetic(0))
        return Comparison(tuple(signs), tuple(operands)) if signs else operands[0]

    def _arithmetic(self, binding: int) -> Node:
        """As much as is held together by operators that bind more tightly than this."""
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._fault("it is nested too deeply")
        node = self._operand()
        while _BINDING.get(self._next.text, 0) > binding:
            sign = self._left.pop().text
            # A power takes all the powers to its right; the others work from the left.
            right = self._arithmetic(_BINDING_OF_MINUS if sign == "^" else _BINDING[sign])
            node = Operation(sign, (node, right))
        self._depth -= 1
        return node

    def _operand(self) -> Node:
        token = self._next
        if self._takes("-"):
            return Operation(NEGATE, (self._arithmetic(_BINDING_OF_MINUS),))
        if self._takes("+"):
            return self._arithmetic(_BINDING_OF_MINUS)
        if self._takes("("):
            node = self._comparison()
            self._close(token)
            return node
        if token.kind not in ("number", "name"):
            raise self._fault("a number, a name or a bracket is missing")
        self._left.pop()
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise self._fault("the number is too large", token)
            return Number(float(token.text))
        if self._next.text == "(" or token.text in FUNCTIONS:
            return self._call(token)
        return Name(token.text, token.place)

    def _call(self, function: _Token) -> Node:
        name, opening = function.text, self._next
        if name not in FUNCTIONS:
            known = ", ".join(FUNCTIONS)
            raise self._fault(
                f"either * is missing after it, or it is not one of {known}", function
            )
        if not self._takes("("):
            raise self._fault(f"{name} needs brackets")
        operands = [self._comparison()]
        while self._takes(","):
            operands.append(self._comparison())
        self._close(opening)
        if (name in OF_ONE) != (len(operands) == 1):
            count = "one value" if name in OF_ONE else "two values or more"
            raise self._fault(f"{name} takes {count}", function)
        return Operation(name, tuple(operands))

    def _close(self, opening: _Token) -> None:
        if self._next.text in (NEXT_LINE, ""):
            raise self._fault("this bracket is never closed", opening)
        if not self._takes(")"):
            raise self._fault("an operator or a closing bracket is missing")


def parse(text: str, most_lines: int = 1) -> list[Node]:
    """A tree for each line."""
    if len(text) > LONGEST:
        raise fault(text, LONGEST, f"it passes the limit of {LONGEST} characters")
    return _Parser(text).lines(most_lines)
