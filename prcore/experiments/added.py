"""Algorithms that were registered at a prompt or in a notebook, on their way to a worker."""

from collections.abc import Iterable
from functools import lru_cache

import cloudpickle

from prcore.errors import InputError
from prcore.solvers import ALGORITHMS, BUILT_IN, Algorithm


def added_among(names: Iterable[str]) -> dict[str, Algorithm]:
    """Those that a worker would not find under that name, or would find otherwise."""
    return {
        name: ALGORITHMS[name]
        for name in names
        if name in ALGORITHMS and ALGORITHMS[name] is not BUILT_IN.get(name)
    }


def packed(added: dict[str, Algorithm]) -> bytes:
    """Functions that no module holds travel as their code."""
    try:
        return bytes(cloudpickle.dumps(added))
    except Exception as error:  # pickling runs the objects' own code, which may raise anything
        names = ", ".join(added)
        raise InputError(f"{names} cannot be sent to a worker ({error}); use workers=1") from None


@lru_cache(8)  # so that a worker compiles their rules once, rather than for every task
def unpacked(data: bytes) -> dict[str, Algorithm]:
    added: dict[str, Algorithm] = cloudpickle.loads(data)
    return added
