"""How often reading a sound file raises a finding that is not true of it."""

import io
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import tifffile

from benchmarks.harness import report
from prcore import InputError, simulate
from prcore.io.measurements.formats.detection import read_files
from prcore.simulation.particles import PARTICLES
from prcore.sources.building import build_problem

_FILES_OF_EACH_KIND = 200
_MOST_FALSE = 0.01
_WATCHED = ("pixels-left-out", "mask-polarity", "mask-in-doubt", "matrix-transposed", "misread")


class Sound(NamedTuple):
    """A file, the problem that it holds, and the findings that are true of it."""

    content: bytes
    kind: str
    measurements: int
    true_findings: set[str]


def _written(write: Callable[..., Any], *arrays: Any, **options: Any) -> bytes:
    write(file := io.BytesIO(), *arrays, **options)
    return file.getvalue()


def _recorded(amplitudes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Exact, or as counts that may be scaled, over an offset, or less a background."""
    exact = np.square(amplitudes, dtype=float)
    rate = exact * 10 ** rng.uniform(0, 4) / exact.mean()
    counts = rng.poisson(rate)
    noisy = counts + rng.normal(0, 2, counts.shape)
    ways = (
        exact,
        exact.astype(np.float32),
        np.rint(rate),
        counts.astype(np.int32),
        counts * rng.uniform(0.1, 10),
        counts - rng.uniform(0.1, 3),
        noisy,
        np.rint(noisy).astype(np.int32),
        np.rint(noisy + 100).astype(np.uint32),
    )
    return np.asarray(ways[rng.integers(len(ways))])


def _sound(content: bytes, kind: str, y: np.ndarray, valid: Any, *true: str) -> Sound:
    findings = set(true)
    if y.min() < 0:
        findings.add("negatives-clipped")
    if valid is None:
        return Sound(content, kind, y.size, findings)
    return Sound(content, kind, int(valid.sum()), findings | {"pixels-left-out"})


def _in_container(arrays: dict[str, Any], valid: Any, rng: np.random.Generator) -> bytes:
    if valid is not None:
        arrays = arrays | ({"valid": valid} if rng.random() < 0.5 else {"bad": ~valid})
    if rng.random() < 0.5:
        return _written(np.savez, **arrays)
    return _written(scipy.io.savemat, arrays)


def _behind_matrix(seed: int, rng: np.random.Generator) -> Sound:
    n = int(rng.integers(16, 50))
    shape = int(n * rng.uniform(0.6, 8)), n
    blur = np.exp(-(np.subtract.outer(np.linspace(0, n, shape[0]), np.arange(n)) ** 2) / 20)
    A = (rng.standard_normal(shape), rng.integers(0, 2, shape), rng.random(shape), blur)[seed % 4]
    y = _recorded(A @ rng.standard_normal(n), rng)
    if rng.random() < 0.4:
        return _sound(_written(np.savetxt, np.c_[A, y], delimiter=","), "phase", y, None)
    valid = rng.random(y.shape) < 0.8 if rng.random() < 0.3 else None
    return _sound(_in_container({"A": A, "y": y}, valid, rng), "phase", y, valid)


def _behind_masks(seed: int, rng: np.random.Generator) -> Sound:
    count, kind = rng.choice([1, 2, 4, 8]), rng.choice(["phases", "signs", "binary"])
    signal = rng.choice(["photo", "gaussian"])
    made: Any = simulate("cdp", seed=seed, n=1024, masks=int(count), signal=str(signal))
    masks = {
        "phases": 1j ** rng.integers(4, size=(count, *made.shape)),
        "signs": rng.choice([-1.0, 1.0], (count, *made.shape)),
        "binary": rng.random((count, *made.shape)) < rng.uniform(0.2, 0.8),
    }[kind]
    y = _recorded(np.abs(np.fft.fft2(masks * made.truth)), rng)
    valid = rng.random(y.shape) < rng.uniform(0.15, 0.95) if rng.random() < 0.3 else None
    if valid is not None:
        y = y * valid
    if count == 1:
        content = _in_container({"mask": masks[0], "y": y[0]}, valid, rng)
        return _sound(content, "phase", y, valid, "axis-guessed")
    return _sound(_in_container({"masks": masks, "y": y}, valid, rng), "phase", y, valid)


def _alone(seed: int, rng: np.random.Generator) -> Sound:
    signal = [*PARTICLES, "photo", "gaussian"][seed % (len(PARTICLES) + 2)]
    settings = {"n": int(rng.integers(12, 27)) ** 2, "oversampling": rng.uniform(2, 4)}
    made: Any = simulate("fourier", seed=seed, signal=signal, **settings)
    truth = made.truth
    if seed % 10 == 0:  # a symmetric object, whose pattern repeats its values
        truth = truth + truth[::-1] + truth[:, ::-1] + truth[::-1, ::-1]
    y = _recorded(np.fft.fftshift(np.abs(np.fft.fft2(truth))), rng)
    if rng.random() < 0.2:
        return _sound(_written(tifffile.imwrite, y), "fourier", y, None)
    valid = None
    if rng.random() < 0.5:
        rows, columns = np.indices(y.shape)
        valid = np.hypot(rows - y.shape[0] // 2, columns - y.shape[1] // 2) > rng.uniform(1, 4)
        valid[rng.integers(len(y))] = False
        y = y * valid if rng.random() < 0.5 else y
    return _sound(_in_container({"pattern": y}, valid, rng), "fourier", y, valid)


def sound_files() -> Iterator[Sound]:
    for number, make in enumerate((_behind_matrix, _behind_masks, _alone)):
        for seed in range(_FILES_OF_EACH_KIND):
            yield make(seed, np.random.default_rng([number, seed]))


def false_alarms(file: Sound) -> set[str]:
    """The codes of untrue findings, and "misread" for a refusal or another kind of problem."""
    try:
        loaded = build_problem(read_files([file.content]), measured="intensity")
    except InputError:
        return {"misread"}
    if loaded.problem.kind != file.kind:
        return {"misread"}
    alarms = {finding.code for finding in loaded.findings} - file.true_findings
    if loaded.problem.m != file.measurements:
        alarms.add("pixels-left-out")
    return alarms


def run() -> None:
    """A finding that gets no row was never raised falsely."""
    alarms = [false_alarms(file) for file in sound_files()]
    counts = Counter(code for codes in alarms for code in codes)
    for code in dict.fromkeys((*_WATCHED, *counts)):
        rate = counts[code] / len(alarms)
        detail = f"{counts[code]} of {len(alarms)} files"
        report(f"Sound files, `{code}`", f"{rate:.1%}", "under 1%", rate < _MOST_FALSE, detail)
