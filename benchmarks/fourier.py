"""One pattern with no mask: successes and speed beside solvephase 0.2.0's `cdi`, and a particle."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from subprocess import run as run_command
from sys import executable
from typing import Any

import numpy as np
import scipy.fft
import scipy.io
import solvephase

from benchmarks.harness import medians, report
from prcore import FourierProblem, simulate, solve
from prcore.geometry.registration import middle_mask, registered
from prcore.numerics.arrays import Array
from prcore.simulation.particles import PARTICLES
from prcore.simulation.samples import SAMPLES, sample_of_shape

_SIDE, _GOAL = 128, 40  # pixels; dB
_SUPPORT = middle_mask((_SIDE, _SIDE), (2 * _SIDE, 2 * _SIDE))
_ITERATIONS = 300


def run() -> None:
    _photographs()
    _iteration()
    _particles()


def _framed(sample: str) -> tuple[Array, Array]:
    truth = np.pad(sample_of_shape(sample, (_SIDE, _SIDE)), _SIDE // 2)
    return truth, np.abs(scipy.fft.fft2(truth))


def _theirs(amplitudes: Array, **options: Any) -> Array:
    centred = np.fft.fftshift(amplitudes)
    found = solvephase.cdi(
        centred, _SUPPORT, constraint="positive", seed=0, precision="single", **options
    )
    return np.abs(found.object)


def _photographs() -> None:
    contenders: dict[str, Callable[[Array], Array]] = {
        "ours": lambda psi: solve(FourierProblem(psi, _SUPPORT)).estimate,
        "ours, not told the support": lambda psi: solve(FourierProblem(psi)).estimate,
        "its default": _theirs,
        "its best of 2 × 4,000 iterations": lambda psi: _theirs(
            psi, schedule="hio:3900,er:100", starts=2
        ),
    }
    cases = [_framed(name) for name, each in SAMPLES.items() if each.package == "skimage"]
    solve(FourierProblem(cases[0][1], _SUPPORT))
    counts, words = {}, []
    for name, recover in contenders.items():
        began = time.perf_counter()
        estimates = [recover(psi) for _, psi in cases]
        seconds = (time.perf_counter() - began) / len(cases)
        scaled = (
            z * np.linalg.norm(x) / np.linalg.norm(z)
            for z, (x, _) in zip(estimates, cases, strict=True)
        )
        gaps = [
            np.linalg.norm(registered(z, x) - x) / _SIDE
            for z, (x, _) in zip(scaled, cases, strict=True)
        ]
        counts[name] = sum(gap < 10 ** (-_GOAL / 20) for gap in gaps)
        words.append(f"{name}: {counts[name]}, {seconds:.1f} s each")
    what, ours = f"Photographs at {_GOAL} dB from one pattern, beside `cdi`", counts["ours"]
    report(what, f"{ours} of {len(cases)}", "at least 5", ours >= 5, "; ".join(words))


def _iteration() -> None:
    truth, amplitudes = _framed("camera")
    problem = FourierProblem(amplitudes, _SUPPORT)

    def bare() -> None:
        for _ in range(_ITERATIONS):
            scipy.fft.irfft2(scipy.fft.rfft2(truth), truth.shape)

    ours, pair, theirs = medians(
        lambda: solve(problem, "hio", tolerance=0, max_iterations=_ITERATIONS),
        bare,
        lambda: _theirs(amplitudes, schedule=f"hio:{_ITERATIONS}", tol=0),
        rest=0.2,
    )
    each = f"{1e3 * ours / _ITERATIONS:.2f} ms at 256², single precision"
    report(
        "`hio` iteration over a bare real FFT pair",
        f"{ours / pair:.2f}×",
        "at most 2×",
        ours <= 2 * pair,
        each,
    )
    detail = f"its {1e3 * theirs / _ITERATIONS:.2f} ms"
    report(
        "`hio` iteration, speed over `cdi`'s",
        f"{theirs / ours:.1f}×",
        "at least 2×",
        theirs >= 2 * ours,
        detail,
    )


def _particles() -> None:
    errors, times = [], []
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name) / "pattern.mat", Path(name) / "x.npy"
        for shape in PARTICLES:
            problem = simulate("fourier", n=30**2, oversampling=30, photons=200, signal=shape)
            assert isinstance(problem, FourierProblem)
            pattern = np.fft.fftshift(problem.amplitudes**2)
            pattern[422:482, 413:483] = pattern[490:498] = pattern[:, 436:442] = np.nan
            scipy.io.savemat(data, {"pattern": pattern})
            began = time.perf_counter()
            command = [executable, "-m", "prlab", "solve", data, "--model", "fourier", "--out", out]
            run_command(list(map(str, command)), check=True, capture_output=True)
            times.append(time.perf_counter() - began)
            errors.append(problem.error(np.load(out)) or 0)
    detail = f"slowest of {len(times)} shapes; errors {min(errors):.2f} to {max(errors):.2f}"
    report(
        "`prlab solve` on a 900×900 pattern",
        f"{max(times):.0f} s",
        "under 30 s",
        max(times) < 30,
        detail,
    )
