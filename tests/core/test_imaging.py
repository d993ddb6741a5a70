import numpy as np
import pytest

import prcore
from prcore.pictures.quality import psnr
from prcore.running.lockstep import lockstep
from prcore.simulation.samples import sample_of_shape

PICTURE = sample_of_shape("astronaut", (41, 50), grey=False)


@pytest.mark.parametrize("turn", [1, -1, 1j, np.exp(2.5j)])
def test_the_phase_is_fixed_without_the_truth(turn):
    band = PICTURE[..., 0]
    np.testing.assert_allclose(prcore.Exposure(band).assemble([band * turn]), band, atol=1e-6)


def test_channels_advance_together_and_colours_never_invert():
    exposure = prcore.Exposure(PICTURE, masks=6, unknown="complex")
    states = [s for s in lockstep(exposure.problems, "raf") if not s.initializing]
    assert [state.iteration for state in states] == list(range(len(states)))
    for state in states:
        shown = exposure.assemble(state.estimate)
        for band in range(3):
            assert np.corrcoef(shown[..., band].ravel(), PICTURE[..., band].ravel())[0, 1] > 0.3
    assert psnr(shown, PICTURE) > 90


@pytest.mark.parametrize("model", ["cdp", "quadratic"])
def test_a_picture_with_an_empty_channel_and_odd_sides_comes_back(model):
    picture = PICTURE[:13, :20] * np.float32([1, 0, 1])
    exposure = prcore.Exposure(picture, model)
    *_, end = lockstep(exposure.problems, "auto")
    assert end.status == "converged" and end.error < 1e-5
    np.testing.assert_allclose(exposure.assemble(end.estimate), picture, atol=1e-4)


def test_a_large_picture_is_not_solved_tile_by_tile():
    with pytest.raises(prcore.InputError, match="size = 96 would fit"):
        prcore.Exposure(np.ones((100, 300)), "quadratic")


def test_each_tile_loses_its_own_phase():
    picture = PICTURE[:13, :20]
    exposure = prcore.Exposure(picture, "quadratic")
    turned = [problem.truth * np.exp(1j * k) for k, problem in enumerate(exposure.problems)]
    np.testing.assert_allclose(exposure.assemble(turned, stride=2), picture[::2, ::2], atol=1e-6)
