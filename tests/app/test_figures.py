import numpy as np
import pytest

import prcore
from prcore.initializers import INITIALIZERS, find_initializer
from prcore.kinds import MODELS
from prcore.solvers import ALGORITHMS, algorithms_for
from prlab.scenes.basins import fate, single_gradients
from prlab.scenes.landscape import LOSSES, TRUTH, Plane
from prlab.settings.form import Form
from prlab.settings.landscape import read_landscape
from prlab.ui.text import formula
from prlab.views.spectra import top_eigenvalues


@pytest.mark.parametrize("loss", LOSSES)
def test_every_loss_is_least_at_both_stars(loss):
    plane = Plane(m=8, seed=0)
    np.testing.assert_allclose(plane.loss(loss, np.array([TRUTH, -TRUTH])), 0, atol=1e-12)
    assert plane.loss(loss, np.random.default_rng(0).uniform(-2, 2, (500, 2))).min() > 0


def test_basins_show_where_real_runs_end(work):
    setting = read_landscape(Form({"basins": "raf"}))
    ground = work(setting.basins()).frame().rows[0].panels[0].draw()["data"][0]
    assert {-1, 1} <= set(ground["z"].ravel())
    for row, column in np.random.default_rng(0).integers(48, size=(30, 2)):
        start = np.array([ground["x"][column], ground["y"][row]])
        assert ground["z"][row, column] == fate(setting.plane, setting.coloured, start)


def test_single_gradients_are_half_the_poisson_likelihoods():
    a, z = np.array([0.6, 0.8]), np.array([0.3, -1.1])

    def likelihood(point):
        return (a @ TRUTH) ** 2 * np.log((a @ point) ** 2) - (a @ point) ** 2

    numeric = [(likelihood(z + h) - likelihood(z - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    np.testing.assert_allclose(
        single_gradients(3 * a[None], z)[0], np.array(numeric) / 2, rtol=1e-6
    )


def test_the_signals_eigenvalue_leaves_the_bulk_with_more_measurements():
    few, many = (prcore.simulate(n=200, ratio=ratio) for ratio in (1, 8))
    start, values = find_initializer("weighted", few.traits), {"gamma": 0.5, "fraction": 3 / 13}
    gaps = [np.divide(*top_eigenvalues(problem, start, values)[:2]) for problem in (few, many)]
    assert gaps[0] < 1.15 and gaps[1] > 1.3


def test_formulas_have_no_unfilled_places():
    for owner in (*ALGORITHMS.values(), *INITIALIZERS):
        assert "<" not in formula(owner) + formula(owner, {p.name: 1 for p in owner.parameters})
    assert "{7.5}" in formula(ALGORITHMS["raf"], {"beta": 7.5, "step": 2})


def test_algorithms_that_can_meet_never_look_alike():
    for model in MODELS.values():
        looks = [(each.colour, each.dash) for each in algorithms_for(model.traits).values()]
        assert len(set(looks)) == len(looks)
