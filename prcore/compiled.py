"""How kernels are compiled, and the small ones that many share.

A kernel compiles on its first call, for the types of that call only, and is cached on disk.
Kernels release the GIL and never use Numba's own threads, which are unsafe to enter twice.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from prcore.numerics.arrays import Array
from prcore.numerics.kernel_cache import fingerprint, keep_on_disk

F = TypeVar("F", bound=Callable[..., Any])

# No "nnan" or "ninf": a diverging run must be able to report that it overflowed.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp", "afn"},
    "error_model": "numpy",
}

# Single precision, since a plain Python float would pull a whole kernel into double.
TINY = np.float32(1e-30)
ZERO: Any = np.float32(0)
ONE = np.float32(1)


def kernel(function: F) -> F:
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    keep_on_disk(compiled, _OPTIONS)
    return cast(F, compiled)


def formula(function: F) -> F:
    """Let kernels call `function` on numbers, while it stays plain Python for arrays."""
    vars(function)["registration"] = _Registration(function)
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


class _Registration:
    """Travels with a formula that is pickled as code, and registers it again where it arrives."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self._function,)


def _arrived(function: Callable[..., Any]) -> _Registration:
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return _Registration(function)


def named_after(loop: F, *parts: Callable[..., Any]) -> F:
    """Give the loop a name, and so a cache entry and a symbol, for this formula alone."""
    name = "_".join(part.__name__.strip("_<>") for part in parts)
    loop.__qualname__ = f"{loop.__name__}_{name}_{fingerprint(*parts)[:8]}"
    return loop


@formula
def modulus(u: Any, scale: Any) -> Any:
    """abs(u)·scale, scaled first so that the squares stay in range. `abs` does not vectorize."""
    re, im = u.real * scale, u.imag * scale
    return np.sqrt(re * re + im * im)


@formula
def times(u: Any, factor: Any) -> Any:
    """u·factor for a real factor, in two multiplications where `*` would spend four."""
    if isinstance(u, np.complex64):
        return np.complex64(complex(u.real * factor, u.imag * factor))
    elif isinstance(u, np.complex128):
        return complex(u.real * factor, u.imag * factor)
    else:
        return u * factor


@kernel
def _sum_of_squares(values: Array) -> float:
    total = 0.0
    for i in range(values.size):
        total += np.float64(values[i]) ** 2
    return total


def norm(values: Array) -> float:
    """Summed in double precision, and without BLAS, whose idle threads spin on our cores."""
    flat = np.ascontiguousarray(values).reshape(-1)
    return float(_sum_of_squares(flat.view(flat.real.dtype)) ** 0.5)
