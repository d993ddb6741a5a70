"""Gradient steps on the object and the probe together, for random batches of frames.

With windows O_j, u_j = F(P·O_j) and r_j = F⁻¹(u_j − ψ_j·sgn u_j), each batch takes

    O ← O − step · Σ conj(P)·r_j / (0.9·W + 0.1·max W),    W = Σ|P|², each at its window's place
    P ← P − probe_step · Σ conj(O_j)·r_j / max Σ|O_j|²
"""

import math

import numpy as np
import scipy.fft

from prcore.compiled import TINY, norm
from prcore.geometry.centre import CLEAR_MIDDLE, middle_of
from prcore.geometry.scanning import Propagator, Windows, moved
from prcore.numerics.arrays import Array, as_reals, real_type
from prcore.numerics.threads import each_block
from prcore.problems import ScanProblem
from prcore.solvers.scanning import kernels

BATCHES, STEP, PROBE_STEP = 16, 1.0, 0.5  # the usual ones
_FLOOR = 0.1  # of the greatest light, so that a faint pixel cannot take a huge step
_DIMMEST = 1e-6  # of the greatest light; the map of it is no more exact
_THREADS = 2  # each has sums as large as the object. A fixed number rounds alike on any machine
_IN_CACHE = 100_000  # pixels of the frames that go through all five stages together
_MOST_DRIFT = 1 / 8  # of the frame; a beam that has drifted further is put back in the middle


class Descent:
    """It changes `object` and `probe` in place, in units where the mean intensity is 1."""

    def __init__(self, problem: ScanProblem, start: Array, probe: Array) -> None:
        self.problem, dtype = problem, problem.dtype
        self._propagator = Propagator(problem.frame, problem.fresnel, dtype)
        self.object = np.array(start, dtype)
        energy = problem.mean_pattern.sum() / self._propagator.gain
        transmission = norm(start) / math.sqrt(np.count_nonzero(start) or 1) or 1
        self.probe = (probe / norm(probe) * (math.sqrt(energy) / transmission)).astype(dtype)
        self.between_pixels = False  # until then, positions are rounded, at half the cost
        self._rounded = problem.windows.rounded()
        self.last_frame = 0
        self._number = real_type(dtype).type
        self._eased = np.ones(start.size, self._number)  # the share of the floor, for each pixel
        self._flags = np.ones((1, *problem.frame), bool) if problem.flags is None else problem.flags
        count = max(1, _IN_CACHE // probe.size)
        self._fields = np.empty((_THREADS, count, *problem.frame), dtype)
        self._object_pulls = np.zeros((_THREADS, *start.shape), dtype)
        self._lights = np.zeros((_THREADS, *start.shape), self._number)
        self._probe_pulls = np.zeros((_THREADS, 1, *problem.frame), dtype)
        self._exposures = np.zeros((_THREADS, *problem.frame), self._number)

    @property
    def windows(self) -> Windows:
        """As they are being used."""
        return self.problem.windows if self.between_pixels else self._rounded

    def run_pass(
        self, rng: np.random.Generator, batches: int, step: float, probe_step: float
    ) -> float:
        """Over all the frames. It returns the residual, as each batch met it before its step."""
        order, squares = rng.permutation(len(self.problem.windows)), 0.0
        for batch in np.array_split(order, min(batches, len(order))):
            squares += self._step(np.sort(batch), step, probe_step)
        self.last_frame = int(order[-1])
        return math.sqrt(squares / self.problem.m)

    def ease_floor(self, light: Array) -> None:
        """For a close fit, which the floor holds back at the scan's dim edge.

        In proportion to the light itself it would be unstable there, so it goes by the root.
        """
        self._eased = np.sqrt(np.maximum(light, _DIMMEST)).astype(self._number).ravel()

    def _step(self, batch: Array, step: float, probe_step: float) -> float:
        halves = batch[: len(batch) // 2], batch[len(batch) // 2 :]
        size = len(halves[0]) * self.probe.size
        squares = sum(each_block(lambda k: self._gather(k, halves[k]), _THREADS, size))
        self._step_object(step)
        rate = probe_step / (float(self._exposures.sum(axis=0).max()) + float(TINY))
        self.probe -= self._number(rate) * (self._probe_pulls[0, 0] + self._probe_pulls[1, 0])
        self._probe_pulls.fill(0)
        self._exposures.fill(0)
        return squares

    def _step_object(self, step: float) -> None:
        values = as_reals(self.object).ravel()
        pulls = as_reals(self._object_pulls).reshape(_THREADS, -1)
        lights = self._lights.reshape(_THREADS, -1)
        lights[0] += lights[1]
        numbers = self._number(step), self._number(_FLOOR), _FLOOR * lights[0].max()
        ends = np.linspace(0, self.object.size, _THREADS + 1).astype(np.int64)

        def half(k: int) -> None:
            kernels.step_object(values, pulls, lights, self._eased, ends[k : k + 2], *numbers)

        each_block(half, _THREADS, self.object.size // _THREADS)

    def _gather(self, thread: int, frames: Array) -> float:
        """Adds these frames' pulls to one thread's sums, a few frames at a time."""
        most, squares = self._fields.shape[1], 0.0
        for chosen in (frames[first : first + most] for first in range(0, len(frames), most)):
            if self.between_pixels:
                squares += self._pull_between_pixels(thread, chosen)
            else:
                squares += self._pull(thread, chosen, self.probe[None], self._probe_pulls[thread])
        return squares

    def _pull_between_pixels(self, thread: int, chosen: Array) -> float:
        """Each frame gets the probe moved by its fraction, and its pull on that is moved back."""
        shifts = self.problem.windows.shifts(chosen, self.problem.dtype)
        assert shifts is not None
        probes = moved(self.probe, shifts)
        pulls = np.zeros_like(probes)
        squares = self._pull(thread, chosen, probes, pulls, shifts)
        spectra = scipy.fft.fft2(pulls, overwrite_x=True)
        self._probe_pulls[thread] += scipy.fft.ifft2(
            np.einsum("jrc,jrc->rc", spectra, shifts.conj())
        )
        return squares

    def _pull(
        self,
        thread: int,
        chosen: Array,
        probes: Array,
        probe_pulls: Array,
        shifts: Array | None = None,
    ) -> float:
        """Cut, propagate, project, propagate back and add. It returns the squared misfit."""
        problem, fields = self.problem, self._fields[thread, : len(chosen)]
        windows = as_reals(self.object), as_reals(probes), problem.windows.corners[chosen]
        units = self._number(1 / problem.scale), self._number(1 / self._propagator.gain)
        sums = as_reals(self._object_pulls[thread]), self._lights[thread], as_reals(probe_pulls)
        kernels.cut(*windows, as_reals(fields))
        fields = self._propagator.forward(fields, shifts)
        squares = kernels.project(as_reals(fields), problem.amplitudes, self._flags, chosen, *units)
        fields = self._propagator.back(fields, shifts)
        kernels.add_back(*windows, as_reals(fields), *sums, self._exposures[thread])
        return squares

    def recentre(self) -> bool:
        """Beam and object can drift together unseen, until the beam leaves its frame."""
        place, clarity = middle_of(np.fft.ifftshift(np.square(np.abs(self.probe))))
        is_off = np.any(np.abs(place) > _MOST_DRIFT * np.array(self.probe.shape))
        if self.problem.fresnel is not None or clarity <= CLEAR_MIDDLE or not is_off:
            return False
        shift = -np.rint(place).astype(int)
        self.probe, self.object = (np.roll(x, shift, (0, 1)) for x in (self.probe, self.object))
        return True
