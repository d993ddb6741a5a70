import csv
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from PIL import Image

import prcore
from prcore.experiments.papers import EXPERIMENTS
from prcore.simulation.samples import SAMPLES
from prlab.cli import _parser, main
from prlab.cli.sweep import command_for, parse_sweep


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.open(SAMPLES["coffee"].path).resize((45, 31)).save("photo.png")
    problem = prcore.simulate(n=10, ratio=6)
    np.savez("data.npz", A=problem.operator.matrix, y=problem.amplitudes**2)
    np.savez("odd.npz", Phi=problem.operator.matrix, I=problem.amplitudes**2)
    return problem


def prlab(command):
    return main(shlex.split(command))


@pytest.mark.parametrize(
    "options", ["", "--masks 2", "--algorithm raf --beta 4 --masks 6", "--model quadratic"]
)
def test_image_gives_back_every_pixel(options, capsys):
    assert prlab(f"image photo.png --out out.png {options}") == 0
    assert np.array_equal(Image.open("out.png"), Image.open("photo.png"))
    printed = capsys.readouterr()
    assert "converged" in printed.out and "100%" in printed.err


def test_image_shrinks_greys_and_says_what_auto_chose(capsys):
    assert prlab("image photo.png --out out.jpg --size 20 --grey") == 0
    assert (Image.open("out.jpg").size, Image.open("out.jpg").mode) == ((20, 14), "L")
    assert "vamp from the" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "read"),
    [
        ("data.npz --out x.npy", lambda: np.load("x.npy")),
        ("data.npz --out x.csv --algorithm raf", lambda: np.loadtxt("x.csv")),
        (
            "odd.npz --out x.mat --var A=Phi --var measurements=I --measured intensity",
            lambda: scipy.io.loadmat("x.mat")["x"][:, 0],
        ),
    ],
)
def test_solve(folder, arguments, read):
    assert prlab(f"solve {arguments}") == 0
    assert folder.error(read()) < 1e-6


def test_solve_warns_that_too_few_measurements_prove_nothing(capsys):
    prcore.save_problem("few.npz", prcore.simulate(n=10, m=8))
    assert prlab("solve few.npz --out x.npy") == 0
    assert "does not prove recovery" in capsys.readouterr().err


def test_divergence_has_its_own_exit_code():
    assert prlab("solve data.npz --out x.npy --algorithm rwf --step 4") == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("imgae", "unknown command"),
        ("image gone.png --out o.png", "gone.png"),
        ("image data.npz --out o.png", "picture"),
        ("image photo.png --out o.xyz", ".png"),
        ("image photo.png --out photo.png", "the picture itself"),
        ("image photo.png --out no/o.png", "no"),
        ("image photo.png --out o.png --masks 0", "masks must be"),
        ("image photo.png --out o.png --size big", "size must be"),
        ("image photo.png --out o.png --algorithm raf --alpha-h 2", "alpha_h"),
        ("solve odd.npz --out x.npy", "--var"),
        ("solve odd.npz --out x.npy --var A=Phi --var measurements=I", "--measured"),
        ("solve data.npz --out x.txt", ".npy"),
        ("sweep --vary ratio=4:1:1 --out t.csv", "FROM:TO:STEP"),
        ("sweep --vary ratio --out t.csv", "NAME=VALUE"),
        ("sweep --out data.npz", "other than this sweep"),
        ("sweep --out t.csv --workers 0", "workers must be"),
        ("reproduce newton", "choose from wang"),
        ("--port 99999", "cannot listen"),
    ],
)
def test_bad_input_is_named_and_loses_nothing(command, cause, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert prlab(command) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.slow
def test_a_sweep_survives_ctrl_c_and_resumes():
    arguments = "sweep --n 60 --algorithms raf,twf --vary ratio=1.5:4:0.5"
    arguments += " --trials 60 --workers 2 --out t.csv"
    process = subprocess.Popen(
        [sys.executable, "-m", "prlab", *arguments.split()], stderr=subprocess.PIPE
    )
    while process.poll() is None and not (Path("t.csv").exists() and len(rows("t.csv")) > 20):
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=60)[1].decode()
    assert process.returncode == 130 and "resumes" in said and "Traceback" not in said
    kept = rows("t.csv")
    assert 20 < len(kept) < 720

    assert prlab(arguments) == 0
    final = rows("t.csv")
    assert len(final) == 720 and all(row in final for row in kept)
    assert {"algorithm", "ratio", "trial", "error", "iterations", "status"} <= set(final[0])
    assert {row["ratio"] for row in final} == {"1.5", "2.0", "2.5", "3.0", "3.5", "4.0"}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_offered_command_repeats_the_sweep(name):
    sweep = EXPERIMENTS[name].sweep(full=False)
    assert parse_sweep(_parser("sweep").parse_args(shlex.split(command_for(sweep))[2:])) == sweep


def test_reproduce_prints_the_papers_figure_beside_ours(capsys):
    assert prlab("reproduce chen-picture --workers 1") == 0
    printed = capsys.readouterr().out
    assert "paper: 0.477" in printed and "ours: 0.4" in printed


def test_image_uses_the_picture_prior_when_it_is_needed_and_says_so(capsys):
    scores = {}
    for prior in ("", "--prior none"):
        assert prlab(f"image photo.png --out out.png --masks 1 --kept 0.9 {prior}") == 0
        printed = capsys.readouterr()
        scores[prior] = float(printed.out.split("PSNR: ")[1].split()[0])
        assert (
            ("picture prior" in printed.out) == ("supplied the rest" in printed.err) == (not prior)
        )
    assert scores[""] > 35 > 15 > scores["--prior none"]


def test_a_complex_object_is_written_as_two_pictures():
    Image.fromarray(np.tile(np.arange(64, 192, dtype=np.uint8), (9, 1))).save("ramp.png")
    assert prlab("image photo.png --phase ramp.png --out out.png") == 0
    grey = np.array(Image.open("photo.png").convert("L"), int)
    assert np.abs(np.array(Image.open("out.png")) - grey).max() <= 1
    assert np.ptp(np.median(np.array(Image.open("out-phase.png")), axis=0)) == pytest.approx(
        125, abs=3
    )
