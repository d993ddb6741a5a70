"""A support that shrinks to fit (Marchesini et al., 2003), drawn at a level or by its area."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from prcore.compiled import norm
from prcore.geometry.registration import Registration
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import FourierProblem
from prcore.solvers.projections.engine import Iterate
from prcore.solvers.projections.steadying import toward_middle

EVERY = 20  # iterations between redrawings, as in the paper
THRESHOLD = 0.12  # of the blurred estimate's typical brightness
_FIRST_BLUR = 2.0  # pixels; wide, while the estimate is rough
_LAST_BLUR = 0.8  # pixels; narrow, so that the support can follow an edge
_NARROWING_ITERATIONS = 760  # from the first blur to the last
# Toward a given area there is no going back, so the way is slower and smoother.
ITERATIONS_TO_AREA, _FIRST_BLUR_TO_AREA = 1400, 3.0
_USUAL_FIRST_AREA = 0.25  # of the frame, which any object that is oversampled twice fits into
_ROOM = 3  # times the object's rough area; its autocorrelation has four times the true one
_MOST_OF_FRAME = 0.4  # a support of half the frame constrains nothing
# A start's norm over the data's. It sets what the beamstop hides: some objects are found only from
# above, and others more often from near their own brightness.
BRIGHT, DIM = 10.0, 2.0
_AREA_EXPONENT = 0.6  # a looser support always fits better, so it has to fit much better
_CURVATURES = 1, 3  # radians at the object's rim, as under a beam that is not quite parallel

AREA = Parameter(
    "area",
    "",
    "Support area",
    "The share of the frame that the support shrinks to: a little more than the object fills. At "
    "0, Auto finds it, and the others go by the shrink level.",
    0.0,
    0,
    1,
    0.001,
    usual=(0, 0.5),
    only_for="fourier",
    ranked_by="misfit_for_area",
)


def misfit_for_area(residual: float, area: float) -> float:
    """Lower is better. The residual alone would always favour a larger support."""
    return float(residual * area**_AREA_EXPONENT)


class Wrap(NamedTuple):
    """How a support is drawn by area."""

    pixels: float
    blur: float


def usual_blur(iteration: int) -> float:
    return float(np.interp(iteration, (0, _NARROWING_ITERATIONS), (_FIRST_BLUR, _LAST_BLUR)))


def on_the_way(first: float, last: float, iteration: int) -> Wrap:
    """From the `first` area to the `last`, geometrically."""
    progress = min(1, iteration / ITERATIONS_TO_AREA)
    blur = np.interp(progress, (0, 1), (_FIRST_BLUR_TO_AREA, _LAST_BLUR))
    return Wrap(first * (last / first) ** progress, float(blur))


def _blurred(estimate: Array, blur: float, limit: Array | None) -> Array:
    blurred = ndimage.gaussian_filter(np.abs(estimate), blur, mode="wrap", truncate=3)
    return blurred if limit is None else blurred * limit


def _brightest(values: Array, pixels: float) -> Array:
    count = int(np.clip(round(pixels), 1, values.size))
    chosen = np.zeros(values.shape, bool)
    chosen.flat[np.argpartition(values, -count, axis=None)[-count:]] = True
    return chosen


def _adopt(iterate: Iterate, support: Array, limit: Array | None) -> None:
    if limit is None:
        move = Registration(twin=False, shift=toward_middle(support))
        iterate.x, iterate.support = move(iterate.x), move(support)
    else:
        iterate.support = support & limit


def to_level(
    iterate: Iterate, estimate: Array, iteration: int, limit: Array | None, level: float
) -> None:
    """The new support is where a blurred copy of the estimate is bright, within any `limit`."""
    blurred = _blurred(estimate, usual_blur(iteration), limit).astype(float)
    if blurred.any():
        # Against the peak, as is usual, one bright spot would shrink the support onto itself.
        _adopt(iterate, blurred >= level * np.square(blurred).sum() / blurred.sum(), limit)


def to_area(iterate: Iterate, limit: Array | None, wrap: Wrap) -> None:
    """The new support is the brightest pixels of P_M x, which spills over where it is too tight.

    Behind a beamstop a broad haze is free to form, and a level keeps it. An area squeezes it out.
    """
    blurred = _blurred(iterate.moduli(iterate.x), wrap.blur, limit)
    if blurred.any():
        _adopt(iterate, _brightest(blurred, wrap.pixels), limit)


def roomy_support(problem: FourierProblem, last_pixels: float) -> Array:
    """Where shrinking by area begins. `last_pixels` is where it will end, or 0 if that is open."""
    if problem.support is not None:
        return problem.support
    frame, pixels = problem.amplitudes.size, float(_ROOM * problem.area)
    if last_pixels:
        pixels = max(min(pixels, _USUAL_FIRST_AREA * frame), _ROOM * last_pixels)
    sizes = ndimage.gaussian_filter(problem.autocorrelation.sizes, _LAST_BLUR)
    return _brightest(sizes, max(min(pixels, _MOST_OF_FRAME * frame), last_pixels))


def smooth_start(
    problem: FourierProblem, support: Array, rng: np.random.Generator, brightness: float
) -> Array:
    """Random sizes under a smooth phase, since random phases leave vortices in a complex object."""
    start = rng.random(problem.shape) * support
    if not problem.real:
        pairs = zip(problem.object_box, problem.shape, strict=True)
        offsets = (
            (np.arange(side) - first - length // 2 + side // 2) % side - side // 2
            for (first, length), side in pairs
        )
        squared_radii = sum(each**2 for each in np.ix_(*offsets)) * np.pi / problem.area
        start = start * np.exp(1j * rng.uniform(*_CURVATURES) * squared_radii)
    return (start * (brightness * problem.scale / norm(start))).astype(problem.dtype)
