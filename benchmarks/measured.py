"""Other people's measurements, solved with no settings, beside plain NumPy that is told them."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measured_patterns import baseline
from prcore import load_problem, solve
from prcore.numerics.arrays import Array

# The baseline's estimate, and the misfit by which both sides are judged.
Baseline = tuple[Array, Callable[[Array], float]]


def _lens(path: Path, _problem: Any) -> Baseline:
    """Gerchberg–Saxton from a flat pupil, told of the centring and the offset of 250."""
    with np.load(path) as file:
        masks, frames = file["masks"], np.fft.ifftshift(file["frames"], axes=(1, 2))
    psi, light = np.sqrt(np.maximum(frames - 250.0, 0)), np.sum(np.abs(masks) ** 2, axis=0)
    x = (light > 0).astype(complex)
    for _ in range(100):
        fields = np.fft.ifft2(psi * np.exp(1j * np.angle(np.fft.fft2(masks * x))))
        x = np.sum(masks.conj() * fields, axis=0) / np.where(light > 0, light, 1)
    size = np.linalg.norm(psi)
    return x, lambda z: float(np.linalg.norm(np.abs(np.fft.fft2(masks * z)) - psi) / size)


def _pattern(_path: Path, problem: Any, area: float, real: bool, bins: int = 1) -> Baseline:
    """`area` is a share of the frame once `bins`² pixels have been averaged."""
    rows, columns = (side // bins for side in problem.shape)

    def binned(values: Array) -> Array:
        around_zero = np.roll(values, (bins // 2, bins // 2), (0, 1))
        return around_zero.reshape(rows, bins, columns, bins).sum(axis=(1, 3))

    counts = binned(problem.measured)
    amplitudes = np.sqrt(binned(problem.amplitudes**2) / np.maximum(counts, 1))
    small = baseline(amplitudes, counts == bins**2, area, real)
    row, column = np.unravel_index(np.abs(small).argmax(), small.shape)
    small = np.roll(small, (rows // 2 - row, columns // 2 - column), (0, 1))
    estimate = np.zeros(problem.shape, small.dtype)
    estimate[:rows, :columns] = small
    return estimate, problem.residual


def _star(_path: Path, problem: Any) -> Baseline:
    """20 passes of the gradient method in 16 batches, with the positions rounded."""
    psi, rng = problem.amplitudes / problem.scale, np.random.default_rng(0)
    windows = [problem.windows.at(j) for j in range(len(psi))]
    x, probe = np.ones(problem.shape, np.complex64), problem.probe / np.linalg.norm(problem.probe)
    for _ in range(20):
        for batch in np.array_split(rng.permutation(len(psi)), 16):
            cut = np.array([x[windows[j]] for j in batch])
            u = np.fft.fft2(probe * cut)
            gaps = np.fft.ifft2(u - psi[batch] * np.exp(1j * np.angle(u)))
            pull, light = np.zeros_like(x), np.zeros(x.shape, np.float32)
            for j, gap in zip(batch, gaps, strict=True):
                pull[windows[j]] += probe.conj() * gap
                light[windows[j]] += np.abs(probe) ** 2
            x -= pull / (0.9 * light + 0.1 * light.max())
            probe -= 0.5 * (cut.conj() * gaps).sum(axis=0) / (np.abs(cut) ** 2).sum(axis=0).max()
    return x, problem.under(probe * problem.scale, problem.windows.rounded()).residual


_KNOWN: dict[str, Callable[[Path, Any], Baseline]] = {
    "lens.npz": _lens,
    "ring.h5": partial(_pattern, area=0.035, real=False),
    "gold-rod.mat": partial(_pattern, area=0.007, real=True, bins=5),
    "star.npz": _star,
}


def run(folder: Path) -> None:
    warnings.simplefilter("ignore")
    print("| File | Misfit | Seconds | Baseline's misfit | Its seconds | Findings |")
    print("|---|---|---|---|---|---|")
    for name, plain in _KNOWN.items():
        if not (path := folder / name).exists():
            print(f"| `{name}` | not in the folder | | | | |")
            continue
        solve(load_problem(path), max_iterations=2)  # compiles
        began = time.perf_counter()
        result = solve(problem := load_problem(path))
        solved = time.perf_counter()
        estimate, misfit = plain(path, problem)
        theirs = f"{misfit(estimate):.3f} | {time.perf_counter() - solved:.1f}"
        if "probe" in result.details:  # each side has its own
            misfit = problem.as_found(result.details).residual
        ours = f"{misfit(result.estimate):.3f} | {solved - began:.1f}"
        codes = ", ".join(dict.fromkeys(f"`{finding.code}`" for finding in result.findings))
        print(f"| `{name}` | {ours} | {theirs} | {codes} |", flush=True)
