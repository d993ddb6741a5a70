"""How often each finding is made about sound data, which have nothing wrong but noise."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from benchmarks.harness import report
from prcore import Finding, simulate, solve

MOST_ALARMS = 0.01
_SEEDS = 3
_MODELS: list[tuple[str, dict[str, Any]]] = [
    ("real-gaussian", {"n": 40, "ratio": 4}),
    ("real-gaussian", {"n": 40, "ratio": 8, "kept": 0.8}),
    ("complex-gaussian", {"n": 40, "ratio": 6}),
    ("complex-gaussian", {"n": 40, "ratio": 4, "unknown": "real", "signal": "wave"}),
    *(
        ("cdp", {"n": 576, "masks": 8, "mask_kind": kind, "signal": signal})
        for kind in ("quaternary", "octanary", "binary", "beam", "defocus")
        for signal in ("photo", "gaussian")
    ),
    ("cdp", {"n": 576, "masks": 3, "signal": "photo", "unknown": "real", "kept": 0.9}),
    ("cdp", {"n": 576, "masks": 6, "mask_kind": "signs", "signal": "photo", "unknown": "real"}),
]
_NOISES: list[dict[str, Any]] = [
    {},
    {"snr": 30},
    {"snr": 10},
    {"noise": "intensity", "snr": 15},
    {"photons": 100},
    {"photons": 3},
    {"outliers": 0.02},
]


def report_alarms(what: str, findings: Iterable[Iterable[Finding]]) -> None:
    runs = [{finding.code for finding in each} for each in findings]
    counts = Counter(itertools.chain.from_iterable(runs)).most_common()
    worst = counts[0][1] / len(runs) if counts else 0
    listed = ", ".join(f"`{code}` {count}" for code, count in counts) or "none"
    detail = f"of {len(runs):,} runs: {listed}"
    report(what, f"{worst:.1%}", "under 1% for each code", worst < MOST_ALARMS, detail)


def _sound_runs() -> Iterator[tuple[Finding, ...]]:
    for (model, settings), noise, seed in itertools.product(_MODELS, _NOISES, range(_SEEDS)):
        problem = simulate(model, seed=seed, **settings, **noise).blind()
        for algorithm in ("auto", "taf"):
            yield solve(
                problem, algorithm, max_iterations=None if algorithm == "auto" else 300
            ).findings


def run() -> None:
    report_alarms("False alarms behind matrices and masks", _sound_runs())
