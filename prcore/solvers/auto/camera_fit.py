"""Fits y = gain·abs(Ax)² + offset, with the camera's offset and exposures as further unknowns."""

import math

import numpy as np
from scipy import ndimage

from prcore.compiled import TINY
from prcore.instrument.exposures import from_totals
from prcore.instrument.offset import camera_offset
from prcore.instrument.speckle import intensities
from prcore.numerics.arrays import Array
from prcore.problems import PhaseProblem
from prcore.solvers.auto.refine import Refinement, refine
from prcore.solvers.auto.trial_fit import trial_fit

_MOST_ROUNDS = 4
_PROGRESS = 0.9  # a round must lower the misfit to this share for another to follow
_PROGRESS_IN_A_STEP = 0.997  # the same for a step, since an imperfect model creeps on for ever
_LARGEST_FALL = 0.25  # the share of the offset that a step must leave, to keep it positive
_REGION, _DARKEST_SHARE = 5, 0.05  # pixels a side, wider than a fringe; and of all measurements
_FEWEST_IN_A_PILE, _PILED = 5, 0.6  # values, and against the next; a tail of noise thins out
_HEADROOM = 1e-3  # the first offset stays this far under its estimate, to leave some signal
_WORTH_AN_OFFSET = 0.6  # of the misfit with gains alone; any further unknown lowers it a little


class CameraModel:
    """`offset` is a share of the mean intensity. `gains` has one for each pattern, of mean 1."""

    def __init__(self, offset: float, gains: Array | None = None) -> None:
        self.offset, self.gains, self.misfit = offset, gains, math.inf
        self._dark: Array | None = None

    def undone(self, problem: PhaseProblem) -> PhaseProblem:
        """The problem as an ideal camera would have recorded it."""
        y = np.square(problem.amplitudes / problem.scale, dtype=float)
        light = np.maximum(y - self.offset, 0) / self._factors
        return problem.with_amplitudes(np.sqrt(light) * problem.scale)

    @property
    def _factors(self) -> Array | float:
        return 1.0 if self.gains is None else self.gains[:, None, None]

    def terms(self, problem: PhaseProblem, a: Array, psi: Array) -> tuple[Array, Array]:
        """The loss on √(gain·a² + offset), after a Gauss–Newton step in the gains and offset."""
        squares, known = np.square(a, dtype=float), problem.measured
        model = np.sqrt(self._factors * squares + self.offset) + TINY
        if self.gains is not None:
            slopes = known * squares / (2 * model)
            steps = np.sum(slopes * (psi - model), (1, 2)) / (np.sum(slopes**2, (1, 2)) + TINY)
            self.gains = np.maximum(self.gains + steps, self.gains * _LARGEST_FALL)
            model = np.sqrt(self._factors * squares + self.offset) + TINY
        if self.offset:
            if self._dark is None:
                self._dark = _darkest_parts(problem, squares)
            fitted, measured = model[self._dark], psi[self._dark]
            step = 2 * np.sum(measured / fitted - 1) / np.sum(fitted**-2)
            self.offset = max(self.offset + float(step), self.offset * _LARGEST_FALL)
            model = np.sqrt(self._factors * squares + self.offset) + TINY
        self.misfit = math.sqrt(np.mean(np.square(model - psi), where=known))
        slopes = self._factors * a / model
        return (model - psi) * slopes, np.square(slopes)

    def fit(self, problem: PhaseProblem) -> "CameraModel":
        """Improves itself, along with a signal."""
        estimate, _ = trial_fit(self.undone(problem))
        for _ in range(_MOST_ROUNDS):
            at_first = last = self.misfit
            for step in refine(problem, estimate, Refinement("", self.terms)):
                estimate = step[0]
                if not problem.precision < self.misfit < _PROGRESS_IN_A_STEP * last:
                    break
                last = self.misfit
            if not self.misfit < _PROGRESS * at_first:
                break
        if self.gains is not None:
            self.gains = self.gains / self.gains.mean()
        return self


def _darkest_parts(problem: PhaseProblem, light: Array) -> Array:
    """Smooth masks leave whole regions dark. There an imperfect model cannot pass for an offset."""
    if "smooth" not in problem.traits:
        return problem.measured
    around = ndimage.uniform_filter(light, (1, _REGION, _REGION), mode="wrap")
    return problem.measured & (around <= np.quantile(problem.recorded(around), _DARKEST_SHARE))


def fit_offset(problem: PhaseProblem) -> CameraModel:
    y = intensities(problem)
    first = camera_offset(y)
    camera = CameraModel(first - _HEADROOM * min(first, 1 - first) + problem.precision).fit(problem)
    # Counts pile up on the offset. With exactly that removed, they are counts again.
    next_value = y.min(where=y > first, initial=np.inf)
    least_pile = max(_FEWEST_IN_A_PILE, _PILED * np.count_nonzero(y == next_value))
    if first > 0 and np.count_nonzero(y == first) >= least_pile:
        camera.offset = first
    return camera


def fit_exposures(problem: PhaseProblem, offset: float) -> CameraModel:
    """Very unequal exposures hide an offset from a fit without gains, so it is sought again."""
    camera = CameraModel(offset, from_totals(problem, offset)).fit(problem)
    if offset or not (first := camera_offset(intensities(problem))):
        return camera
    first *= 1 - _HEADROOM
    lifted = CameraModel(first, from_totals(problem, first)).fit(problem)
    return lifted if lifted.misfit < _WORTH_AN_OFFSET * camera.misfit else camera
