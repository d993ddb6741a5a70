"""Missing pixels, however a file marks them."""

import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import prcore
from benchmarks.file_alarms import false_alarms, sound_files

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RNG = np.random.default_rng(0)
X = np.zeros((64, 64))
X[:20, :16] = 0.5 + RNG.random((20, 16))
EXACT = np.fft.fftshift(abs(np.fft.fft2(X)) ** 2)
COUNTS = RNG.poisson(EXACT * 1e6 / EXACT.max())
BAD = np.zeros(X.shape, bool)
BAD[30:35, 30:35] = BAD[40:42] = True
SPECKS = RNG.random(X.shape) < 0.005


def load(told=None, **arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return prcore.load_problem(file.getvalue(), **(told or {}))


def missing(problem):
    return ~np.fft.fftshift(problem.measured)


@pytest.mark.parametrize("reading", [0, RNG.poisson(2, X.shape), COUNTS], ids=["0", "noise", "lit"])
@pytest.mark.parametrize("name", ["valid", "bad", "pixel_mask", "mask"])
@pytest.mark.parametrize("ones", ["good", "bad"])
def test_either_polarity_under_any_name(reading, name, ones):
    flags = (BAD if ones == "bad" else ~BAD).astype(np.uint8)
    problem = load(pattern=np.where(BAD, reading, COUNTS), **{name: flags})
    assert_array_equal(missing(problem), BAD)
    as_named = name != "mask" and (name == "valid") == (ones == "good")
    assert ("mask-polarity" in [finding.code for finding in problem.findings]) != as_named


def test_an_inverted_mask_behind_coded_masks():
    made = prcore.simulate("cdp", n=64 * 64, masks=3)
    arrays = {"masks": made.operator.masks, "y": made.amplitudes**2 * ~BAD}
    for flags in ({"valid": BAD}, {"bad": ~BAD}, {"mask": BAD}, {"mask": ~BAD}):
        assert_array_equal(load(**arrays, **flags).valid[0], ~BAD)
    problem = load(masks=made.operator.masks, y=made.amplitudes**2, valid=BAD)
    assert "mask-in-doubt" in [finding.code for finding in problem.findings]


def test_a_coded_mask_or_an_aperture_is_still_one():
    aperture = np.hypot(*(np.indices(X.shape) - 32)) < 12
    for mask in (RNG.random(X.shape) < 0.5, RNG.integers(0, 256, X.shape), aperture):
        y = abs(np.fft.fft2(mask * RNG.random(X.shape))) ** 2
        assert load(mask=mask, y=y).kind == "phase"


@pytest.mark.parametrize("where", [BAD, SPECKS], ids=["gap", "specks"])
@pytest.mark.parametrize("mark", [-1, -2, 2**32 - 1, 65535 * 200])
@pytest.mark.parametrize(("frames", "scale"), [(10, 1), (1, 0.37), (7, np.float32(1e-3))])
def test_summed_or_rescaled_marks(where, mark, frames, scale):
    counts = np.random.default_rng(1).poisson(frames * EXACT * 1e6 / EXACT.max())
    values = (np.where(where, frames * mark, counts) * scale).astype(np.asarray(scale).dtype)
    assert_array_equal(missing(load(pattern=values)), where)


def test_two_marks_at_once_and_a_mark_below_the_noise():
    for gap, speck in ((-10, -20), (10 * (2**32 - 1), 10 * (2**32 - 2))):
        values = np.where(BAD, gap, np.where(SPECKS, speck, COUNTS))
        assert_array_equal(missing(load(pattern=values)), BAD | SPECKS)
    noisy = np.where(SPECKS, -9999, COUNTS + RNG.normal(0, 3, X.shape))
    assert_array_equal(missing(load(pattern=noisy)), SPECKS)


@pytest.mark.parametrize("count", [3, 5, 9])
@pytest.mark.parametrize(
    "values", [COUNTS, 0.37 * COUNTS, EXACT], ids=["counts", "scaled", "exact"]
)
def test_a_few_clipped_pixels(values, count):
    limit = np.sort(values, axis=None)[-count - 1 :][:2].mean().astype(values.dtype)
    assert_array_equal(missing(load(pattern=np.minimum(values, limit))), values >= limit)


@pytest.mark.slow
def test_sound_files_seldom_raise_an_alarm():
    alarms = [false_alarms(file) for file in sound_files()]
    for code in set().union(*alarms):
        assert np.mean([code in each for each in alarms]) < 0.01, code
    assert alarms
