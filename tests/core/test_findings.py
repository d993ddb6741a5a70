"""Findings: one table of checks, codes that the manual lists, and results that print briefly."""

import base64
import io
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import prcore
from prcore.checks.table import CHECKS
from prcore.instrument.offset import camera_offset, offset_under_lone_pattern
from prcore.instrument.speckle import empty_frames

ROOT = Path(__file__).parents[2]
SOURCE = "".join(path.read_text() for path in (ROOT / "prcore").rglob("*.py"))
CODES = set(re.findall(r'Finding\(\s*"([a-z-]+)"', SOURCE))


def test_the_manual_lists_exactly_the_codes():
    cells = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs" / "findings.md").read_text(), re.M)
    assert set(re.findall(r"`([a-z-]+)`", " ".join(cells))) == CODES


def test_checks_yield_only_to_codes_that_exist():
    assert {code for check in CHECKS for code in check.yields_to} <= CODES


def test_the_library_names_no_flag():
    assert not re.findall(r"[ \"'`]--[a-z]{3}[\w-]*", SOURCE)


def test_a_cause_outranks_a_guess():
    """Amplitudes taken for intensities have the low contrast of a few bright points."""
    clean = prcore.simulate("cdp", n=400, masks=6)
    problem = prcore.PhaseProblem(clean.operator, np.sqrt(clean.amplitudes))
    (guess,) = prcore.solve(problem, "raf", max_iterations=5).findings
    (cause,) = prcore.solve(problem, "raf").findings
    assert (guess.code, cause.code) == ("too-sparse", "amplitudes-as-intensities")


def test_a_result_repeats_what_was_corrected_in_its_file(tmp_path):
    clean = prcore.simulate(n=10, ratio=8)
    values = np.where(np.arange(80) == 3, np.nan, clean.amplitudes)
    np.savez(tmp_path / "data.npz", A=clean.operator.matrix, psi=values)
    with pytest.warns(UserWarning):
        result = prcore.solve(prcore.load_problem(tmp_path / "data.npz"))
    assert [each.code for each in result.findings] == ["pixels-left-out"] and not result.warnings
    assert pickle.loads(pickle.dumps(result)).findings == result.findings


@pytest.mark.parametrize("model", ["cdp", "low-rank", "quadratic", "mixture", "fourier"])
def test_results_and_problems_print_in_a_few_lines(model):
    problem = prcore.simulate(model)
    result = prcore.solve(problem, max_iterations=3)
    *_, state = prcore.iterate(problem, max_iterations=3)
    for shown in (problem, result, result.history, state):
        assert "array" not in repr(shown) and len(repr(shown)) < 700
    assert ("<img" in result._repr_html_()) == (model in ("cdp", "fourier"))


def test_a_notebook_shows_the_picture():
    picture = np.linspace(0, 1, 20 * 30).reshape(20, 30)
    page = prcore.solve(prcore.Exposure(picture).problems[0])._repr_html_()
    png = base64.b64decode(re.search(r"base64,([^\"]+)", page)[1])
    shown = np.asarray(Image.open(io.BytesIO(png)))
    np.testing.assert_allclose(shown / shown.max(), picture, atol=0.01)


@pytest.mark.parametrize("noise", [0, 3, 20])
def test_one_estimator_finds_the_offset_under_speckle_and_in_the_dark(noise):
    rng = np.random.default_rng(0)
    dark = 250 + noise * rng.standard_normal((128, 128))
    assert camera_offset(dark + rng.exponential(200, dark.shape)) == pytest.approx(250, abs=8)
    dark[:10, :10] += 1e5
    found = offset_under_lone_pattern(dark, np.ones(dark.shape, bool))
    assert found == pytest.approx(250, abs=noise / 2)


def test_an_empty_frame_is_found_under_a_noisy_offset():
    rng, found = np.random.default_rng(0), 0
    for _ in range(20):
        y = rng.exponential(size=(6, 32, 32))
        y[3] = 0
        y += 0.3 + 0.05 * rng.standard_normal(y.shape)
        found += empty_frames(np.sqrt(y), None, np.ones(6)) == [3]
    assert found == 20
