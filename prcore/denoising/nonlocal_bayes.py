"""A Wiener filter for each group of similar patches, with the covariance of a pilot's patches.

This is the second step of Lebrun, Buades and Morel's non-local Bayes. Each group is led by a patch
on a grid, and the last axis of every working array runs across 64 neighbouring groups.
"""

import numpy as np

from prcore.compiled import ONE, formula, kernel
from prcore.denoising.scratch import LANES, scratch
from prcore.numerics.arrays import Array
from prcore.numerics.threads import each_block

_SIDE = 5  # of a patch
_AREA = _SIDE * _SIDE
_GROUP = 32  # patches
_STEP = 4  # of the grid
_REACH = 10  # of the search
_BORDER = 12  # the reach, rounded up to the grid
_STRIP = 8  # rows of the grid for one task
_NOISE = np.float32(0.6)  # under 1, because the pilot's patches are already shrunk
_OUTSIDE = 1e15  # stands around the picture, where it matches nothing
_WIDEST_RANGE = (
    1e7  # of a pilot; beyond it, distances can outgrow the search and leave groups short
)
_NEAREST, _FARTHEST = 1e-4, 1e18  # the squared distances between which that search bisects
_BISECTIONS = 13  # which narrow those 22 decades to under 1%

_square = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1].reshape(2, -1).T
_OFFSETS = np.ascontiguousarray(_square[np.argsort((_square**2).sum(axis=1), kind="stable")])


