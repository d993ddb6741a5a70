"""Each noise's posterior against a brute-force integral, and its recognition from the data."""

import numpy as np
import pytest

import prcore
from prcore.instrument.noise_models import Noise, as_counts
from prcore.solvers.vamp.likelihoods import likelihood_for
from prcore.solvers.vamp.stabilizers import Weights

LOG_LIKELIHOODS = {
    "amplitude": lambda a, psi, s: -((psi - a) ** 2) / (2 * s),
    "intensity": lambda a, psi, s: -((psi**2 - a**2) ** 2) / (2 * s),
    "poisson": lambda a, psi, s: (psi**2 * np.log(a**2 + 1e-300) - a**2) / s,
}
LEVELS = {"amplitude": {"snr": 12}, "intensity": {"snr": 15}, "poisson": {"photons": 3}}


@pytest.mark.parametrize("kind", LOG_LIKELIHOODS)
@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
@pytest.mark.parametrize("tau", [0.4, 0.01])
def test_the_posterior_is_that_of_a_fine_grid(kind, model, tau):
    problem = prcore.simulate(model, n=10, m=60, noise=kind, **LEVELS[kind])
    u, psi = problem.measure(problem.truth) / problem.scale, problem.amplitudes / problem.scale
    ticks = np.linspace(-6, 6, 301) * tau**0.5
    grid = ticks if problem.real else (ticks[:, None] + 1j * ticks).ravel() / 2**0.5
    p = u + np.random.default_rng(0).standard_normal(60) * tau**0.5 / 2
    level, means, variances = 1 / 3 if kind == "poisson" else 0.06, [], []
    for centre, measured in zip(p, psi, strict=True):
        log = LOG_LIKELIHOODS[kind](abs(centre + grid), measured, level)
        log -= abs(grid) ** 2 / tau / (1 + problem.real)
        weights = np.exp(log - log.max())
        means.append(np.average(centre + grid, weights=weights))
        variances.append(np.average(abs(centre + grid - means[-1]) ** 2, weights=weights))

    likelihood, buffer = likelihood_for(problem, Noise(kind, level, known=True)), p[None].copy()
    assert likelihood.onsager(buffer, tau) == pytest.approx(np.mean(variances) / tau, abs=3e-3)
    likelihood.extrinsic(buffer, np.zeros_like(buffer), tau, Weights(1, 0, 0))(0)
    np.testing.assert_allclose(buffer[0], means, atol=0.02 * tau**0.5)


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize("photons", [0.05, 3, 5000])
def test_counts_give_away_their_unit(photons, precision):
    problem = prcore.simulate("cdp", n=4096, photons=photons, precision=precision)
    counts = (problem.amplitudes / problem.scale) ** 2 / as_counts(problem).level
    assert counts.mean() == pytest.approx(photons, rel=0.1)


def test_other_data_are_not_taken_for_counts():
    for noise in ({}, {"snr": 5}, {"noise": "intensity", "snr": 5}):
        assert as_counts(prcore.simulate("cdp", n=4096, **noise)) is None
    rng = np.random.default_rng(0)
    matrix, x = rng.integers(-2, 3, (400, 30)), rng.integers(-2, 3, 30)
    assert as_counts(prcore.PhaseProblem(prcore.Dense(matrix), abs(matrix @ x))) is None


@pytest.mark.parametrize("algorithm", ["auto", "vamp"])
@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian", "cdp"])
@pytest.mark.parametrize(
    ("noise", "said"),
    [({}, "exact"), ({"snr": 20}, "amplitude noise"), ({"photons": 10}, "Poisson")],
)
def test_the_method_names_the_likelihood(algorithm, model, noise, said):
    problem = prcore.simulate(model, n=144, **noise)
    assert f"the {said} likelihood" in prcore.solve(problem, algorithm).method


@pytest.mark.parametrize("likelihood", ["amplitude", "poisson"])
def test_a_likelihood_that_is_asked_for_is_used_and_learns_its_level(likelihood):
    problem = prcore.simulate("complex-gaussian", ratio=8, snr=20)
    result = prcore.solve(problem, likelihood=likelihood)
    assert likelihood in result.method.lower() and result.status == "stalled"
    assert result.error < 1.1 * prcore.solve(problem).error
