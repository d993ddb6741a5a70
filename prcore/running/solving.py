"""The library's ways to run the driver on one problem."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import ArrayLike

from prcore.initializers import find_initializer
from prcore.numerics.arrays import Array
from prcore.numerics.randomness import SEED
from prcore.parameters import resolve
from prcore.problems import Problem
from prcore.running.driver import Run, check_problem, guesses
from prcore.running.results import Result, State
from prcore.solvers import ALGORITHMS


def solve(
    problem: Problem,
    algorithm: str = "auto",
    *,
    init: str | ArrayLike | None = None,
    max_iterations: int | None = None,
    tolerance: float = 1e-8,
    seed: int = 0,
    **parameters: Any,
) -> Result:
    """Recover the signal of a problem from its magnitudes.

    Parameters
    ----------
    problem : PhaseProblem, or another problem
        From its class, `simulate` or `load_problem`. Its truth is never shown to the solver.
    algorithm : str, default "auto"
        "auto" picks the best method, and tries others if it stalls. For a matrix or masks there
        are "vamp", the flows ("wf", "twf", "taf", "raf", "tanh-l" and more) and "altmin"; for one
        pattern, "er", "hio" and "raar". An unknown name is refused with a list of those that suit.
    init : str or array_like, optional
        The name of an initializer (see `initialize`), or a start. By default, the algorithm's own.
    max_iterations : int, optional
        By default 2,000 for most algorithms, and 20,000 for all of "auto"'s attempts together.
    tolerance : float, default 1e-8
        The relative residual that counts as a fit. 0 runs every iteration.
    seed : int, default 0
        For whatever the start and the algorithm draw at random.
    **parameters
        Those of the algorithm or its start, such as `beta` and `step` for "raf". "auto" and "vamp"
        take a `prior` ("picture", "sparse", "positive" or a function) and a `likelihood`.

    Returns
    -------
    Result
        With a finite estimate, even if the run failed. `status` and `findings` say how it went.

    Raises
    ------
    InputError
        For a bad argument, with the cause.

    Examples
    --------
    >>> problem = prcore.simulate("complex-gaussian", n=50, ratio=6)
    >>> result = prcore.solve(problem, "raf", beta=5)
    >>> print(result.status, result.error < 1e-6)
    converged True
    """
    return Run(problem, algorithm, init, max_iterations, tolerance, seed, **parameters).results()[0]


def iterate(
    problem: Problem,
    algorithm: str = "auto",
    *,
    init: str | ArrayLike | None = None,
    max_iterations: int | None = None,
    tolerance: float = 1e-8,
    seed: int = 0,
    **parameters: Any,
) -> Iterator[State[Array]]:
    """Run `solve` one step at a time. To cancel, stop asking for states.

    Parameters
    ----------
    problem, algorithm, init, max_iterations, tolerance, seed, **parameters
        As for `solve`.

    Yields
    ------
    State
        The initializer's steps, marked `initializing`; then the start and every iterate.

    Examples
    --------
    >>> states = prcore.iterate(prcore.simulate(n=20), "twf", max_iterations=2)
    >>> sorted({state.iteration for state in states if not state.initializing})
    [0, 1, 2]
    """
    return Run(problem, algorithm, init, max_iterations, tolerance, seed, **parameters).states()


def initialize(
    problem: Problem, method: str | None = None, *, seed: int = 0, **parameters: Any
) -> Array:
    """Compute a starting point for `solve`.

    Parameters
    ----------
    problem : PhaseProblem, or another problem
    method : str, optional
        An initializer, such as "spectral", "truncated", "orthogonal", "weighted", "tanh",
        "optimal" or "random". By default, the best one for the problem.
    seed : int, default 0
    **parameters
        The initializer's own, such as `gamma` and `fraction` for "weighted".

    Returns
    -------
    ndarray

    Examples
    --------
    >>> problem = prcore.simulate(n=50, ratio=10)
    >>> problem.error(prcore.initialize(problem, "weighted", gamma=0.5)) < 0.6
    True
    """
    check_problem(problem)
    if method is None:
        method = ALGORITHMS["auto"].start_for(problem.traits)
    initializer = find_initializer(method, problem.traits)
    given = {name: value for name, value in parameters.items() if value is not None}
    values = resolve(method, initializer.parameters, given, problem.traits)
    for guess in guesses(problem, initializer, values, SEED.check(seed)):
        start = guess
    return start