@kernel
def _measure(guide: Array, y: int, left: int, distances: Array) -> None:
    """From each leader to the patch at each offset. `guide` is [plane, x % step, y, x // step]."""
    for index in range(len(_OFFSETS)):
        down, across = _OFFSETS[index, 0] + _BORDER, _OFFSETS[index, 1] + _BORDER
        out = distances[index]
        for lane in range(LANES):
            out[lane] = 0
        for plane in range(len(guide)):
            for j in range(_SIDE):
                for i in range(_SIDE):
                    own = guide[plane, j % _STEP, y + i + _BORDER, left + (j + _BORDER) // _STEP :]
                    x = j + across
                    other = guide[plane, x % _STEP, y + i + down, left + x // _STEP :]
                    for lane in range(LANES):
                        out[lane] += (own[lane] - other[lane]) ** 2


@kernel
def _choose(distances: Array, chosen: Array) -> None:
    """The nearest offsets for each lane, by bisecting on the distance that admits enough."""
    low, high = np.full(LANES, _NEAREST, np.float32), np.full(LANES, _FARTHEST, np.float32)
    middle, counts = scratch(LANES), scratch(LANES)
    for _ in range(_BISECTIONS):
        for lane in range(LANES):
            middle[lane], counts[lane] = np.sqrt(low[lane] * high[lane]), 0
        for index in range(len(distances)):
            row = distances[index]
            for lane in range(LANES):
                counts[lane] += np.float32(row[lane] <= middle[lane])
        for lane in range(LANES):
            if counts[lane] >= _GROUP:
                high[lane] = middle[lane]
            else:
                low[lane] = middle[lane]
    chosen.fill(0)
    for lane in range(LANES):
        count = 0
        for index in range(len(distances)):
            # No branch, which would be unpredictable: an offset too far away is overwritten.
            chosen[lane, count] = index
            count = min(count + (distances[index, lane] <= high[lane]), _GROUP)


@kernel
def _gather(picture: Array, corners: Array, width: int, by_pixel: bool, patches: Array) -> None:
    """As [pixel, patch, lane], or else as [patch, pixel, lane]."""
    for k in range(_GROUP):
        for pixel in range(_AREA):
            shifted, places = picture[pixel // _SIDE * width + pixel % _SIDE :], corners[k]
            out = patches[(pixel * _GROUP + k if by_pixel else k * _AREA + pixel) * LANES :]
            for lane in range(LANES):
                out[lane] = shifted[places[lane]]


@kernel
def _scatter(patches: Array, corners: Array, width: int, lanes: int, picture: Array) -> None:
    for k in range(_GROUP):
        for pixel in range(_AREA):
            shifted, places = picture[pixel // _SIDE * width + pixel % _SIDE :], corners[k]
            values = patches[(k * _AREA + pixel) * LANES :]
            for lane in range(lanes):
                shifted[places[lane]] += values[lane]


@formula
def _add_products(a: Array, i: int, b: Array, j: int, count: int, out: Array) -> None:
    """out = Σ a[i + k]·b[j + k] over `count` rows of lanes."""
    for lane in range(LANES):
        out[lane] = 0
    for k in range(0, count - 3, 4):
        u, v = a[(i + k) * LANES :], b[(j + k) * LANES :]
        for x in range(LANES):
            near = u[x] * v[x] + u[x + LANES] * v[x + LANES] + u[x + 2 * LANES] * v[x + 2 * LANES]
            out[x] += near + u[x + 3 * LANES] * v[x + 3 * LANES]
    for k in range(count - count % 4, count):
        u, v = a[(i + k) * LANES :], b[(j + k) * LANES :]
        for x in range(LANES):
            out[x] += u[x] * v[x]


@kernel
def _centre(pilot: Array, noisy: Array, mean: Array) -> None:
    """Subtracts the pilot's mean patch from both, and scales them for `_factor` and `_solve`."""
    scale = np.float32((_GROUP - 1) ** -0.5)
    for pixel in range(_AREA):
        mean.fill(0)
        for k in range(_GROUP):
            guide = pilot[(pixel * _GROUP + k) * LANES :]
            for x in range(LANES):
                mean[x] += guide[x] * np.float32(1 / _GROUP)
        for k in range(_GROUP):
            guide, values = (
                pilot[(pixel * _GROUP + k) * LANES :],
                noisy[(k * _AREA + pixel) * LANES :],
            )
            for x in range(LANES):
                guide[x] = scale * (guide[x] - mean[x])
                values[x] = _NOISE * (values[x] - mean[x])


@kernel
def _factor(pilot: Array, factor: Array, entry: Array, taken: Array) -> None:
    """Cholesky of C + σ²I, with L below the diagonal, Lᵀ above it, and 1/L_ii on it."""
    for i in range(_AREA):
        for j in range(i + 1):
            _add_products(pilot, i * _GROUP, pilot, j * _GROUP, _GROUP, entry)
            _add_products(factor, i * _AREA, factor, j * _AREA, j, taken)
            below, above = factor[(i * _AREA + j) * LANES :], factor[(j * _AREA + i) * LANES :]
            diagonal = factor[j * (_AREA + 1) * LANES :]
            if j < i:
                for x in range(LANES):
                    below[x] = above[x] = (entry[x] - taken[x]) * diagonal[x]
            else:  # a little more on the diagonal keeps it positive despite rounding
                for x in range(LANES):
                    left = np.float32(1 + 1e-5) * entry[x] - taken[x]
                    diagonal[x] = ONE / np.sqrt(_NOISE + abs(left))


@kernel
def _solve(factor: Array, patches: Array, taken: Array) -> None:
    for k in range(_GROUP):
        for turn in range(2 * _AREA):  # forward, and then back
            i = turn if turn < _AREA else 2 * _AREA - 1 - turn
            first, count = (0, i) if turn < _AREA else (i + 1, _AREA - 1 - i)
            _add_products(factor, i * _AREA + first, patches, k * _AREA + first, count, taken)
            values, diagonal = patches[(k * _AREA + i) * LANES :], factor[i * (_AREA + 1) * LANES :]
            for x in range(LANES):
                values[x] = (values[x] - taken[x]) * diagonal[x]


@kernel
def _filter_rows(noisy: Array, pilot: Array, guide: Array, first: int, sums: Array) -> None:
    """Adds up σ²(C + σ²I)⁻¹(patch − mean), which is the noise; the last plane counts patches."""
    _, height, width = noisy.shape
    leaders = (width - _SIDE) // _STEP + 1
    distances = scratch(len(_OFFSETS) * LANES).reshape(-1, LANES)
    chosen, corners = np.empty((LANES, _GROUP + 1), np.int32), np.empty((_GROUP, LANES), np.uint32)
    values, guides = scratch(_GROUP * _AREA * LANES), scratch(_GROUP * _AREA * LANES)
    factor, one, other = scratch(_AREA * _AREA * LANES), scratch(LANES), scratch(LANES)
    for y in range(first, min(first + _STRIP * _STEP, height - _SIDE + 1), _STEP):
        for left in range(0, leaders, LANES):
            lanes = min(LANES, leaders - left)
            _measure(guide, y, left, distances)
            _choose(distances, chosen)
            corners.fill(0)
            for lane in range(lanes):
                for k in range(_GROUP):
                    down, across = _OFFSETS[chosen[lane, k]]
                    corners[k, lane] = (y + down) * width + (left + lane) * _STEP + across
            for plane in range(len(noisy)):
                _gather(pilot[plane].ravel(), corners, width, True, guides)
                _gather(noisy[plane].ravel(), corners, width, False, values)
                _centre(guides, values, one)
                _factor(guides, factor, one, other)
                _solve(factor, values, one)
                _scatter(values, corners, width, lanes, sums[plane].ravel())
            values.fill(1)
            _scatter(values, corners, width, lanes, sums[-1].ravel())


def nonlocal_bayes(noisy: Array, pilot: Array) -> Array:
    """Float32 planes, shaped (count, H, W), which share their groups of patches."""
    count, height, width = noisy.shape
    if min(height, width) < _REACH + _SIDE or not np.ptp(pilot) < _WIDEST_RANGE:
        return pilot
    to_grid = [(0, 0), (0, (_SIDE - height) % _STEP), (0, (_SIDE - width) % _STEP)]
    noisy, pilot = (np.pad(each, to_grid, "symmetric") for each in (noisy, pilot))
    right = _BORDER + _STEP * (LANES + 1) - pilot.shape[2] % _STEP
    guide = np.pad(pilot, [(0, 0), (_BORDER, _BORDER), (_BORDER, right)], constant_values=_OUTSIDE)
    guide = np.ascontiguousarray(guide.reshape(*guide.shape[:2], -1, _STEP).transpose(0, 3, 1, 2))
    sums = np.zeros((count + 1, *noisy.shape[1:]), np.float32)
    tops = range(0, noisy.shape[1] - _SIDE + 1, _STRIP * _STEP)
    for turn in (tops[::2], tops[1::2]):  # the strips of one turn write to different rows

        def work(k: int, turn: range = turn) -> None:
            _filter_rows(noisy, pilot, guide, turn[k], sums)

        each_block(work, len(turn), 1000 * width)
    return (noisy - sums[:-1] / sums[-1])[:, :height, :width]
