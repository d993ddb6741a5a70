"""One start's way to an estimate, in a support that is fixed or in one that shrinks."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import ndimage

from prcore.compiled import norm
from prcore.geometry.registration import bounding_box, window
from prcore.numerics.arrays import Array
from prcore.solvers.projections import shrinkwrap
from prcore.solvers.projections.engine import Iterate, Rule
from prcore.solvers.projections.methods import er, hio, raar

Denoiser: TypeAlias = Callable[[Array, float], Array]

FITS = 3e-4  # a residual that only the right object reaches, and from which it only improves
BURST = shrinkwrap.EVERY  # iterations between pauses
_LOPSIDED = 15  # iterations
_DENOISED = range(100, 1201, 10)
_SIGMA = 0.2, 0.025  # at the first and the last of those, against the object's root mean square
_MARGIN = 2  # pixels, for the faint rim that a threshold cuts off


def _bursts(iterate: Iterate, rule: Rule, beta: float, iterations: int) -> Iterator[None]:
    for k in range(1, iterations + 1):
        if iterate.residual < FITS:
            return
        iterate.step(rule, beta)
        if k % BURST == 0:
            yield


def _settle(iterate: Iterate) -> Iterator[None]:
    iterate.x = iterate.estimate.copy()
    yield from _bursts(iterate, er, 1, 60)


def in_fixed_support(iterate: Iterate, denoise: Denoiser | None) -> Iterator[None]:
    support = iterate.support
    box = window(bounding_box(support), support.shape)
    # A symmetric support suits the object and its twin alike, and HIO stalls on their mixture.
    ramps = np.meshgrid(*(np.linspace(0, 1, each.size) for each in box), indexing="ij")
    iterate.support = np.zeros_like(support)
    iterate.support[box] = support[box] & (np.mean(ramps, axis=0) <= 0.5)
    yield from _bursts(iterate, hio, 0.9, _LOPSIDED)
    iterate.support = support
    yield from _bursts(iterate, hio, 0.9, _DENOISED[0] - _LOPSIDED)
    noise = iterate.moduli.floor
    for count, share in enumerate(np.geomspace(*_SIGMA, len(_DENOISED))):
        # Noise leaves HIO no fixed point, so RAAR takes over before the noise is reached.
        rule, beta = (hio, 0.9) if share > 6 * noise else (raar, 0.95)
        if denoise and iterate.residual >= FITS:
            y = iterate.moduli(iterate.x)
            sigma = max(share, 2.5 * noise) * norm(y[box]) / y[box].size ** 0.5
            y[box] = denoise(y[box], float(sigma) or 1.0)
            iterate.step(rule, beta, y)
            iterate.residual = max(iterate.residual, FITS)  # that of a denoised y bounds nothing
        yield from _bursts(iterate, rule, beta, _DENOISED.step - 1)
        if count % 2 and iterate.residual >= FITS:
            yield
    if rule is hio:
        yield from _bursts(iterate, hio, 0.9, 600)
        yield from _bursts(iterate, raar, 0.95, 200)
    yield from _settle(iterate)


def in_shrinking_support(iterate: Iterate, given: Array | None, roaming: bool) -> Iterator[None]:
    """Behind a beamstop HIO swings wildly, and a support drawn around a swing collapses.

    So each burst ends in ER. Starts that are `roaming` use HIO before it, and redraw the
    support around P_M of the estimate, which lets it grow again. The others use RAAR.
    """
    rule, beta, calm = (hio, 0.9, BURST // 2) if roaming else (raar, 0.97, BURST // 4)
    for done in range(BURST, shrinkwrap.NARROWING + 1, BURST):
        yield from _bursts(iterate, rule, beta, BURST - calm)
        yield from _bursts(iterate, er, 1, calm)
        if iterate.residual < FITS:
            return
        yield
        guide = iterate.moduli(iterate.estimate) if roaming else iterate.estimate
        shrinkwrap.shrink(iterate, guide, done, given)
    grown = ndimage.binary_dilation(iterate.support, iterations=_MARGIN)
    iterate.support = grown if given is None else grown & given
    yield from _bursts(iterate, raar, 0.85, 100)
    yield from _settle(iterate)
