"""z ← z − (step/m) Aᴴ r, where r_i = weight_i · slope(abs(u_i), confidence_i · ψ_i) · sgn u_i."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from prcore.compiled import norm
from prcore.numerics.arrays import Array
from prcore.numerics.batching import in_a_batch
from prcore.operators import Dense
from prcore.parameters import Parameter
from prcore.problems import PhaseProblem
from prcore.solvers.base import Algorithm, Context, Steps
from prcore.solvers.flows.kernels import Now, compile_flow, total_gap
from prcore.solvers.flows.losses import Loss
from prcore.solvers.flows.on_arrays import gap_of_arrays, pull_arrays

STEP_RULE = Parameter(
    "step_rule",
    "",
    "Step rule",
    "Backtracking shortens each step until the weighted loss falls, so it cannot blow up.",
    "constant",
    choices={"constant": "Constant", "backtracking": "Backtracking"},
)
_SCAN_MOMENTUM = 0.9  # or phase would spread over a scan by only a probe's width at a time
_BURST_BYTES = 4 << 20  # larger matrices go to BLAS, which can use every core
_LONGEST_BURST = 128  # iterations, which are wasted if the run stops at the first of them
_LONGEST_STEP = 4  # times the given one, for backtracking
_ARMIJO = 1 / 3  # the share of the promised descent that a step must deliver
_MOST_HALVINGS = 30


def _steady(iterations: Array, step: float) -> Array:
    return np.full(len(iterations), step)


@dataclass(frozen=True)
class Flow:
    """`rule(a, psi, now, *parameters)` gives a measurement's weight and its phase's confidence.

    `a` = abs(u) and `psi` come in units of the amplitudes' root mean square. A flow that `surveys`
    all measurements first gets `now.typical` and `now.mean_gap`. A rule that is not `compiled` is
    applied to whole arrays, which is slower but ready at once.
    """

    rule: Callable[..., tuple[Any, Any]]
    loss: Loss
    parameters: tuple[Parameter, ...] = ()
    schedule: Callable[[Array, float], Array] = _steady
    surveys: bool = False
    compiled: bool = True

    def algorithm(
        self,
        step: Parameter,
        start: str,
        momentum: float = 0.0,
        step_rule: Parameter = STEP_RULE,
        **declared: Any,
    ) -> Algorithm:
        help = "Nesterov momentum: the share of the last move that carries over into the next."
        inertia = Parameter(
            "momentum",
            "ρ",
            "Momentum",
            help,
            momentum,
            0,
            0.99,
            0.01,
            default_if={"scanned": _SCAN_MOMENTUM},
        )
        return Algorithm(
            starts={"phase scanned": "auto", "phase": start},  # no eigenvector finds a scan
            run=self.run,
            trust=self.trust,
            parameters=(*self.parameters, step, inertia, step_rule),
            **declared,
        )

    def run(
        self,
        problem: PhaseProblem,
        start: Array,
        context: Context,
        /,
        step: float,
        momentum: float,
        step_rule: str,
        **given: float,
    ) -> Steps:
        values = tuple(problem.amplitudes.dtype.type(given[p.name]) for p in self.parameters)
        if not problem.operator.is_unevenly_lit(problem.real):
            return self._engine(problem, step_rule)(problem, start, step, momentum, values)
        is_lit = not problem.traits.isdisjoint({"cdp", "scanned"})
        context.method += (
            ", preconditioned by each pixel's light" if is_lit else ", on the whitened matrix"
        )
        context.facts["whitened"] = True
        white = problem.operator.preconditioned(problem.real)
        even = PhaseProblem(white.operator, problem.amplitudes, problem.real, valid=problem.valid)
        steps = self._engine(even, step_rule)(
            even, white.from_signal(start), step, momentum, values
        )
        return ((white.to_signal(coordinates), residual) for coordinates, residual in steps)

    def _engine(self, problem: PhaseProblem, step_rule: str) -> Callable[..., Steps]:
        if step_rule == "backtracking":
            return self._search
        operator = problem.operator
        small = isinstance(operator, Dense) and operator.matrix.nbytes <= _BURST_BYTES
        if small and self.compiled and operator.dtype == problem.dtype and not in_a_batch():
            return self._in_bursts
        return self._descend

    def weigh(
        self, problem: PhaseProblem, z: Array, u: Array, iteration: int, values: tuple[Any, ...]
    ) -> tuple[Array, Array, Array, Array]:
        """The rule on whole arrays: a, ψ, weight and confidence, laid out like the buffer."""
        psi = problem.blocked_amplitudes / np.float64(problem.scale)
        a = np.abs(u).reshape(psi.shape) / np.float64(problem.scale)
        typical = problem.operator.row_norms * (
            norm(z) / math.sqrt(problem.operator.unknowns) / problem.scale
        )
        known = psi >= 0
        psi = np.where(known, psi, a)
        mean_gap = np.abs(a**2 - psi**2).sum() / problem.m if self.surveys else 0
        weight, confidence = self.rule(a, psi, Now(iteration, typical, mean_gap), *values)
        return a, psi, weight * known, confidence

    def trust(self, problem: PhaseProblem, z: Array, iteration: int, /, **given: Any) -> Array:
        values = tuple(given[p.name] for p in self.parameters)
        *_, weight, confidence = self.weigh(problem, z, problem.measure(z), iteration, values)
        return problem.recorded(weight * confidence)

    def _scales(self, problem: PhaseProblem, step: float) -> Iterator[float]:
        """−step/m for each iteration in turn."""
        for first in itertools.count(0, 256):
            steps = self.schedule(np.arange(first, first + 256), step)
            yield from (-steps / _curvature(problem)).tolist()

    def _descend(
        self, problem: PhaseProblem, z: Array, step: float, momentum: float, values: tuple[Any, ...]
    ) -> Steps:
        operator, psi = problem.operator, problem.blocked_amplitudes
        if self.compiled:
            pull, gap = compile_flow(self.rule, self.loss.slope, self.surveys)[0], total_gap
        else:
            pull, gap = partial(pull_arrays, self.rule, self.loss.slope), gap_of_arrays
        number, norms = psi.dtype.type, operator.row_norms
        unit = number(1 / problem.scale)
        u = operator.buffer()
        velocity = np.zeros_like(z)
        misfits = [0.0] * operator.blocks

        def turn(k: int) -> None:
            misfits[k] = pull(u[k], psi[k], norms[k], unit, at, values)

        m, real, zero = problem.m, problem.real, number(0)
        for t, scale in enumerate(self._scales(problem, step)):
            at = (number(t), zero, zero)
            if self.surveys:
                gaps = operator.forward_into(z, u, lambda k: gap(u[k], psi[k], unit))
                at = (
                    at[0],
                    number(norm(z) / math.sqrt(problem.operator.unknowns) * unit),
                    number(sum(gaps) / m),
                )
                move = operator.adjoint_from(u, turn, real, scale)
            else:
                _, move = operator.round_trip(z, u, turn, real, scale)
            yield z, math.sqrt(sum(misfits) / m)
            z = _nesterov(z, move, velocity, momentum)

    def _in_bursts(
        self, problem: PhaseProblem, z: Array, step: float, momentum: float, values: tuple[Any, ...]
    ) -> Steps:
        """Small matrices: Python's overhead would exceed the arithmetic, so run many at once."""
        assert isinstance(problem.operator, Dense)
        _, burst = compile_flow(self.rule, self.loss.slope, self.surveys)
        psi, matrix = problem.amplitudes, problem.operator.matrix
        number = psi.dtype.type
        data = (matrix, psi, problem.operator.row_norms[0], number(1 / problem.scale), values)
        velocity = np.zeros_like(z)
        t = 0
        while True:
            count = min(2 + t // 4, _LONGEST_BURST)  # short at first, in case the run ends soon
            steps = self.schedule(np.arange(t, t + count), step) / _curvature(problem)
            iterates, residuals = np.empty((count + 1, z.size), z.dtype), np.empty(count)
            iterates[0] = z
            burst(*data, t, steps.astype(number), number(momentum), velocity, iterates, residuals)
            yield from zip(iterates, residuals.tolist(), strict=False)
            z, t = iterates[-1], t + count

    def _search(
        self, problem: PhaseProblem, z: Array, step: float, momentum: float, values: tuple[Any, ...]
    ) -> Steps:
        """Armijo backtracking on the loss, with this iteration's weights held fixed."""
        operator, length = problem.operator, step
        velocity = np.zeros_like(z)
        for t in itertools.count():
            u = operator.forward(z).reshape(operator.blocks, -1)
            a, psi, weight, confidence = self.weigh(problem, z, u, t, values)
            yield z, math.sqrt(np.sum((a - psi) ** 2) / problem.m)
            target = confidence * psi
            gain = np.where(a > 0, weight * self.loss.slope(a, target) / np.where(a > 0, a, 1), 0)
            r = (gain * u).astype(u.dtype).reshape(operator.shape_out)
            gradient = problem.admissible(operator.adjoint(r)) / _curvature(problem)
            change = operator.forward(gradient).reshape(u.shape)
            loss = np.mean(weight * self.loss.value(a, target))
            descent = (norm(gradient) / problem.signal_norm) ** 2 * (problem.m / operator.m)
            length = min(2 * length, _LONGEST_STEP * step)
            for _ in range(_MOST_HALVINGS):
                tried = np.abs(u - length * change) / np.float64(problem.scale)
                if (
                    np.mean(weight * self.loss.value(tried, target))
                    <= loss - _ARMIJO * length * descent
                ):
                    break
                length /= 2
            z = _nesterov(z, -length * gradient, velocity, momentum)


def _curvature(problem: PhaseProblem) -> float:
    """The papers' 1/m, for an operator whose entries have any mean square."""
    return problem.m * problem.operator.mean_square


def _nesterov(z: Array, move: Array, velocity: Array, momentum: float) -> Array:
    """v ← ρv + move, then z + move + ρv. The new estimate takes over `move`'s memory."""
    if momentum:
        velocity *= momentum
        velocity += move
        move += momentum * velocity
    move += z
    return move
