"""The one routine behind every rank-1 spectral start: the top eigenvector of Aᴴ diag(w) A."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from prcore.compiled import kernel, norm, times
from prcore.initializers.base import Initializer
from prcore.initializers.eigen import lanczos, power_method
from prcore.numerics.arrays import Array, gaussian
from prcore.operators import CDP, Operator
from prcore.parameters import Parameter
from prcore.problems import PhaseProblem

POWER_ITERATIONS = Parameter(
    "power_iterations",
    "",
    "Power iterations",
    "A fixed number of power iterations, as in the papers; 0 runs Lanczos to a tolerance.",
    0,
    0,
    100_000,
    usual=(0, 300),
)
_ROUGH_ANGLE = 0.3  # radians; from there, message passing gains more from a product than Lanczos
_LARGE = 20_000  # unknowns; beyond this, products are dear and a rougher eigenvector serves
_EDGE_MARGIN = 1.2  # over the Marchenko–Pastur edge, which a finite matrix can exceed
_GREY = 3  # standard deviations added to a random start, as photographs lie close to a flat grey


@kernel
def _multiply(values: Array, weights: Array) -> None:
    for i in range(values.size):
        values[i] = times(values[i], weights[i])


def spectral_start(
    problem: PhaseProblem,
    weights: Array,
    rng: np.random.Generator,
    power_iterations: int,
    rough: bool = False,
) -> Iterator[Array]:
    """A `rough` start is for a large signal unlike a photograph, and for `vamp` to refine."""
    # An uneven AᴴA would drown the signal's eigenvector, so it is divided out first.
    whitened = problem.operator.evened(problem.real)
    operator = whitened.operator if whitened else problem.operator
    weights = weights.astype(problem.amplitudes.dtype, copy=False)
    if problem.valid is not None:
        weights *= problem.valid.reshape(weights.shape)
    weights /= np.abs(weights).max() or 1
    rough = rough and operator.n > _LARGE
    buffer = operator.buffer()
    scale = 1 / (operator.m * operator.mean_square)

    def weigh(block: int) -> None:
        _multiply(buffer[block], weights[block])

    def apply(vector: Array) -> Array:
        signal = vector.reshape(operator.shape_in)
        return operator.round_trip(signal, buffer, weigh, problem.real, scale)[1].reshape(-1)

    if rough:  # as good a start, drawn in a fraction of the time
        parts = 1 if problem.real else 2
        vector = (rng.random(parts * operator.n, weights.dtype) - 0.5).view(problem.dtype)
    else:
        vector = gaussian(rng, (operator.n,), problem.dtype)
    if power_iterations:
        # Power iteration finds the eigenvalue of largest size: lift the negative ones to zero.
        edge = (1 + math.sqrt(operator.n / problem.m)) ** 2
        top = 1 if isinstance(operator, CDP) else _EDGE_MARGIN * edge
        lift = max(0.0, -float(weights.min())) * top
        directions = power_method(lambda v: apply(v) + lift * v, vector, power_iterations)
    else:
        if isinstance(operator, CDP) and not rough:
            vector += _GREY
        if operator.n > _LARGE:
            tolerance = _ROUGH_ANGLE if rough else 1e-2
            directions = lanczos(apply, vector, tolerance, limit=120, rough=rough)
        else:
            directions = lanczos(apply, vector, tolerance=1e-4, limit=300)
    if problem.has_twin and not power_iterations and operator.n > 1:
        directions = _with_second(directions, apply, operator, rng)
    last = None
    for direction in directions:
        if direction is not last:
            length = (problem.scale if whitened else problem.signal_norm) / norm(direction)
            guess, last = direction.reshape(operator.shape_in) * length, direction
            guess = whitened.to_signal(guess) if whitened else guess
        yield guess


def _with_second(
    directions: Iterator[Array],
    apply: Callable[[Array], Array],
    operator: Operator,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Behind a real matrix, the real and imaginary parts are the top two eigenvectors."""
    for first in directions:
        yield first
    first = first / norm(first)

    def deflated(vector: Array) -> Array:
        product = apply(vector)
        return product - (np.vdot(first, product) + np.vdot(first, vector)) * first

    def made_real(vector: Array) -> Array:
        squares = np.square(operator.forward(vector)).sum()
        return vector * complex(np.exp(-0.5j * np.angle(squares)))

    real = made_real(first)
    start = gaussian(rng, first.shape, first.dtype)
    for second in lanczos(deflated, start, tolerance=1e-3, limit=100):
        yield real + 1j * made_real(second)


def spectral_initializer(
    weight: Callable[..., Array], parameters: tuple[Parameter, ...] = (), **declared: Any
) -> Initializer:
    """Declare a start by its `weight(problem, **parameters)`, laid out like the buffer."""

    def run(
        problem: PhaseProblem, rng: np.random.Generator, power_iterations: int, **values: float
    ) -> Iterator[Array]:
        return spectral_start(problem, weight(problem, **values), rng, power_iterations)

    return Initializer(
        suits=("phase",),
        run=run,
        weight=weight,
        parameters=(*parameters, POWER_ITERATIONS),
        **declared,
    )
