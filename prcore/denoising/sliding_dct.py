"""Shrinkage of every overlapping 8×8 block's DCT: a hard threshold, and then a Wiener filter.

The loops run across 64 neighbouring blocks at once, in scratch arrays with constant strides, which
is what lets the compiler turn them into vector instructions.
"""

import math
from typing import Any

import numpy as np

from prcore.compiled import ONE, ZERO, formula, kernel
from prcore.denoising.scratch import LANES, scratch
from prcore.numerics.arrays import Array
from prcore.numerics.threads import each_block

_STRIP = 64  # rows of the result for one task
_ROWS = _STRIP + 14  # its blocks reach 7 rows further on each side
_PLANE = _ROWS * LANES
_BEFORE, _AFTER = 3, 4  # mirrored pixels around the picture, giving one block for each pixel
_THRESHOLD = np.float32(2.7**2)  # squared deviations, which under 1% of pure noise exceeds
_NOISE = np.float32(0.8)  # under 1, because the pilot's coefficients are already shrunk
_WINDOW = tuple(np.kaiser(8, 2).astype(np.float32))
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (np.cos(np.arange(1, 8) * np.pi / 16) / 2).astype(np.float32)


@formula
def _odd(a: Any, b: Any, c: Any, d: Any) -> Any:
    """The odd frequencies' 4×4 matrix. It is symmetric, so it serves both directions."""
    return (
        _C1 * a + _C3 * b + _C5 * c + _C7 * d,
        _C3 * a - _C7 * b - _C1 * c - _C5 * d,
        _C5 * a - _C1 * b + _C7 * c + _C3 * d,
        _C7 * a - _C5 * b + _C3 * c - _C1 * d,
    )


@formula
def _dct(x: Any) -> Any:
    a, b, c, d = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    y1, y3, y5, y7 = _odd(x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4])
    y0, y4 = _C4 * (a + d + (b + c)), _C4 * (a + d - (b + c))
    return y0, y1, _C2 * (a - d) + _C6 * (b - c), y3, y4, y5, _C6 * (a - d) - _C2 * (b - c), y7


@formula
def _inverse(y: Any) -> Any:
    outer, inner = _C4 * (y[0] + y[4]), _C4 * (y[0] - y[4])
    wide, narrow = _C2 * y[2] + _C6 * y[6], _C6 * y[2] - _C2 * y[6]
    a, b, c, d = outer + wide, inner + narrow, inner - narrow, outer - wide
    e, f, g, h = _odd(y[1], y[3], y[5], y[7])
    return a + e, b + f, c + g, d + h, d - h, c - g, b - f, a - e


@formula
def _load(a: Array, i: int, step: int) -> Any:
    low = a[i], a[i + step], a[i + 2 * step], a[i + 3 * step]
    return (*low, a[i + 4 * step], a[i + 5 * step], a[i + 6 * step], a[i + 7 * step])


@formula
def _store(a: Array, i: int, step: int, x: Any) -> None:
    a[i], a[i + step], a[i + 2 * step], a[i + 3 * step] = x[0], x[1], x[2], x[3]
    a[i + 4 * step], a[i + 5 * step], a[i + 6 * step], a[i + 7 * step] = x[4], x[5], x[6], x[7]


@formula
def _product(x: Any, y: Any) -> Any:
    low = x[0] * y[0], x[1] * y[1], x[2] * y[2], x[3] * y[3]
    return (*low, x[4] * y[4], x[5] * y[5], x[6] * y[6], x[7] * y[7])


@formula
def _add_scaled(x: Any, w: Any, y: Any) -> Any:
    low = x[0] + w * y[0], x[1] + w * y[1], x[2] + w * y[2], x[3] + w * y[3]
    return (*low, x[4] + w * y[4], x[5] + w * y[5], x[6] + w * y[6], x[7] + w * y[7])


@kernel
def _transform_rows(picture: Array, top: int, rows: int, left: int, planes: Array) -> None:
    """planes[frequency, row, lane]: the horizontal DCTs, which eight blocks each share."""
    for row in range(rows):
        line, out = picture[top + row, left:], planes[row * LANES :]
        for x in range(LANES):
            _store(out, x, _PLANE, _dct(_load(line, x, 1)))


@kernel
def _transform_columns(planes: Array, row: int, blocks: Array) -> None:
    for frequency in range(8):
        rows, out = planes[frequency * _PLANE + row * LANES :], blocks[frequency * 8 * LANES :]
        for x in range(LANES):
            _store(out, x, LANES, _dct(_load(rows, x, LANES)))


