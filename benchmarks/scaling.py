"""How time and memory grow with the picture. Memory is each child process's peak."""

import math
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import medians, photograph, report
from prcore import Exposure, solve, solve_many
from prcore.io.pictures.images import save_image
from prcore.simulation.samples import sample_of_shape

_SMALL, _LARGE = (512, 512), (1280, 2048)  # exactly ten times the pixels


def _peak_bytes(shape: tuple[int, int], folder: Path, *options: str) -> int:
    save_image(folder / "in.png", sample_of_shape("astronaut", shape, grey=False))
    command = [sys.executable, "-m", "prlab", "image", "in.png", "--out", "out.png", *options]
    # A child's peak starts at its parent's size, so a small process does the starting.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
        "capture_output=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = subprocess.check_output([sys.executable, "-c", measure, *command], cwd=folder)
    return int(peak) * (1 if os.uname().sysname == "Darwin" else 1024)


def run() -> None:
    problems = [photograph(*shape).blind() for shape in (_SMALL, _LARGE)]
    small, large = medians(*(partial(solve, problem) for problem in problems), rounds=5)
    del problems
    allowed = 1.3 * 10 * math.log(math.prod(_LARGE)) / math.log(math.prod(_SMALL))
    detail = f"{small:.2f} s, then {large:.2f} s"
    what = "Time for ten times the pixels"
    report(
        what, f"{large / small:.1f}×", f"at most {allowed:.1f}×", large <= allowed * small, detail
    )

    with tempfile.TemporaryDirectory() as name:
        worst = ("--unknown", "complex")
        _peak_bytes((64, 64), Path(name), *worst)  # so that no measured run compiles
        base, low, high, full = (
            _peak_bytes(shape, Path(name), *worst)
            for shape in ((64, 64), _SMALL, _LARGE, (1080, 1920))
        )
    growth = (high - base) / (low - base)
    detail = f"{(low - base) >> 20}, then {(high - base) >> 20} MiB, over {base >> 20} MiB at rest"
    report("Memory for ten times the pixels", f"{growth:.1f}×", "about 10×", growth < 11.5, detail)
    what = "Peak memory, 1080×1920 colour, 4 masks"
    report(
        what, f"{full / 1e9:.2f} GB", "under 1.2 GB", full < 1.2e9, "`prlab image`, complex unknown"
    )
    _with_the_prior()


def _with_the_prior() -> None:
    shapes, options = ((540, 960), (1080, 1920)), ("--photons", "3")
    pictures = (sample_of_shape("astronaut", shape, grey=False) for shape in shapes)
    exposures = [Exposure(picture, photons=3) for picture in pictures]
    solves = (partial(solve_many, each.problems, prior="picture") for each in exposures)
    small, large = medians(*solves, rounds=1)
    del exposures
    what = "Time for four times the pixels, with the prior"
    detail = f"{small:.1f} s, then {large:.1f} s"
    report(what, f"{large / small:.1f}×", "about 4×", large <= 5.5 * small, detail)
    with tempfile.TemporaryDirectory() as name:
        base, low, high = (
            _peak_bytes(shape, Path(name), *options) for shape in ((64, 64), *shapes)
        )
    growth = (high - base) / (low - base)
    detail = f"{(low - base) >> 20}, then {(high - base) >> 20} MiB"
    report("Memory for the same", f"{growth:.1f}×", "about 4×", growth < 4.6, detail)
