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
from prcore.solvers.projections.methods import HIO_BETA, er, hio, raar

Denoiser: TypeAlias = Callable[[Array, float], Array]

FITS = 3e-4  # a residual that only the right object reaches, and from which it only improves
BURST = shrinkwrap.EVERY  # iterations between pauses
_HALF_SUPPORT_STEPS = 15  # in half of the support, to favour the object over its twin
_PLAIN_STEPS = 85  # then in all of it, so that there is a picture to denoise
_DENOISE_EVERY = 10  # steps, since denoising costs more than a step
_SIGMAS = np.geomspace(0.2, 0.025, 111)  # of each denoising, over the object's root mean square
_LEAST_SIGMA_PER_NOISE = 2.5  # the denoiser must go on removing the data's own noise
_HIO_SIGMA_PER_NOISE = 6  # noise leaves HIO no fixed point, so below this RAAR takes over
_LAST_HIO_STEPS = 600  # without the denoiser, whose bias prevents an exact fit
_LAST_RAAR_STEPS = 200  # to come to rest in the valley that HIO found
_WIDENED_STEPS = 100  # to fill in the margin
_LAST_ER_STEPS = 60  # to reach the bottom of the valley
_RAAR_BETA = 0.95  # near 1 RAAR explores like HIO, and lower it settles
_EXPLORING_BETA = 0.97
_SETTLING_BETA = 0.85
_MARGIN = 2  # pixels, for the faint rim that a threshold cuts off


def _bursts(iterate: Iterate, rule: Rule, beta: float, iterations: int) -> Iterator[None]:
    """Takes steps until the data are fitted, and pauses after every `BURST` of them."""
    for k in range(1, iterations + 1):
        if iterate.residual < FITS:
            return
        iterate.step(rule, beta)
        if k % BURST == 0:
            yield


def _settle(iterate: Iterate) -> Iterator[None]:
    iterate.x = iterate.estimate.copy()
    yield from _bursts(iterate, er, 1, _LAST_ER_STEPS)


def in_fixed_support(iterate: Iterate, denoise: Denoiser | None) -> Iterator[None]:
    support = iterate.support
    box = window(bounding_box(support), support.shape)
    # A symmetric support suits the object and its twin alike, and HIO stalls on their mixture.
    ramps = np.meshgrid(*(np.linspace(0, 1, each.size) for each in box), indexing="ij")
    iterate.support = np.zeros_like(support)
    iterate.support[box] = support[box] & (np.mean(ramps, axis=0) <= 0.5)
    yield from _bursts(iterate, hio, HIO_BETA, _HALF_SUPPORT_STEPS)
    iterate.support = support
    yield from _bursts(iterate, hio, HIO_BETA, _PLAIN_STEPS)
    noise = iterate.moduli.floor
    for count, share in enumerate(_SIGMAS, start=1):
        rule, beta = (hio, HIO_BETA) if share > _HIO_SIGMA_PER_NOISE * noise else (raar, _RAAR_BETA)
        if denoise and iterate.residual >= FITS:
            y = iterate.moduli(iterate.x)
            sigma = max(share, _LEAST_SIGMA_PER_NOISE * noise) * norm(y[box]) / y[box].size ** 0.5
            y[box] = denoise(y[box], float(sigma) or 1.0)
            iterate.step(rule, beta, y)
            iterate.residual = max(iterate.residual, FITS)  # that of a denoised y bounds nothing
        yield from _bursts(iterate, rule, beta, _DENOISE_EVERY - 1)
        if count * _DENOISE_EVERY % BURST == 0 and iterate.residual >= FITS:
            yield
    if rule is hio:
        yield from _bursts(iterate, hio, HIO_BETA, _LAST_HIO_STEPS)
        yield from _bursts(iterate, raar, _RAAR_BETA, _LAST_RAAR_STEPS)
    yield from _settle(iterate)


def in_shrinking_support(iterate: Iterate, given: Array | None, roaming: bool) -> Iterator[None]:
    """Behind a beamstop HIO swings wildly, and a support drawn around a swing collapses.

    So each burst ends in ER. Starts that are `roaming` use HIO before it, and redraw the
    support around P_M of the estimate, which lets it grow again. The others use RAAR.
    """
    rule, beta = (hio, HIO_BETA) if roaming else (raar, _EXPLORING_BETA)
    er_steps = BURST // 2 if roaming else BURST // 4
    for done in range(BURST, shrinkwrap.NARROWING_ITERATIONS + 1, BURST):
        yield from _bursts(iterate, rule, beta, BURST - er_steps)
        yield from _bursts(iterate, er, 1, er_steps)
        if iterate.residual < FITS:
            return
        yield
        guide = iterate.moduli(iterate.estimate) if roaming else iterate.estimate
        shrinkwrap.shrink(iterate, guide, done, given)
    grown = ndimage.binary_dilation(iterate.support, iterations=_MARGIN)
    iterate.support = grown if given is None else grown & given
    yield from _bursts(iterate, raar, _SETTLING_BETA, _WIDENED_STEPS)
    yield from _settle(iterate)