@kernel
def _shrink(blocks: Array, pilot: Array, wiener: bool, weights: Array) -> None:
    """The mean term is kept. A block's weight is the inverse of the noise left in it."""
    for x in range(LANES):
        weights[x] = ONE
    for k in range(1, 64):
        values, guide = blocks[k * LANES :], pilot[k * LANES :]
        if wiener:
            for x in range(LANES):
                power = guide[x] * guide[x]
                gain = power / (power + _NOISE)
                values[x] *= gain
                weights[x] += gain * gain
        else:
            for x in range(LANES):
                gain = ONE if values[x] * values[x] > _THRESHOLD else ZERO
                values[x] *= gain
                weights[x] += gain
    for x in range(LANES):
        weights[x] = ONE / weights[x]


@kernel
def _add_columns(blocks: Array, weights: Array, row: int, sums: Array) -> None:
    """Planes 0 to 7 of `sums` gather the weighted blocks, and plane 8 their weights."""
    for frequency in range(8):
        values, out = blocks[frequency * 8 * LANES :], sums[frequency * _PLANE + row * LANES :]
        for x in range(LANES):
            column = _product(_inverse(_load(values, x, LANES)), _WINDOW)
            _store(out, x, LANES, _add_scaled(_load(out, x, LANES), weights[x], column))
    out = sums[8 * _PLANE + row * LANES :]
    for x in range(LANES):
        _store(out, x, LANES, _add_scaled(_load(out, x, LANES), weights[x], _WINDOW))


@kernel
def _add_row(sums: Array, pixels: Array, total: Array, weight: Array) -> None:
    for x in range(LANES):
        _store(pixels, x, LANES, _inverse(_load(sums, x, _PLANE)))
    weights = sums[8 * _PLANE :]
    for j in range(8):
        values, totals, norms, window = pixels[j * LANES :], total[j:], weight[j:], _WINDOW[j]
        for x in range(LANES):
            totals[x] += window * values[x]
        for x in range(LANES):
            norms[x] += window * weights[x]


@kernel
def _filter_strip(noisy: Array, pilot: Array, wiener: bool, first: int, out: Array) -> None:
    """Rows `first` onward of `out`, from padded pictures."""
    height, width = out.shape
    count = min(_STRIP, height - first)
    top, end = max(0, first - _AFTER), min(height, first + count + _BEFORE)
    rows = end - top + 7
    planes, guides = scratch(8 * _PLANE), scratch(8 * _PLANE)
    blocks, guide = scratch(64 * LANES), scratch(64 * LANES)
    sums, weights = scratch(9 * _PLANE), scratch(LANES)
    total = np.zeros((count, noisy.shape[1]), np.float32)
    weight = np.zeros_like(total)
    for left in range(0, width, LANES):
        sums.fill(0)
        _transform_rows(noisy, top, rows, left, planes)
        if wiener:
            _transform_rows(pilot, top, rows, left, guides)
        for row in range(end - top):
            _transform_columns(planes, row, blocks)
            if wiener:
                _transform_columns(guides, row, guide)
            _shrink(blocks, guide, wiener, weights)
            _add_columns(blocks, weights, row, sums)
        for y in range(count):
            row = first + y + _BEFORE - top
            _add_row(sums[row * LANES :], blocks, total[y, left:], weight[y, left:])
    for y in range(count):
        line, totals, norms = out[first + y], total[y, _BEFORE:], weight[y, _BEFORE:]
        for x in range(width):
            line[x] = totals[x] / norms[x]


def _padded(planes: Array) -> Array:
    right = _AFTER + -planes.shape[2] % LANES
    return np.pad(planes, [(0, 0), (_BEFORE, _AFTER), (_BEFORE, right)], "symmetric")


def _filtered(noisy: Array, pilot: Array, wiener: bool, out: Array) -> Array:
    strips = math.ceil(out.shape[1] / _STRIP)

    def work(task: int) -> None:
        plane, strip = divmod(task, strips)
        _filter_strip(noisy[plane], pilot[plane], wiener, strip * _STRIP, out[plane])

    each_block(work, len(out) * strips, 8 * _STRIP * out.shape[2])
    return out


def sliding_dct(planes: Array) -> Array:
    """Each of the float32 `planes`, shaped (count, H, W), on its own."""
    noisy, out = _padded(planes), np.empty(planes.shape, np.float32)
    pilot = _padded(_filtered(noisy, noisy, False, out))
    return _filtered(noisy, pilot, True, out)
