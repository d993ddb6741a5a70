"""The unknowns of simulated problems. Their entries have a mean square of about 1."""

import numpy as np

from prcore.numerics.arrays import Array, gaussian
from prcore.parameters import Parameter
from prcore.simulation.samples import sample_of_shape

SIGNAL = Parameter(
    "signal",
    "",
    "Signal",
    "The unknown to recover. Under Gaussian measurements its shape matters only to a prior.",
    "gaussian",
    choices={
        "gaussian": "Random",
        "wave": "Smooth wave",
        "photo": "Photograph",
        "sparse": "Sparse",
    },
)
NONZEROS = Parameter(
    "nonzeros",
    "k",
    "Non-zeros",
    "How many entries of a sparse signal are not zero.",
    None,
    1,
    10**8,
)
_TERMS = 10  # harmonics in a smooth wave


def usual_nonzeros(n: int) -> int:
    return max(1, n // 20)


def near_shape(n: int, aspect: float = 1.0) -> tuple[int, int]:
    """The rectangle of exactly n pixels whose width over height is nearest `aspect`."""
    heights = [h for h in range(1, int(n**0.5) + 1) if n % h == 0]
    heights += [n // h for h in heights]
    height = min(heights, key=lambda h: abs(np.log(n / h**2 / aspect)))
    return height, n // height


def draw_signal(
    kind: str,
    rng: np.random.Generator,
    shape: tuple[int, ...],
    dtype: np.dtype,
    nonzeros: int | None = None,
) -> Array:
    """Waves run along the first axis, and a sparse signal has whole rows of zeros."""
    if kind == "gaussian":
        return gaussian(rng, shape, dtype)
    if kind == "sparse":
        chosen = rng.permutation(shape[0]) < (nonzeros or usual_nonzeros(shape[0]))
        signal = (gaussian(rng, shape, dtype).T * chosen).T
    elif kind == "photo":
        canvas = (shape[0], shape[1]) if len(shape) == 2 else near_shape(shape[0])
        signal = sample_of_shape("astronaut", canvas).reshape(shape)
    else:
        signal = _harmonics(shape[0]) @ gaussian(rng, (_TERMS, *shape[1:]), dtype)
    return (signal / np.sqrt(np.mean(np.abs(signal) ** 2))).astype(dtype)


def _harmonics(length: int) -> Array:
    return np.sin(np.pi * np.outer((np.arange(length) + 0.5) / length, np.arange(1, _TERMS + 1)))
