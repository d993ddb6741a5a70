"""One start's way to an estimate, in a support that is fixed or in one that shrinks."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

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
_SETTLING_BETA = 0.85
_MARGIN = 1  # pixels, for the faint rim that the tightest support cuts off
_RUNG = 5  # bursts at each area
_STEPS_IN_AREA = 300  # once a given one is reached, for the support to find its place
_NEXT_RUNG = 0.8  # of the area; about the range of areas that give the same picture
CLIFF = 0.25  # added to the least residual in quadrature, by a support that cuts the object
_RUNGS_OVER_CLIFF = 2  # in a row end the descent; one alone may be a swing of HIO


class Outcome(NamedTuple):
    estimate: Array
    support: Array
    residual: float

    @property
    def cost(self) -> float:
        return shrinkwrap.misfit_for_area(self.residual, int(np.count_nonzero(self.support)))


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


def _rung(
    iterate: Iterate,
    given: Array | None,
    calm: bool,
    done: int,
    wrap: Callable[[int], shrinkwrap.Wrap],
) -> Generator[None, None, Outcome]:
    """HIO and ER in a support drawn by `wrap(iteration)`. It ends in ER, so its residual counts.

    Long runs of HIO find thin parts soonest. But behind a beamstop they can swing wildly, and a
    support drawn around a swing collapses. So in a `calm` start, half of every burst is ER.
    """
    for burst in range(_RUNG):
        iteration = done + burst * BURST
        if iteration:
            shrinkwrap.to_area(iterate, given, wrap(iteration))
        er_steps = BURST if burst == _RUNG - 1 else 0
        if calm:
            er_steps = BURST // 2
        for rule in [hio] * (BURST - er_steps) + [er] * er_steps:
            iterate.step(rule, HIO_BETA)
        yield
    return Outcome(iterate.estimate, iterate.support, iterate.residual)


def _come_to_rest(iterate: Iterate) -> Iterator[None]:
    yield from _bursts(iterate, raar, _SETTLING_BETA, _WIDENED_STEPS)
    yield from _settle(iterate)


def in_given_area(
    iterate: Iterate, given: Array | None, calm: bool, pixels: float
) -> Iterator[None]:
    wrap = partial(shrinkwrap.on_the_way, int(iterate.support.sum()), pixels)
    for done in range(0, shrinkwrap.ITERATIONS_TO_AREA + _STEPS_IN_AREA, _RUNG * BURST):
        yield from _rung(iterate, given, calm, done, wrap)
    yield from _come_to_rest(iterate)


def in_least_area(iterate: Iterate, given: Array | None, calm: bool) -> Iterator[None]:
    """Descends a ladder of areas, and goes back to the rung that fitted best for its area.

    The residual barely rises while the support holds the object, and leaps once it cannot.
    """
    first, steps = np.count_nonzero(iterate.support), _RUNG * BURST

    def wrap(iteration: int) -> shrinkwrap.Wrap:
        pixels = first * _NEXT_RUNG ** (iteration // steps)
        return shrinkwrap.Wrap(pixels, shrinkwrap.usual_blur(iteration))

    rungs: list[Outcome] = []
    for done in itertools.count(0, steps):
        rungs.append((yield from _rung(iterate, given, calm, done, wrap)))
        if iterate.residual < FITS:
            return
        cliff = math.hypot(min(each.residual for each in rungs), CLIFF)
        fallen = all(each.residual > cliff for each in rungs[-_RUNGS_OVER_CLIFF:])
        if fallen or wrap(done).pixels <= 1:
            break
    best = min(rungs, key=lambda each: (each.residual > cliff, each.cost))
    grown = ndimage.binary_dilation(best.support, iterations=_MARGIN)
    iterate.x, iterate.residual = best.estimate.copy(), best.residual
    iterate.support = grown if given is None else grown & given
    yield from _come_to_rest(iterate)
