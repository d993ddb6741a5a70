"""Where a pattern or a beam has its centre, and which zeros are a beamstop's shadow."""

import numpy as np
import scipy.fft
from scipy import ndimage

from prcore.geometry.symmetry import find_symmetry

_PATCH = 3  # pixels a side; a fringe's minimum is thinner than this
_BRIGHT = 5  # times the median amplitude of the lit pixels; no such pixel is dark by chance
_LEAST_PAIRED = 0.3  # of the most light that any centre pairs up; a few pairs can agree by chance
_NEAR_USUAL = 1 / 16  # of a side; a complex object's own phase can push its light this far
CLEAR_MIDDLE = 0.5  # the clarity from which light counts as gathered in one place


def _dark_patches(amplitudes: np.ndarray) -> np.ndarray:
    return ndimage.grey_opening(amplitudes == 0, _PATCH, mode="wrap")


def _dark_lines(amplitudes: np.ndarray, through: np.ndarray | None = None) -> np.ndarray:
    """Whole rows and columns of zeros, if they pass `through` that region."""
    dark = np.zeros(amplitudes.shape, bool)
    for axis in (0, 1) if amplitudes.ndim == 2 else ():
        crossing = True if through is None else through.any(axis, keepdims=True)
        dark |= ~amplitudes.any(axis, keepdims=True) & crossing
    return dark


def middle_of(intensity: np.ndarray) -> tuple[np.ndarray, float]:
    """Its centre of mass, taken around the frame, and its clarity: 0 for even light, 1 for a point.

    They are the phase and the size of the first harmonic along each axis.
    """
    means = []
    for axis, side in enumerate(intensity.shape):
        others = tuple(each for each in range(intensity.ndim) if each != axis)
        profile = intensity.sum(axis=others, dtype=float)
        means.append(profile @ np.exp(2j * np.pi * np.arange(side) / side) / (profile.sum() or 1))
    return np.angle(means) / (2 * np.pi) * intensity.shape, float(np.abs(means).min())


def apart(a: np.ndarray, b: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Along each axis, the shorter way around the frame."""
    sides = np.array(shape)
    return np.abs((a - b + sides / 2) % sides - sides / 2)


def _most_symmetric(a: np.ndarray, known: np.ndarray, light: np.ndarray) -> np.ndarray:
    shape, sides = a.shape, np.array(a.shape)
    # A convolution at 2c sums over the pairs of pixels that face each other across c.
    first, second, ones = (scipy.fft.rfftn(x) for x in (a, a * a, known.astype(float)))
    products, squares = (scipy.fft.irfftn(x, shape) for x in (first * first, second * ones))
    enough = squares > _LEAST_PAIRED * squares.max()
    likeness = np.divide(products, squares, out=np.zeros(shape), where=enough & (squares > 0))
    twice = np.array(np.unravel_index(likeness.argmax(), shape))
    # 2c leaves two centres on each axis, half a frame apart. The light is at the true one.
    nearer = apart(twice / 2, light, shape) <= sides / 4
    return np.ceil(np.where(nearer, twice / 2, (twice + sides) / 2)).astype(int) % sides


def find_centre(amplitudes: np.ndarray, valid: np.ndarray, real: bool | None) -> tuple[int, ...]:
    """To the nearest pixel. `real` is None if it is not known.

    A real object's centre is the point of symmetry. A complex object's is not determined, since
    moving it only adds a phase ramp. It is taken as the first pixel or the middle one, unless
    the light is plainly gathered elsewhere.
    """
    shape, sides = amplitudes.shape, np.array(amplitudes.shape)
    a = (amplitudes / (amplitudes.max() or 1)).astype(float)
    light, clarity = middle_of(np.square(a))
    usual = min(np.zeros_like(sides), sides // 2, key=lambda x: apart(light, x, shape).sum())
    if not a.any():
        return tuple(usual.tolist())
    known = valid & ~_dark_patches(a) & ~_dark_lines(a)
    centre = _most_symmetric(a, known, light)
    if real is None:
        back = tuple(-centre), tuple(range(a.ndim))
        real = not find_symmetry(np.roll(a, *back), np.roll(known, *back)).is_broken
    far = (apart(centre, usual, shape) > _NEAR_USUAL * sides).any()
    elsewhere = far and clarity > CLEAR_MIDDLE
    return tuple((centre if real or elsewhere else usual).tolist())


def behind_beamstop(amplitudes: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """For a pattern in the FFT's order. Farther out, a zero is a true count."""
    centred, known = np.fft.fftshift(amplitudes), np.fft.fftshift(valid)
    lit = centred[centred > 0]
    bright = centred > (_BRIGHT * np.median(lit) if lit.size else np.inf)
    if not bright.any():
        return np.zeros_like(valid)
    offsets = np.meshgrid(
        *(np.arange(k) - k // 2 for k in centred.shape), indexing="ij", sparse=True
    )
    radii = np.sqrt(sum(each**2 for each in offsets))
    near = radii <= np.quantile(radii[bright], 0.5)
    patches, _ = ndimage.label(_dark_patches(centred) & near)
    own = patches[tuple(k // 2 for k in centred.shape)]
    dark = (patches == own) & (own > 0) | _dark_lines(centred, near)
    return np.fft.ifftshift(dark & known)
