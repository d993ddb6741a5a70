"""The two projections, and the iteration that a rule makes of them.

P_M imposes the measured moduli and leaves unmeasured pixels as they are. P_S zeroes what lies
outside the support, and what is negative in a real object.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import scipy.fft

from prcore.compiled import ZERO, formula, kernel, modulus, named_after, norm, times
from prcore.geometry.autocorrelation import with_partners
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem

# From one pixel of the iterate x and of y = P_M x, whether it is in the support, and β.
Rule: TypeAlias = Callable[[Any, Any, bool, Any], Any]


@formula
def allowed(value: Any, inside: bool) -> bool:
    if isinstance(value, (np.complex64, np.complex128)):
        return inside
    else:
        return inside & (value >= 0)


@formula
def onto_support(value: Any, inside: bool) -> Any:
    return value if allowed(value, inside) else value * ZERO


@kernel
def _onto_moduli(spectrum: Array, amplitudes: Array, unit: Any) -> None:
    """Negative amplitudes are missing."""
    for i in range(spectrum.size):
        size, psi = modulus(spectrum[i], unit), amplitudes[i]
        imposed = times(spectrum[i], psi * unit / size) if size > 0 else spectrum[i] + psi
        spectrum[i] = imposed if psi >= 0 else spectrum[i]


@cache
def _updater(rule: Rule) -> Callable[..., float]:
    def update(x: Array, y: Array, support: Array, beta: Any, unit: Any) -> float:
        """Steps x, turns y into P_S y, and returns the square of how far that moved it."""
        moved = 0.0
        for i in range(x.size):
            x[i], kept = rule(x[i], y[i], support[i], beta), onto_support(y[i], support[i])
            gap = times(y[i] - kept, unit)
            moved += gap.real * gap.real + gap.imag * gap.imag
            y[i] = kept
        return moved

    return kernel(named_after(update, rule))


class Moduli:
    """P_M. For a real object it keeps half of the spectrum, each pair at its mean amplitude.

    A pattern that is centred between pixels has no such pairs. Its ramp is put on for the FFT,
    and taken off again.
    """

    def __init__(self, problem: FourierProblem) -> None:
        self._ramp, self._shape = problem.ramp, np.atleast_2d(problem.amplitudes).shape
        self._real = problem.has_paired_pixels
        psi, valid = problem.amplitudes, problem.measured
        self.floor = 0.0  # the residual that the data's own asymmetry leaves
        if self._real:
            psi, valid = with_partners(psi, valid)
            gap = norm(problem.recorded(psi - problem.amplitudes))
            self.floor = gap / (problem.scale * math.sqrt(problem.m))
        marked = np.atleast_2d(np.where(valid, psi, psi.dtype.type(-1)))
        self._amplitudes = (marked[:, : self._shape[1] // 2 + 1] if self._real else marked).ravel()
        self._unit = psi.dtype.type(1 / problem.scale)

    def __call__(self, x: Array) -> Array:
        return self.project(x)[0]

    def project(self, x: Array) -> tuple[Array, float]:
        """P_M x, and the norm of an imaginary part that had to be dropped from it."""
        if self._ramp is None:
            return self._imposed(x), 0.0
        y = self._imposed(x * self._ramp) * self._ramp.conj()
        return np.ascontiguousarray(y.real), norm(y.imag)

    def _imposed(self, x: Array) -> Array:
        rows = (scipy.fft.rfft if self._real else scipy.fft.fft)(x.reshape(self._shape))
        spectrum = scipy.fft.fft(rows, axis=0, overwrite_x=True)
        _onto_moduli(spectrum.reshape(-1), self._amplitudes, self._unit)
        rows = scipy.fft.ifft(spectrum, axis=0, overwrite_x=True)
        inverse = scipy.fft.irfft if self._real else scipy.fft.ifft
        return inverse(rows, self._shape[1], overwrite_x=True).reshape(x.shape)


class Iterate:
    """`estimate` is P_S P_M x of the last step, and `residual` an upper bound on its residual."""

    def __init__(
        self, problem: FourierProblem, moduli: Moduli, start: Array, support: Array
    ) -> None:
        self.moduli, self.support = moduli, support
        self.x, self.estimate = np.array(start, problem.dtype, order="C"), start
        self.residual = math.inf
        self._number = problem.amplitudes.dtype.type
        self._unit = self._number(math.sqrt(start.size / problem.m) / problem.scale)

    def step(self, rule: Rule, beta: float, y: Array | None = None) -> None:
        """`y` stands in for P_M x."""
        y, dropped = self.moduli.project(self.x) if y is None else (y, 0.0)
        flat = self.x.reshape(-1), y.reshape(-1), self.support.reshape(-1)
        moved = _updater(rule)(*flat, self._number(beta), self._unit)
        self.estimate, self.residual = y, self._bound(math.sqrt(moved), dropped)

    def residual_of_x(self) -> float:
        """By the same measure as `residual`, which counts a pixel twice if it lacks its partner."""
        y, dropped = self.moduli.project(self.x)
        return self._bound(norm(y - self.x) * float(self._unit), dropped)

    def _bound(self, moved: float, dropped: float) -> float:
        return math.hypot(moved, dropped * float(self._unit), self.moduli.floor)
