"""A formula's tree as LaTeX. None of the user's text is copied into it but names and numbers."""

from collections.abc import Callable

from prcore.expressions.tree import NEGATE, Comparison, Name, Node, Number, Operation

_SIGNS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly the written form holds together
_BINDING = {"+": _SUM, "-": _SUM, NEGATE: _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}


def to_latex(node: Node, symbol: Callable[[str], str]) -> str:
    """`symbol(name)` gives a name's own LaTeX."""
    return _Writer(symbol).write(node, stacked=False)


def _number(value: float) -> str:
    digits, _, exponent = f"{value:.10g}".partition("e")
    return rf"({digits} \cdot 10^{{{int(exponent)}}})" if exponent else digits


class _Writer:
    """What is `stacked` is in a fraction or an exponent already, and stays on one line."""

    def __init__(self, symbol: Callable[[str], str]) -> None:
        self._symbol = symbol

    def _held(self, node: Node, binding: int, stacked: bool) -> str:
        """In brackets, unless it holds together at least so tightly."""
        own = _BINDING.get(node.name, _ATOM) if isinstance(node, Operation) else _ATOM
        text = self.write(node, stacked)
        return text if own >= binding else f"({text})"

    def write(self, node: Node, stacked: bool) -> str:
        if isinstance(node, Number):
            return _number(node.value)
        if isinstance(node, Name):
            return self._symbol(node.name)
        if isinstance(node, Comparison):
            first, *rest = (self.write(operand, stacked) for operand in node.operands)
            links = (f" {_SIGNS[sign]} {text}" for sign, text in zip(node.signs, rest, strict=True))
            return rf"\mathbf 1[{first}{''.join(links)}]"
        if node.name in _BINDING:
            return self._arithmetic(node.name, node.operands, stacked)
        inside = ", ".join(self.write(operand, stacked) for operand in node.operands)
        if node.name == "abs":
            return f"|{inside}|"
        return rf"\sqrt{{{inside}}}" if node.name == "sqrt" else rf"\{node.name}({inside})"

    def _arithmetic(self, sign: str, operands: tuple[Node, ...], stacked: bool) -> str:
        left, right = operands[0], operands[-1]
        if sign == NEGATE:
            return f"-{self._held(left, _PRODUCT, stacked)}"
        if sign in "+-":
            return f"{self.write(left, stacked)} {sign} {self._held(right, _PRODUCT, stacked)}"
        if sign == "^":
            return f"{{{self._held(left, _ATOM, stacked)}}}^{{{self.write(right, True)}}}"
        if sign == "/" and not stacked:
            return rf"\frac{{{self.write(left, True)}}}{{{self.write(right, True)}}}"
        between, binding = ("/", _POWER) if sign == "/" else (r"\cdot", _PRODUCT)
        return (
            f"{self._held(left, _PRODUCT, stacked)} {between} {self._held(right, binding, stacked)}"
        )
