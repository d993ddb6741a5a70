"""Cuts a picture into channels or tiles, and puts their estimates back together."""

import math
from collections.abc import Sequence

import numpy as np

from prcore.compiled import kernel
from prcore.geometry.distance import upright_phase
from prcore.geometry.registration import middle_box
from prcore.numerics.arrays import Array

TILE = 6  # pixels a side; the matrices of one tile take 16·m·n² bytes, so tiles must be small
_TINY = 1e-300  # a sum too near underflow to divide by


def split_channels(picture: Array) -> list[Array]:
    return list(np.atleast_3d(picture).transpose(2, 0, 1))


def crop_channels(estimates: Sequence[Array], shape: tuple[int, ...]) -> list[Array]:
    """Each channel is the middle of its estimate, which may lie amid a larger empty frame."""
    (top, height), (left, width) = middle_box(shape, estimates[0].shape)
    return [each[top : top + height, left : left + width] for each in estimates]


def split_tiles(picture: Array) -> list[Array]:
    padding = [(0, 0), *((0, -side % TILE) for side in picture.shape[:2])]
    padded = np.pad(split_channels(picture), padding, "edge")
    grid = padded.reshape(len(padded), -1, TILE, padded.shape[2] // TILE, TILE)
    return list(grid.swapaxes(2, 3).reshape(-1, TILE * TILE))


def join_tiles(estimates: Sequence[Array], shape: tuple[int, ...]) -> list[Array]:
    """Each tile has a global phase of its own, which is taken out so that they match."""
    rows, columns = (math.ceil(side / TILE) for side in shape)
    tiles = [each * upright_phase(each) for each in estimates]
    grid = np.reshape(tiles, (-1, rows, columns, TILE, TILE))
    channels = grid.swapaxes(2, 3).reshape(-1, rows * TILE, columns * TILE)
    return list(channels[:, : shape[0], : shape[1]])


@kernel
def _turn_real(estimate: Array, out: Array) -> None:
    re = im = 0.0
    for i in range(estimate.size):
        z_re, z_im = np.float64(estimate[i].real), np.float64(estimate[i].imag)
        size = math.sqrt(z_re * z_re + z_im * z_im)
        re += z_re * size
        im += z_im * size
    length = math.hypot(re, im)
    re, im = (re / length, im / length) if length > _TINY else (1.0, 0.0)
    for i in range(estimate.size):
        out[i] = estimate[i].real * re + estimate[i].imag * im


def real_picture(estimate: Array) -> Array:
    """Re(z·upright_phase(z)) in float32. It is compiled because every live frame needs it."""
    out = np.empty(estimate.shape, np.float32)
    _turn_real(estimate.ravel(), out.reshape(-1))
    return out
