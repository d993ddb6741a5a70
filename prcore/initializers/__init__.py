"""The registry of initializers. One name may have a version for each kind of problem."""

from prcore.initializers import low_rank, mixture, plain, quadratic, weights
from prcore.initializers.base import Initializer
from prcore.parameters import Traits, choose, fits

INITIALIZERS = (
    weights.SPECTRAL,
    weights.TRUNCATED,
    weights.ORTHOGONAL,
    weights.WEIGHTED,
    weights.TANH,
    weights.OPTIMAL,
    low_rank.AMPLITUDE,
    low_rank.SPECTRAL,
    quadratic.SPECTRAL,
    mixture.TRUNCATED,
    plain.FLAT,
    plain.RANDOM,
    plain.AUTO,
)


def initializers_for(traits: Traits) -> dict[str, Initializer]:
    return {each.name: each for each in INITIALIZERS if fits(each.suits, traits)}


def find_initializer(name: str, traits: Traits) -> Initializer:
    suitable = initializers_for(traits)
    return suitable[choose("initializer for this problem:", name, suitable)]


__all__ = ["INITIALIZERS", "Initializer", "find_initializer", "initializers_for"]
