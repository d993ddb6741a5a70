"""A real object's pattern is point-symmetric. About which point, and how nearly?"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from prcore.compiled import norm
from prcore.geometry.distance import relative
from prcore.geometry.registration import mirrored, window
from prcore.numerics.arrays import Array

_BRIGHTEST = 60  # pixels, in which photon noise is least
_MOST_ASYMMETRY = 0.1  # between those and their partners; a real object's is only that noise
_FITTED = 200  # of the brightest pixels place the centre; far more than its two coordinates
_FEWEST = 20  # pixels; two coordinates could fit the noise of fewer
_REACH = 128  # pixels from frequency zero; a bound on the work
_ORDER = 3  # of the spline; a higher one feels the beamstop from farther away
_CLEARANCE = 2  # pixels from a missing one, within which the spline would lean on it
_NEWTON_STEPS = 6  # of Gauss-Newton, on gaps that are nearly linear in the centre
_NUDGE = 0.02  # pixels, for their slopes
_LEAST_GAIN = 2  # a centre between pixels must divide the asymmetry by this, which noise does not
_NEGLIGIBLE_ASYMMETRY = 1e-3  # it leaves too little to gain from another centre
_NEGLIGIBLE = 0.01  # pixels; across half of the frame, that turns the phase by 0.03 radians
_WHITE = 0.2  # a correlation between neighbours: half of that of speckle, oversampled twice


class Symmetry(NamedTuple):
    centre: tuple[float, ...] | None  # in pixels from the first; None if that is the centre
    asymmetry: float  # about the centre, among the brightest pixels

    @property
    def is_broken(self) -> bool:
        return self.asymmetry > _MOST_ASYMMETRY


def _asymmetry(ours: Array, theirs: Array) -> float:
    bright = np.argsort(ours + theirs)[-_BRIGHTEST:]
    return relative(norm((ours - theirs)[bright]), norm((ours + theirs)[bright]))


def _between_pixels(amplitudes: Array, valid: Array) -> Symmetry | None:
    """The point within a pixel of the first about which the interpolated pattern is symmetric."""
    near = window([(-(k // 2), k) for k in np.minimum(valid.shape, 2 * _REACH)], valid.shape)
    intensities, valid = np.square(amplitudes[near], dtype=float), valid[near]
    clear = ndimage.minimum_filter(valid, 2 * _CLEARANCE + 1, mode="constant")
    middle = np.array(valid.shape)[:, None] // 2
    places = np.array(np.nonzero(clear))
    partners = (2 * middle - places) % np.array(valid.shape)[:, None]
    paired = clear[tuple(partners)]
    light = (intensities[tuple(places)] + intensities[tuple(partners)])[paired]
    steps = places[:, paired][:, np.argsort(light)[-_FITTED:]] - middle
    if steps.shape[1] < _FEWEST or not light.any():
        return None
    nearest = ndimage.distance_transform_edt(~valid, return_distances=False, return_indices=True)
    spline = ndimage.spline_filter(intensities[tuple(nearest)] / light.max(), _ORDER)

    def facing(centre: Array) -> list[Array]:
        sides = (middle + centre[:, None] + sign * steps for sign in (1, -1))
        values = (ndimage.map_coordinates(spline, x, order=_ORDER, prefilter=False) for x in sides)
        return [np.sqrt(np.maximum(each, 0)) for each in values]

    def gaps(centre: Array) -> Array:
        ours, theirs = facing(centre)
        return ours - theirs

    first = centre = np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        slopes = [(gaps(centre + h) - gaps(centre - h)) / (2 * _NUDGE) for h in _NUDGE * np.eye(2)]
        centre = centre - np.linalg.lstsq(np.transpose(slopes), gaps(centre), rcond=None)[0]
    if not _NEGLIGIBLE < np.abs(centre).max() < 1:
        return None
    if _LEAST_GAIN * norm(gaps(centre)) > norm(gaps(first)):
        return None
    return Symmetry(tuple(centre.tolist()), _asymmetry(*facing(centre)))


def asymmetry_is_noise(amplitudes: Array, valid: Array) -> bool:
    """Noise differs from pixel to pixel, while the trace of a phase is as smooth as the pattern."""
    gaps = (amplitudes - mirrored(amplitudes)) * (valid & mirrored(valid)) / amplitudes.max()
    alike = max(np.sum(gaps * np.roll(gaps, 1, axis)) for axis in range(gaps.ndim))
    return bool(alike < _WHITE * norm(gaps) ** 2)


def find_symmetry(amplitudes: Array, valid: Array) -> Symmetry:
    """For a pattern in the FFT's order, to the nearest pixel."""
    amplitudes = amplitudes / (amplitudes.max() or 1)
    paired = valid & mirrored(valid)
    paired.flat[0] = False  # frequency zero is its own partner
    asymmetry = _asymmetry(amplitudes[paired], mirrored(amplitudes)[paired])
    as_given = Symmetry(None, asymmetry)
    if amplitudes.ndim == 1 or asymmetry < _NEGLIGIBLE_ASYMMETRY:
        return as_given
    return _between_pixels(amplitudes, valid) or as_given
