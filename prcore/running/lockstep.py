"""Several runs, such as the channels or tiles of one picture, advanced as one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from prcore.compiled import norm
from prcore.geometry.distance import pooled
from prcore.judging.verdicts import headline, judge
from prcore.numerics.arrays import Array
from prcore.problems import Problem
from prcore.problems.channels import Channels
from prcore.running.driver import Run
from prcore.running.ending import Ending
from prcore.running.results import State
from prcore.solvers import Algorithm
from prcore.solvers.stopping import Status

_WORST_FIRST = (None, Status.DIVERGED, Status.MAX_ITERATIONS, Status.STALLED, Status.CONVERGED)

# The parts' estimates, their pooled figures, and the status of the one that ended worst.
JointState: TypeAlias = State[list[Array]]


def lockstep(
    problems: Sequence[Problem], algorithm: str, starts: Sequence[Array] = (), **options: Any
) -> Iterator[JointState]:
    """`iterate` on every part. None takes an iteration before all have their start.

    `starts` are what the initializer gave each part before, to save running it again.
    """
    runs = runs_for(problems, algorithm, starts, **options)
    if len(runs) == 1:
        return (_as_joint(state, runs[0].problem) for state in runs[0].states())
    return _advance(problems, [run.states() for run in runs])


def runs_for(
    problems: Sequence[Problem],
    algorithm: str | Algorithm,
    starts: Sequence[Array] = (),
    **options: Any,
) -> list[Run]:
    """One for each part, or one for all if they share a prior."""
    whole = Channels(problems) if share_a_prior(problems, options) else None
    runs = [Run(each, algorithm, **options) for each in ([whole] if whole else problems)]
    for run, start in zip(runs, [whole.join(starts)] if whole and starts else starts, strict=False):
        run.begin_at(start)
    return runs


@np.errstate(all="ignore")
def joint_state(problems: Sequence[Problem], runs: Sequence[Run]) -> JointState:
    """Where these runs stand now."""
    if len(runs) == 1:
        return _as_joint(runs[0].state(), runs[0].problem)
    return next(_advance(problems, [iter([run.state()]) for run in runs]))


def share_a_prior(problems: Sequence[Problem], options: Mapping[str, Any]) -> bool:
    """Whether they are the colour channels of one picture, under the picture prior."""
    priors = [value for name, value in options.items() if name.rpartition(".")[2] == "prior"]
    picture = problems[0].picture
    together = all(each.picture is picture and each.scale > 0 for each in problems)
    named_start = isinstance(options.get("init"), str | None)
    return (
        priors[-1:] == ["picture"]
        and len(problems) > 1
        and picture is not None
        and together
        and named_start
    )


def _truth_sizes(problems: Sequence[Problem]) -> list[float]:
    return [0.0 if problem.truth is None else norm(problem.truth) for problem in problems]


def _as_joint(state: State[Any], problem: Problem) -> JointState:
    return replace(state, estimate=problem.split(state.estimate))


def joint_scorer(problems: Sequence[Problem]) -> Callable[[Sequence[Array]], float | None]:
    """The error of the whole, from an estimate of each part."""
    sizes = _truth_sizes(problems)
    return lambda parts: pooled([p.error(z) for p, z in zip(problems, parts, strict=True)], sizes)


def _joint_ending(states: list[State[Array]], scales: list[float], worst: State[Array]) -> Ending:
    """The whole is judged by its pooled error, and explained by its worst part."""
    assert worst.status
    findings = tuple(dict.fromkeys(each for state in states for each in state.ending.findings))
    error = pooled([state.expected_error for state in states], scales)
    verdict = judge(worst.status, error, findings)
    least_sure = max(states, key=lambda state: state.expected_error or 0)
    return replace(
        (worst if verdict.worked or worst.status is Status.DIVERGED else least_sure).ending,
        verdict=verdict,
        expected_error=error,
        headline=headline(verdict, worst.status, error, "", findings),
        findings=findings,
    )


def _advance(
    problems: Sequence[Problem], runs: list[Iterator[State[Array]]]
) -> Iterator[JointState]:
    scales = [problem.scale for problem in problems]
    sizes = _truth_sizes(problems)
    states = [next(run) for run in runs]
    while True:
        initializing = any(state.initializing for state in states)
        worst = min(states, key=lambda state: (_WORST_FIRST.index(state.status), -state.iteration))
        ending = _joint_ending(states, scales, worst) if worst.status else Ending()
        yield State(
            [state.estimate for state in states],
            max(state.iteration for state in states),
            pooled([state.residual for state in states], scales),
            pooled([state.error for state in states], sizes),
            sum(state.seconds for state in states),
            initializing,
            worst.status,
            max(states, key=lambda state: state.iteration).method,
            ending.message(),
            ending.warnings(),
            ending=ending,
        )
        if worst.status:
            return
        for part, state in enumerate(states):
            if state.status is None and (state.initializing or not initializing):
                states[part] = next(runs[part])
