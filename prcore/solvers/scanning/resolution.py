"""The resolution of a scan, by the Fourier ring correlation of its two halves.

The frames are dealt into two halves, and each gives an object of its own under the probe that was
found. Those agree out to some frequency, where their correlation falls under the half-bit threshold
(van Heel and Schatz, "Fourier shell correlation threshold criteria", 2005).
"""

import numpy as np
import scipy.fft
from scipy import ndimage

from prcore.geometry.scanning import squared_frequencies
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import ScanProblem
from prcore.solvers.base import Context
from prcore.solvers.scanning.descent import BATCHES, Descent
from prcore.solvers.scanning.progress import WELL_LIT

RESOLUTION = Parameter(
    "resolution",
    "",
    "Resolution",
    "Recovers two halves of the scan again, and reports the finest detail on which they agree.",
    "no",
    choices={"no": "Skip it", "yes": "From two halves"},
    only_for="scan",
)
_FEWEST_FRAMES = 8
_STEPS = (1.0,) * 30 + (0.3,) * 5  # of each half's passes; the small ones average its noise
_RINGS = 32  # at most, out to half a cycle per pixel
_TAPER = 1 / 20  # of the region's width; a sharp edge would be the same in both halves


def _from_half(half: ScanProblem, start: Array, rng: np.random.Generator) -> Array:
    assert half.probe is not None
    descent = Descent(half, start, half.probe)
    descent.between_pixels = half.windows.fractions is not None
    for step in _STEPS:
        descent.run_pass(rng, BATCHES, step, 0.0)
    return descent.object


def ring_correlation(first: Array, second: Array, region: Array) -> Array:
    """Three rows: cycles per pixel, the correlation, and the half-bit threshold."""
    width = np.sqrt(np.count_nonzero(region))
    depth = ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]
    window = np.sin(np.pi / 2 * np.minimum(depth / (1 + 2 * _TAPER * width), 1)) ** 2
    ours, theirs = (scipy.fft.fft2((x - x[region].mean()) * window) for x in (first, second))
    count = int(np.clip(width // 4, 2, _RINGS))
    rings = (np.sqrt(squared_frequencies(region.shape)) * 2 * count).astype(int).ravel()

    def summed(values: Array) -> Array:
        return np.bincount(rings, values.ravel(), count)[:count]

    product = ours * theirs.conj()
    together = np.hypot(summed(product.real), summed(product.imag))
    apart = np.sqrt(summed(np.abs(ours) ** 2) * summed(np.abs(theirs) ** 2))
    chance = 1 / np.sqrt(np.maximum(summed(np.ones(rings.shape)) * region.mean(), 1))
    threshold = (0.2071 + 1.9102 * chance) / (1.2071 + 0.9102 * chance)
    frequencies = (np.arange(count) + 0.5) / (2 * count)
    return np.array([frequencies, together / np.maximum(apart, 1e-300), threshold])


def _half_period(curve: Array) -> tuple[float, str]:
    """The first ring has so few values that its threshold is near 1, so it is not judged."""
    frequencies, margins = curve[0], curve[1] - curve[2]
    below = 1 + np.flatnonzero(margins[1:] < 0)
    if not below.size:
        return 1.0, "The resolution is 1 pixel: two halves of the scan agree to the edge."
    around = [below[0], below[0] - 1]
    pixels = 1 / (2 * float(np.interp(0, margins[around], frequencies[around])))
    return pixels, f"The resolution is {pixels:.1f} pixels, from two halves of the scan."


def report_resolution(context: Context) -> None:
    found, light = context.facts["as_fitted"], context.details["light"]
    region = light > WELL_LIT
    if len(found.windows) < _FEWEST_FRAMES or not region.any():
        context.evidence = "There are too few frames for a resolution."
        return
    flat = np.ones(found.shape, found.dtype)
    halves = (found.part(np.arange(first, len(found.windows), 2)) for first in (0, 1))
    first, second = (_from_half(half, flat, context.rng) for half in halves)
    curve = ring_correlation(first, second, region)
    pixels, words = _half_period(curve)
    context.details = {**context.details, "frc": curve, "resolution": pixels}
    context.evidence = f"{context.evidence} {words}".strip()
