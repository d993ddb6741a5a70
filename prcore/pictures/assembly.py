"""Cuts a picture into channels or tiles, and puts their estimates back together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prcore.compiled import kernel
from prcore.geometry.distance import upright_phase
from prcore.geometry.registration import middle_box, window
from prcore.numerics.arrays import Array

TILE = 6  # pixels a side; the matrices of one tile take 16·m·n² bytes, so tiles must be small


@dataclass(frozen=True)
class Layout:
    """Where each problem's estimate goes in the picture."""

    shape: tuple[int, ...]
    tiled: bool
    is_complex: bool
    framed: bool = False  # then it is the middle of its one estimate

    def split(self, picture: Array) -> list[Array]:
        bands = np.atleast_3d(picture).transpose(2, 0, 1)
        if not self.tiled:
            return list(bands)
        padded = np.pad(bands, [(0, 0), *((0, -side % TILE) for side in self.shape[:2])], "edge")
        grid = padded.reshape(len(bands), -1, TILE, padded.shape[2] // TILE, TILE)
        return list(grid.swapaxes(2, 3).reshape(-1, TILE * TILE))

    def assemble(self, estimates: Sequence[Array], stride: int = 1) -> Array:
        if self.framed:
            frame = estimates[0].shape
            estimates = [estimates[0][window(middle_box(self.shape, frame), frame)]]
        if self.is_complex:
            field = estimates[0][::stride, ::stride]
            return field * upright_phase(field)
        if not self.tiled:
            bands = np.stack([upright(each[::stride, ::stride]) for each in estimates])
        else:
            rows, columns = (math.ceil(side / TILE) for side in self.shape[:2])
            grid = np.reshape(
                [upright(each) for each in estimates], (-1, rows, columns, TILE, TILE)
            )
            bands = grid.swapaxes(2, 3).reshape(-1, rows * TILE, columns * TILE)
            bands = bands[:, : self.shape[0] : stride, : self.shape[1] : stride]
        np.clip(bands, 0, 1, out=bands)
        return bands.transpose(1, 2, 0) if len(self.shape) == 3 else bands[0]


@kernel
def _upright(estimate: Array, out: Array) -> None:
    re = im = 0.0
    for i in range(estimate.size):
        z_re, z_im = np.float64(estimate[i].real), np.float64(estimate[i].imag)
        size = math.sqrt(z_re * z_re + z_im * z_im)
        re += z_re * size
        im += z_im * size
    length = math.hypot(re, im)
    re, im = (re / length, im / length) if length > 1e-300 else (1.0, 0.0)
    for i in range(estimate.size):
        out[i] = estimate[i].real * re + estimate[i].imag * im


def upright(estimate: Array) -> Array:
    """The real picture in an estimate. Light is positive, so Σ z·abs(z) fixes the global phase."""
    out = np.empty(estimate.shape, np.float32)
    _upright(estimate.ravel(), out.reshape(-1))
    return out
