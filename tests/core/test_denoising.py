"""The compiled denoisers against the same filters written plainly."""

import numpy as np
import pytest
import scipy.fft
from hypothesis import given, settings
from hypothesis import strategies as st

from prcore.denoising import pyramid
from prcore.denoising.nonlocal_bayes import nonlocal_bayes
from prcore.denoising.sliding_dct import sliding_dct
from prcore.numerics.threads import one_thread
from prcore.simulation.samples import sample_of_shape


def noisy_picture(shape, sigma=0.1):
    clean = sample_of_shape("coffee", shape) / sigma
    return clean, (clean + np.random.default_rng(0).standard_normal(shape)).astype(np.float32)


def plain_pass(noisy, pilot):
    padded, guide = (
        np.pad(x, (3, 4), "symmetric") for x in (noisy, noisy if pilot is None else pilot)
    )
    total, weights = np.zeros(padded.shape), np.zeros(padded.shape)
    window = np.outer(np.kaiser(8, 2), np.kaiser(8, 2))
    for y, x in np.ndindex(noisy.shape):
        block = np.s_[y : y + 8, x : x + 8]
        c, b = (scipy.fft.dctn(each[block].astype(float), norm="ortho") for each in (padded, guide))
        gain = (abs(c) > 2.7) * 1.0 if pilot is None else b**2 / (b**2 + 0.8)
        gain[0, 0] = 1
        total[block] += window * scipy.fft.idctn(c * gain, norm="ortho") / np.sum(gain**2)
        weights[block] += window / np.sum(gain**2)
    return (total / weights)[3:-4, 3:-4]


@pytest.mark.parametrize("shape", [(70, 64), (1, 64), (5, 128)])
def test_the_sliding_dct_is_a_hard_threshold_and_then_a_wiener_filter(shape):
    _, noisy = noisy_picture(shape)
    expected = plain_pass(noisy, plain_pass(noisy, None))
    np.testing.assert_allclose(sliding_dct(noisy[None])[0], expected, atol=2e-3)


def test_nonlocal_bayes_is_a_wiener_filter_on_the_nearest_patches():
    _, noisy = noisy_picture((33, 41))
    pilot = pyramid.denoise(noisy[None])[0]
    patches, guides = (np.lib.stride_tricks.sliding_window_view(x, (5, 5)) for x in (noisy, pilot))
    total, count = np.zeros(noisy.shape), np.zeros(noisy.shape)
    for y, x in np.ndindex(8, 10):
        near = [c for c in np.ndindex(29, 37) if max(abs(c[0] - 4 * y), abs(c[1] - 4 * x)) <= 10]
        group = sorted(near, key=lambda c: np.sum((guides[c] - guides[4 * y, 4 * x]) ** 2))[:32]
        ours, theirs = (np.array([p[c].ravel() for c in group]) for p in (patches, guides))
        covariance, mean = np.cov(theirs.T), theirs.mean(axis=0)
        filtered = mean + (ours - mean) @ np.linalg.solve(covariance + 0.6 * np.eye(25), covariance)
        for (top, left), patch in zip(group, filtered, strict=True):
            total[top : top + 5, left : left + 5] += patch.reshape(5, 5)
            count[top : top + 5, left : left + 5] += 1
    # Near ties for the last place in a group may go either way.
    assert np.abs(nonlocal_bayes(noisy[None], pilot[None])[0] - total / count).mean() < 0.01


def test_each_stage_helps_and_threads_change_nothing():
    clean, noisy = noisy_picture((200, 300), sigma=0.3)
    stages = [sliding_dct(noisy[None]), pilot := pyramid.denoise(noisy[None])]
    stages.append(nonlocal_bayes(noisy[None], pilot))
    errors = [np.mean((each - clean) ** 2) for each in stages]
    assert 0.1 > errors[0] > errors[1] > errors[2]
    with one_thread():
        assert np.array_equal(nonlocal_bayes(noisy[None], pyramid.denoise(noisy[None])), stages[2])


@settings(max_examples=40)
@given(st.integers(1, 3), st.integers(1, 90), st.integers(1, 290), st.floats(-1e3, 1e3))
def test_a_constant_of_any_shape_is_left_alone(count, height, width, value):
    planes = np.full((count, height, width), value, np.float32)
    np.testing.assert_allclose(nonlocal_bayes(planes, pyramid.denoise(planes)), planes, 1e-4, 1e-3)
