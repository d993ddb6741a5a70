"""The one loop that runs every initializer and every algorithm."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prcore.checks.case import Case
from prcore.errors import InputError
from prcore.initializers import Initializer
from prcore.judging.priors import about_picture
from prcore.numerics.arrays import Array
from prcore.numerics.clock import solver_clock
from prcore.numerics.randomness import SEED, stream
from prcore.parameters import Parameter, Values
from prcore.problems import MagnitudeProblem, Problem
from prcore.problems.channels import Columns
from prcore.running.ending import Ending, conclude
from prcore.running.recipe import make_recipe
from prcore.running.results import History, Result, State
from prcore.solvers.base import Algorithm, Context, Steps
from prcore.solvers.stopping import Status, StoppingRule

MAX_ITERATIONS = Parameter(
    "max_iterations", "", "Iteration limit", "The run ends here at the latest.", 2000, 0, 10**9
)
TOLERANCE = Parameter(
    "tolerance", "", "Tolerance", "The relative residual that counts as a fit.", 1e-8, 0, 1, 1e-9
)
_CLOSE_FIT = 1e-4  # a residual that leaves no misfit to find a cause for
_OVERFLOWING = 1e12  # a residual beyond which an estimate means nothing
_ROUNDING = 8  # times the inputs' precision; rounding keeps any residual above that
_HARMLESS_CONDITION = 100  # the error is up to the condition number times the residual
_PREVIEW = 0.1  # of the usual iteration limit; a run cut shorter has no misfit to explain


def check_problem(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem such as PhaseProblem, not {type(problem).__name__}")
    if isinstance(problem, Columns):
        raise InputError(f"these are {len(problem):,} signals behind one matrix; use solve_many")


def guesses(problem: Problem, method: Initializer, values: Values, seed: int) -> Iterator[Array]:
    if problem.scale == 0:
        return iter([np.zeros(problem.shape, problem.dtype)])
    runs = [method.run(each, stream(seed, "start"), **values) for each in problem.blind().channels]
    return runs[0] if len(runs) == 1 else map(problem.join, _latest(runs))


def _latest(runs: list[Iterator[Array]]) -> Iterator[list[Array]]:
    latest: list[Array] = []
    for fresh in itertools.zip_longest(*runs):
        latest = [latest[k] if guess is None else guess for k, guess in enumerate(fresh)]
        yield latest


class Run:
    """A solve that advances one product or iteration at a time. Arguments are checked at once."""

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm,
        /,
        init: str | ArrayLike | None = None,
        max_iterations: int | None = None,
        tolerance: float = TOLERANCE.default,
        seed: int = 0,
        **parameters: Any,
    ) -> None:
        check_problem(problem)
        self.problem = problem
        name = init if isinstance(init, str) else None
        self._start = (
            None if init is None or name is not None else problem.as_estimate("init", init)
        )
        given = self._start is not None
        self.recipe = make_recipe(problem.traits, algorithm, name, parameters, given)
        self.recipe.algorithm.check_size(problem.m, math.prod(problem.shape))
        limit = self.recipe.algorithm.max_iterations if max_iterations is None else max_iterations
        self.limit = MAX_ITERATIONS.check(limit)
        self._tolerance = TOLERANCE.check(tolerance)
        self.seed = SEED.check(seed)
        self._context = Context(stream(seed, "solver"), method=self.recipe.algorithm.name)
        self.estimate: Array
        self.status: Status | None = None
        self.seconds = 0.0
        self.residuals: list[float] = []
        self._errors: list[list[Any]] = []  # of each channel, if any has a truth
        self._times: list[float] = []

    @property
    def details(self) -> Mapping[str, Any]:
        return self._context.details

    def begin_at(self, start: Array, seconds: float = 0.0) -> None:
        """Skip the initializer: this is what it gave before, in so many seconds."""
        self._start, self.seconds = start, seconds

    def moves(self) -> Iterator[None]:
        """Pauses after each change of state. Overflow is a result here, so silence NumPy."""
        if self._start is not None:
            self.estimate = self._start
        else:
            assert self.recipe.initializer
            began = solver_clock()
            for guess in guesses(
                self.problem, self.recipe.initializer, self.recipe.start_values, self.seed
            ):
                self.estimate = guess
                self.seconds += solver_clock() - began
                yield
                began = solver_clock()
        yield from self._iterations()

    def _iterations(self) -> Iterator[None]:
        problem, algorithm = self.problem, self.recipe.algorithm
        start = self.recipe.initializer
        name = start.name if start else ""
        if start and start.chose:
            name = start.chose(problem.split(self.estimate)[0])
        self._context.start = name or "given"
        self._context.method = f"{algorithm.name} from the {self._context.start} start"
        began = solver_clock()
        fitted, self._context.target = self._targets()
        stopping = StoppingRule(
            self._context.target, algorithm.patience_for(problem) if self._tolerance else math.inf
        )
        scored = any(each.truth is not None for each in problem.channels)
        status = None
        for estimate, residual in self._steps():
            self.seconds += solver_clock() - began
            if self._context.ends_itself:
                stopping.patience = math.inf
            status = stopping.see(residual)
            if status is Status.DIVERGED and self.residuals and not residual < _OVERFLOWING:
                break  # keep the last estimate that meant something
            self.estimate = estimate
            self.residuals.append(residual)
            self._times.append(self.seconds)
            if scored:
                self._errors.append(problem.errors(estimate))
            if status is None and len(self._times) > self.limit:
                status = Status.MAX_ITERATIONS
            if status is not None:
                break
            yield
            began = solver_clock()
        if self._context.afterwards:
            self._context.afterwards()
        if self._context.bounds_residual:
            self.residuals[-1] = problem.residual(self.estimate)
        if problem.m == 0:
            self.status = Status.STALLED
        elif self.residuals[-1] <= fitted:
            self.status = Status.CONVERGED
        else:
            self.status = status or Status.STALLED
        yield

    def _targets(self) -> tuple[float, float]:
        """The residual that counts as a fit, and the one to stop at; negative for never."""
        problem = self.problem
        if self._tolerance == 0:
            return -1.0, -1.0
        floor = _ROUNDING * problem.precision
        fitted = max(self._tolerance, floor)
        if (
            self.recipe.algorithm.whitens
            and isinstance(problem, MagnitudeProblem)
            and problem.scale
        ):
            further = max(1.0, problem.blind().whitened.condition / _HARMLESS_CONDITION)
            return fitted, max(fitted / further, floor)
        return fitted, fitted

    def _steps(self) -> Steps:
        if self.problem.scale == 0:  # only the zero signal gives all-zero data
            why = "all the data are zero" if self.problem.m else "there are no data"
            self._context.method = f"the zero signal, since {why}"
            return itertools.repeat((np.zeros_like(self.estimate), 0.0))
        run = self.recipe.algorithm.run
        return run(self.problem.blind(), self.estimate, self._context, **self.recipe.values)

    def states(self) -> Iterator[State[Array]]:
        moves = self.moves()
        while self.status is None:
            with np.errstate(all="ignore"):
                next(moves)
                state = self.state()
            yield state

    def state(self) -> State[Array]:
        problem, begun = self.problem, bool(self.residuals)
        ending = self._ending() if self.status else Ending()
        return State(
            self.estimate,
            max(0, len(self.residuals) - 1),
            self.residuals[-1] if begun else None,
            problem.pooled(self._errors[-1]) if self._errors else problem.error(self.estimate),
            self.seconds,
            not begun,
            self.status,
            self._context.method,
            ending.message(),
            ending.warnings(),
            self._context.details,
            ending,
        )

    def cases(self) -> list[Case]:
        problem, context, algorithm = self.problem, self._context, self.recipe.algorithm
        converged, residual = self.status is Status.CONVERGED, self.residuals[-1]
        cut_short = self.limit < _PREVIEW * algorithm.max_iterations
        preview = cut_short and self.status is Status.MAX_ITERATIONS
        unproven = not converged or problem.m <= problem.needed  # too few data fit, however read
        return [
            Case(
                problem.channels[k].blind(),
                problem.channels[k].truth,
                estimate,
                algorithm,
                min(self.residuals),
                residual,
                fitted=converged or residual < _CLOSE_FIT,
                seeks_cause=unproven and not preview and len(problem.channels) == 1,
                prior=context.prior,
                facts=context.facts,
                channel=k,
            )
            for k, estimate in enumerate(problem.split(self.estimate))
        ]

    def _ending(self) -> Ending:
        assert self.status is not None
        cases, iterations = self.cases(), len(self.residuals) - 1
        ending = conclude(cases, self.status, iterations, self._context.evidence)
        if ending.expected_error is not None:
            expected = about_picture(cases, ending.expected_error)
            self._context.details = {**self._context.details, **expected}
        return replace(ending, from_file=self.problem.findings)

    @np.errstate(all="ignore")
    def finish(self) -> None:
        for _ in self.moves():
            pass

    @np.errstate(all="ignore")
    def results(self) -> list[Result]:
        """Run to the end. A picture's channels share all residuals but the last."""
        self.finish()
        assert self.status is not None
        ending, channels, results = self._ending(), self.problem.channels, []
        for k, estimate in enumerate(self.problem.split(self.estimate)):
            residuals = np.array(self.residuals)
            if len(channels) > 1:
                residuals[-1] = channels[k].residual(estimate)
            scored = channels[k].truth is not None
            errors = np.array([each[k] for each in self._errors]) if scored else None
            result = Result(
                np.array(estimate),
                self.status,
                len(residuals) - 1,
                History(residuals, errors, np.array(self._times)),
                self._context.method,
                ending.message(),
                ending.warnings(),
                self._context.details,
                ending,
                channels[k].is_picture,
            )
            results.append(result)
        return results
