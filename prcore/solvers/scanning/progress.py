"""What a descent reports after each pass: the object and probe, with their ambiguities settled."""

import math

import numpy as np

from prcore.compiled import norm
from prcore.geometry.scan_registration import ramp, steps_of
from prcore.numerics.arrays import Array, spread_sample
from prcore.problems import ScanProblem
from prcore.solvers.base import Context
from prcore.solvers.scanning.descent import Descent
from prcore.solvers.scanning.drift import Drift
from prcore.solvers.scanning.momentum import Momentum

WELL_LIT = 0.1  # of the greatest light; a pixel with less is only roughly recovered
CLOSE_FIT = 3e-3  # a residual at which there is too little noise to upset the scan's dim edge
EXACT_FIT = 5e-5  # and one that leaves an error of about 1e-4
_RECENT, _SLOW_WHEN_EXACT = 20, 0.7  # passes, and the share of the residual that they leave
_WHITE = 0.995  # the share of the well-lit pixels that let at most all the light through
# A given probe is taken to be in the data's units if the object's white then lies between these.
_DIMMEST, _BRIGHTEST = 0.2, 1.3
_SAMPLE = 20_000  # pixels, which are plenty for that quantile
_ROUNDING_MATTERS = 0.3  # of the residual; in squares, that is a tenth of it
_BLOCKS_PER_FRAME = 2  # each way, which makes one about as wide as a probe
_FRAMES_COMPARED = 8  # to see what rounding the positions does


def _settled(descent: Descent, light: Array) -> tuple[Array, Array]:
    """The data cannot tell who has a factor or a phase ramp. The object is left with neither."""
    values, probe = descent.object, descent.probe * descent.problem.scale
    weighted = values * light
    slopes = np.angle([each.sum() for each in steps_of(weighted)])
    level = values * ramp(values.shape, -slopes).astype(values.dtype)
    sizes = np.abs(level[light > WELL_LIT])
    white = np.quantile(sizes[spread_sample(sizes.size, _SAMPLE)], _WHITE) if sizes.size else 0
    if not 0 < white < math.inf:
        return values.copy(), probe
    if (given := descent.problem.probe) is not None:
        by_energy = norm(given) / (norm(probe) or 1)
        white = by_energy if _DIMMEST * by_energy < white < _BRIGHTEST * by_energy else white
    factor = complex(white * np.exp(1j * np.angle(np.vdot(light, level))))
    level /= factor
    return level, (probe * factor * ramp(probe.shape, slopes)).astype(probe.dtype)


class Progress:
    """Runs the passes, and keeps the context's details up to date."""

    def __init__(self, descent: Descent, context: Context, centre: Array) -> None:
        self.descent, self._context, self._centre = descent, context, centre
        self.found: ScanProblem  # with the latest probe
        self.estimate: Array
        self.drift = Drift(min(descent.problem.frame) // _BLOCKS_PER_FRAME)
        self.residuals: list[float] = []
        self._momentum = Momentum(descent)

    def run_pass(
        self, batches: int, step: float, probe_step: float, momentum: float = 0.0
    ) -> tuple[Array, float]:
        descent, problem = self.descent, self.descent.problem
        residual = descent.run_pass(self._context.rng, batches, step, probe_step)
        self.residuals.append(residual)
        if probe_step and descent.recentre():
            self._momentum.restart()
            self.drift.forget()
        light = descent.windows.coverage(np.square(np.abs(descent.probe)))
        light /= light.max() or 1
        self.estimate, probe = _settled(descent, light)
        self.found = problem.under(probe, descent.windows)
        self.drift.see(self.estimate, light > WELL_LIT)
        self._context.facts |= {"as_fitted": self.found, "drift": self.drift}
        self._context.details = {
            "probe": probe,
            "light": light,
            "positions": descent.windows.positions,
            "centre": self._centre,
            "fresnel": problem.fresnel,
            "frame": descent.last_frame,
            "pattern": problem.amplitudes[descent.last_frame],
        }
        if problem.windows.fractions is not None and not descent.between_pixels:
            descent.between_pixels = self._cost_of_rounding() > _ROUNDING_MATTERS * residual
        if residual < CLOSE_FIT:
            descent.ease_floor(light)
        if momentum:
            self._momentum.carry_on(residual, momentum)
        return self.estimate, residual

    def has_slowed(self, share: float) -> bool:
        """Whether the last passes left over this share of the residual."""
        recent, earlier = self.residuals[-_RECENT:], self.residuals[:-_RECENT]
        return bool(earlier) and min(recent) > share * min(earlier)

    @property
    def is_as_good_as_exact(self) -> bool:
        """The last digits would take thousands of passes."""
        return self.residuals[-1] < EXACT_FIT and self.has_slowed(_SLOW_WHEN_EXACT)

    def _cost_of_rounding(self) -> float:
        """The residual that rounding the positions would cause, if all else were right."""
        found, windows = self.found, self.descent.problem.windows
        chosen = windows.middle(_FRAMES_COMPARED)
        exact = found.under(self._context.details["probe"], windows).fitted(self.estimate, chosen)
        gaps = found.fitted(self.estimate, chosen) - exact
        return norm(gaps) / math.sqrt(gaps.size) / found.scale
