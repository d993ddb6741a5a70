"""How often each check of a lone pattern speaks up about sound data."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import report
from prcore import FourierProblem, simulate, solve
from prcore.simulation.particles import PARTICLES

_MOST_ALARMS = 0.01
_CODES = (
    "starts-disagree",
    "lone-fit",
    "agreement-on-bad-fit",
    "intensities-as-amplitudes",
    "undersampled",
    "large-beamstop",
    "asymmetric",
    "one-dimensional",
    "looks-centred",
    "background-removed",
)
# These say "do not trust it", which is no false alarm if the answer is in fact wrong.
_DOUBTS = {"starts-disagree", "lone-fit"}
_WRONG, _ERROR_PER_RESIDUAL = 0.03, 6  # an error over both of these is not the noise's doing
_LIGHT: tuple[dict[str, Any], ...] = ({}, {"photons": 1000}, {"photons": 30})


def sound_patterns() -> Iterator[FourierProblem]:
    """120 small patterns that are finely sampled, well lit, and hidden by one speckle at most."""
    settings = itertools.product(
        PARTICLES, _LIGHT, ("real", "complex"), ("outline", "none"), (0, 0.8)
    )
    for seed, (signal, light, unknown, support, beamstop) in enumerate(settings):
        problem = simulate(
            "fourier",
            seed=seed,
            n=16**2,
            oversampling=3,
            signal=signal,
            unknown=unknown,
            support=support,
            beamstop=beamstop,
            **light,
        )
        assert isinstance(problem, FourierProblem)
        yield problem


def run() -> None:
    problems = list(sound_patterns())
    raised: Counter[str] = Counter()
    false: Counter[str] = Counter()
    for problem in problems:
        result = solve(problem.blind())
        error = problem.error(result.estimate) or 0
        codes = {finding.code for finding in result.findings}
        raised.update(codes)
        is_wrong = error > max(_WRONG, _ERROR_PER_RESIDUAL * result.residual)
        false.update(codes - _DOUBTS if is_wrong else codes)
    for code in dict.fromkeys((*_CODES, *raised)):
        rate = false[code] / len(problems)
        detail = f"raised on {raised[code]} of {len(problems)}, {false[code]} of them falsely"
        what, target = f"False `{code}` on one pattern", f"under {_MOST_ALARMS:.0%}"
        report(what, f"{rate:.1%}", target, rate < _MOST_ALARMS, detail)
