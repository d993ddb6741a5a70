"""The manual's plot of expected against real error, as SVG so that it needs no browser to draw."""

import math
from collections.abc import Sequence

_COLOURS = [
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00",
    "#56B4E9", "#999999", "#8C6BD6", "#000000", "#A0722E",
]  # fmt: skip
_LEAST, _MOST = -4, 0.5  # powers of ten; errors beyond them are drawn at the edge
_SIDE, _MARGIN, _LEGEND = 420, 56, 130  # pixels


def _place(error: float) -> float:
    power = min(max(math.log10(max(error, 1e-30)), _LEAST), _MOST)
    return (power - _LEAST) / (_MOST - _LEAST) * _SIDE


def _at(real: float, expected: float) -> tuple[float, float]:
    return round(_MARGIN + _place(real), 1), round(12 + _SIDE - _place(expected), 1)


def _line(start: tuple[float, float], end: tuple[float, float], style: str) -> str:
    return '<path d="M{},{}L{},{}" {}/>'.format(*_at(*start), *_at(*end), style)


def scatter_svg(points: Sequence[tuple[str, float, float]], called_good: float, bad: float) -> str:
    """Each point is a family, a real error and an expected one. No point should be in the red."""
    low, high = 10.0**_LEAST, 10.0**_MOST
    (left, top), (right, bottom) = _at(bad, called_good), _at(high, low)
    parts = [
        '<rect width="100%" height="100%" fill="white"/>',
        f'<path d="M{left},{top}H{right}V{bottom}H{left}z" fill="#fde4dc"/>',
    ]
    for power in range(_LEAST, 1):
        tick, grid = 10.0**power, 'stroke="#e3e6ec"'
        parts += [_line((tick, low), (tick, high), grid), _line((low, tick), (high, tick), grid)]
        x, y = _at(tick, tick)
        parts.append(f'<text x="{x}" y="{bottom + 16}" text-anchor="middle">{tick:g}</text>')
        parts.append(f'<text x="{_MARGIN - 4}" y="{y + 4}" text-anchor="end">{tick:g}</text>')
    dashed = 'stroke="#555" stroke-dasharray="4"'
    parts.append(_line((low, 2 * low), (high / 2, high), dashed))
    parts.append(_line((2 * low, low), (high, high / 2), dashed))
    for k, family in enumerate(dict.fromkeys(point[0] for point in points)):
        places = (_at(real, expected) for name, real, expected in points if name == family)
        dots = "".join(f"M{x},{y}h0" for x, y in places)
        pen = f'stroke="{_COLOURS[k]}" stroke-linecap="round"'
        parts.append(f'<path d="{dots}" {pen} stroke-width="4" opacity=".7"/>')
        parts.append(f'<path d="M{right + 16},{24 + 18 * k}h0" {pen} stroke-width="8"/>')
        parts.append(f'<text x="{right + 26}" y="{28 + 18 * k}">{family}</text>')
    parts.append(f'<text x="{_MARGIN + 180}" y="{bottom + 36}">real error</text>')
    parts.append(
        f'<text transform="translate(14 {_SIDE / 2 + 50}) rotate(-90)">expected error</text>'
    )
    size = f'width="{_MARGIN + _SIDE + _LEGEND}" height="{_SIDE + _MARGIN}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    )
    return "\n".join([head, *parts, "</svg>\n"])
