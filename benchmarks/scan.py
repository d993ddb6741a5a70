"""A scan's pass against its FFTs, its growth in time and memory, and its false alarms."""

import tracemalloc
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
import scipy.fft

from benchmarks.harness import medians, report
from prcore import ScanProblem, iterate, simulate, solve

_SOUND_SCANS = 120


def scan_of(frames: int, probe_size: int) -> ScanProblem:
    """Frames twice as wide as the probe, with 70% overlap and 100 photons, in single precision."""
    side = round(0.3 * probe_size * frames**0.5)
    scan = simulate("scan", n=side**2, probe_size=probe_size, photons=100, precision="single")
    assert isinstance(scan, ScanProblem) and len(scan.positions) >= frames
    return ScanProblem(scan.amplitudes[:frames], scan.positions[:frames], scan.probe)


def _passes(scan: ScanProblem) -> partial[Any]:
    states = iterate(scan, "scan-flow", tolerance=0)
    next(state for state in states if state.iteration == 1)
    return partial(next, states)


def _speed() -> None:
    scan = scan_of(516, 64)
    fields = scan.amplitudes.astype(np.complex64)

    def pair() -> None:
        scipy.fft.ifft2(scipy.fft.fft2(fields, workers=2), workers=2)

    ours, bare = medians(_passes(scan), pair, rounds=15)
    what = "A pass over 516 frames of 128², over a two-worker FFT pair"
    detail = f"{1000 * ours:.0f} ms against {1000 * bare:.0f} ms"
    report(what, f"{ours / bare:.2f}×", "at most 2×", ours <= 2 * bare, detail)


def _growth() -> None:
    few, many = scan_of(500, 32), scan_of(5000, 32)
    short, long = medians(_passes(few), _passes(many), rounds=9)
    detail = f"{1000 * short:.0f} ms, then {1000 * long:.0f} ms, for frames of 64²"
    what = "Time of a pass, from 500 to 5,000 frames"
    report(what, f"{long / short:.1f}×", "about 10×", long < 13 * short, detail)

    tracemalloc.start()
    centred = np.fft.fftshift(many.amplitudes, (1, 2))  # the dearer case, since `auto` moves them
    solve(ScanProblem(centred, many.positions, many.probe), max_iterations=5)
    peak = tracemalloc.get_traced_memory()[1] / centred.nbytes
    tracemalloc.stop()
    detail = f"{centred.nbytes >> 20} MiB of centred frames, which count too"
    report(
        "Memory of `auto` on 5,000 frames, over the data",
        f"{peak:.1f}×",
        "at most 3×",
        peak <= 3,
        detail,
    )


def _false_alarms() -> None:
    rng, counts = np.random.default_rng(0), Counter[str]()
    for seed in range(_SOUND_SCANS):
        settings: dict[str, Any] = {
            "n": rng.choice([32, 48, 64]) ** 2,
            "overlap": rng.choice([0.65, 0.7, 0.8]),
            "probe_size": rng.choice([12, 16]),
            "signal": rng.choice(["photo", "gaussian"]),
            **[{}, {"photons": 30}, {"photons": 1000}, {"snr": 25}][seed % 4],
        }
        result = solve(simulate("scan", seed=seed, precision="single", **settings).blind())
        counts.update(finding.code for finding in result.findings)
        counts["other axes"] += "as given" not in result.method
    worst = max(counts.values()) / _SOUND_SCANS
    detail = ", ".join(f"`{code}` {count}" for code, count in counts.items() if count)
    what = f"Findings on {_SOUND_SCANS} sound scans"
    report(what, f"{worst:.1%}", "under 1% for each code", worst < 0.01, detail)


def run() -> None:
    _speed()
    _growth()
    _false_alarms()
