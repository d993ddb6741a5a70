"""How often each check of a lone pattern speaks up about sound data."""

import itertools
from collections import Counter
from collections.abc import Iterator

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
_LIGHT = ({}, {"photons": 1000}, {"photons": 30})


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
    alarms = Counter(each.code for problem in problems for each in solve(problem.blind()).findings)
    for code in dict.fromkeys((*_CODES, *alarms)):
        rate = alarms[code] / len(problems)
        what, detail = f"False `{code}` on one pattern", f"{alarms[code]} of {len(problems)}"
        report(what, f"{rate:.1%}", f"under {_MOST_ALARMS:.0%}", rate < _MOST_ALARMS, detail)
