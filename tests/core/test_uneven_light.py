"""Masks as instruments have them: in an aperture, under a beam, or a defocus; and real cameras."""

import io

import numpy as np
import pytest
import scipy.sparse
from scipy import ndimage
from scipy.sparse.linalg import aslinearoperator

import prcore
from prcore.kinds import MODELS
from prcore.operators.masks import MASK_KIND
from prcore.parameters import traits_with

SIDE = 32
RADIUS = np.hypot(*(np.indices((SIDE, SIDE)) - SIDE / 2)) / (SIDE / 2)
KINDS = ["aperture", "beam", "mirrors", "diffuser", "defocus"]


def masks_of(kind, rng, count=8):
    shape, beam = (count, SIDE, SIDE), np.exp(-((RADIUS / 0.6) ** 2))
    depths = np.linspace(-1, 1, count)[:, None, None]
    return {
        "aperture": np.exp(2j * np.pi * rng.random(shape)) * (RADIUS < 0.8),
        "beam": np.exp(2j * np.pi * rng.random(shape)) * beam,
        "mirrors": rng.integers(2, size=shape) * beam,
        "diffuser": rng.standard_normal(shape) + 1j * rng.standard_normal(shape),
        "defocus": (RADIUS < 0.5) * np.exp(32j * depths * RADIUS**2),
    }[kind]


def wavefront(rng):
    size, delay = (ndimage.gaussian_filter(rng.standard_normal((SIDE, SIDE)), 2) for _ in range(2))
    return (1 + size) * np.exp(3j * delay)


def lit_error(estimate, x, masks):
    ours, true = (np.sqrt(np.sum(abs(masks) ** 2, axis=0)) * each for each in (estimate, x))
    turn = np.exp(1j * np.angle(np.vdot(ours, true)))
    return np.linalg.norm(ours * turn - true) / np.linalg.norm(true)


def codes(result):
    return [finding.code for finding in result.findings]


@pytest.mark.parametrize("algorithm", ["raf", "taf", "twf", "wf", "auto"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_flow_reaches_the_noise_at_its_defaults(kind, algorithm):
    rng = np.random.default_rng(0)
    masks, x = masks_of(kind, rng), wavefront(rng)
    rate = abs(np.fft.fft2(masks * x)) ** 2
    gain = 100 / rate.mean()
    problem = prcore.PhaseProblem(
        prcore.CDP(masks), np.sqrt(rng.poisson(gain * rate) / gain), truth=x
    )
    result = prcore.solve(problem, algorithm, max_iterations=400)
    assert result.error == pytest.approx(lit_error(result.estimate, x, masks), rel=1e-6)
    assert algorithm == "auto" or "preconditioned" in result.method
    assert not result.estimate[~masks.any(axis=0)].any()
    peaked = kind in ("mirrors", "defocus")
    if (algorithm, kind) == ("twf", "defocus") or (algorithm == "wf" and peaked):
        assert result.status != "diverged"
    else:
        assert result.error < 0.07 and not result.findings


@pytest.mark.parametrize("kind", MASK_KIND.choices)
def test_only_masks_unlike_the_papers_change_the_flows(kind):
    problem, model = prcore.simulate("cdp", n=1024, mask_kind=kind), MODELS["cdp"]
    declared = traits_with(model.traits, model.parameters, {"mask_kind": kind})
    assert ("uneven" in problem.traits) == ("uneven" in declared)
    method = prcore.solve(problem, "raf", max_iterations=1).method
    assert ("preconditioned" in method) == (kind in ("binary", "beam"))


@pytest.mark.parametrize("kind", ["beam", "defocus"])
def test_a_picture_can_be_previewed(kind):
    picture = ndimage.gaussian_filter(np.random.default_rng(0).random((40, 50)), 2)
    exposure = prcore.Exposure(picture, masks=6, mask_kind=kind)
    recovered = exposure.assemble([prcore.solve(exposure.problems[0]).estimate])
    np.testing.assert_allclose(recovered, picture, atol=0.01)


def test_a_microscope_stack_needs_no_options():
    """Centred frames over an offset, of a lens that is not quite the one in the masks."""
    rng = np.random.default_rng(0)
    masks, x = masks_of("defocus", rng, 11), wavefront(rng)
    light = abs(np.fft.fft2(masks * x)) ** 2
    light = ndimage.gaussian_filter(light, (0, 0.6, 0.6), mode="wrap") * (50 / light.mean())
    frames = np.rint(rng.poisson(light) + 250 + 4 * rng.standard_normal(light.shape))
    np.savez(file := io.BytesIO(), masks=masks, frames=np.fft.fftshift(frames, axes=(1, 2)))
    with pytest.warns(UserWarning):
        result = prcore.solve(prcore.load_problem(file.getvalue()))
    assert codes(result) == ["background-removed", "misfit-above-noise", "layout-corrected"]
    assert "outliers" not in result.method

    psi, z = np.sqrt(np.maximum(frames - 250, 0)), masks.any(axis=0) + 0j
    for _ in range(100):  # Gerchberg–Saxton, told the offset and the centre
        fields = np.fft.ifft2(psi * np.exp(1j * np.angle(np.fft.fft2(masks * z))))
        z = np.sum(masks.conj() * fields, axis=0) / len(masks)
    ours, theirs = (np.linalg.norm(abs(np.fft.fft2(masks * e)) - psi) for e in (result.estimate, z))
    assert ours < 1.03 * theirs


@pytest.mark.parametrize("bead", [(3, -2), (7, 7), (-7, 6), (0, 12)])
def test_a_bead_off_the_centre_is_a_tilt_of_the_pupil(bead):
    rng = np.random.default_rng(0)
    tilt = np.exp(2j * np.pi * np.tensordot(bead, np.indices((SIDE, SIDE)), 1) / SIDE)
    masks, x = masks_of("defocus", rng), wavefront(rng) * tilt
    frames = np.fft.fftshift(abs(np.fft.fft2(masks * x)) ** 2, axes=(1, 2))
    np.savez(file := io.BytesIO(), masks=masks, frames=frames)
    with pytest.warns(UserWarning):
        problem = prcore.load_problem(file.getvalue())
    np.testing.assert_allclose(problem.amplitudes, abs(np.fft.fft2(masks * x)))


@pytest.mark.parametrize("offset", [0, 0.3])
@pytest.mark.parametrize("kind", ["quaternary", "octanary", "defocus"])
def test_unequal_exposures_are_fitted_and_reported(kind, offset):
    clean = prcore.simulate("cdp", n=1024, masks=6, mask_kind=kind, signal="photo")
    gains = np.array([1, 0.5, 2, 1.3, 0.9, 1.1])
    y = clean.amplitudes**2 * (gains / gains.mean())[:, None, None] + offset * clean.scale**2
    problem = prcore.PhaseProblem(clean.operator, np.sqrt(y), truth=clean.truth)
    result = prcore.solve(problem, max_iterations=300)
    assert result.error < 1e-3 and "exposures-fitted" in codes(result)
    np.testing.assert_allclose(result.details["gains"], gains / gains.mean(), rtol=1e-3)
    if not offset:
        assert codes(prcore.solve(problem, "taf")) == ["unequal-exposures"]


@pytest.mark.parametrize("offset", [0, 50])
@pytest.mark.parametrize("kind", ["beam", "defocus"])
def test_very_unequal_exposures_do_not_hide_an_offset(kind, offset):
    rng = np.random.default_rng(0)
    masks, x = masks_of(kind, rng, 6), wavefront(rng)
    light = abs(np.fft.fft2(masks * x)) ** 2
    gains = np.array([1, 2, 0.5, 1, 3, 0.3])
    counts = rng.poisson(100 * light / light.mean() * gains[:, None, None]) + offset
    result = prcore.solve(prcore.PhaseProblem(prcore.CDP(masks), np.sqrt(counts)))
    assert ("background-removed" in codes(result)) == (offset > 0)
    np.testing.assert_allclose(result.details["gains"], gains / gains.mean(), rtol=0.03)


def test_rounded_amplitudes_have_no_background():
    for seed in range(3):
        clean = prcore.simulate("cdp", n=1024, masks=4, signal="photo", seed=seed)
        rounded = np.rint(3 * clean.amplitudes / clean.scale)
        assert not prcore.solve(prcore.PhaseProblem(clean.operator, rounded)).findings


def test_a_noisy_positive_signal_behind_mirrors_is_not_called_complex():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        A, x = rng.integers(2, size=(300, 50)), rng.random(50)
        noisy = A @ x + 0.03 * (A @ x).mean() * rng.standard_normal(300)
        result = prcore.solve(prcore.PhaseProblem(prcore.Dense(A), noisy, truth=x))
        assert result.error < 0.2 and not result.findings


def faulty_matrices():
    rng = np.random.default_rng(0)
    rows, x = rng.standard_normal((240, 30)), rng.standard_normal(30)
    turn = np.linalg.qr(rng.standard_normal((30, 30)))[0]
    matrices = {
        "sound": rows,
        "singular": rows[:, [0, *range(29)]] @ turn,
        "one column twice": np.repeat(rows, [2] + [1] * 28 + [0], axis=1),
        "ill": rows * np.logspace(0, -4, 30) @ turn,
        "very ill": rows * np.logspace(0, -7, 30) @ turn,
        "mirrors": (rows > 0) * 1.0,
    }
    cases = {name: (A, abs(A @ x)) for name, A in matrices.items()}
    angles = rng.uniform(-np.pi, np.pi, (240, 12))
    return cases | {
        "hot": (rows, abs(rows @ x) * np.where(np.arange(240) == 7, 1e3, 1)),
        "squared": (rows, (rows @ x) ** 2),
        "radians": (angles, abs(np.exp(1j * angles) @ x[:24].view(complex))),
    }


@pytest.mark.parametrize("algorithm", ["auto", "raf"])
@pytest.mark.parametrize("fault", faulty_matrices())
def test_linear_gives_the_findings_of_dense(fault, algorithm):
    A, values = faulty_matrices()[fault]
    forms = (
        prcore.Dense(A),
        *(prcore.Linear(f(A)) for f in (aslinearoperator, scipy.sparse.csr_array)),
    )
    dense, *others = (codes(prcore.solve(prcore.PhaseProblem(x, values), algorithm)) for x in forms)
    assert others == [dense, dense]


def test_conditioning_is_named_where_the_matrix_is_too_large_to_factor(monkeypatch):
    monkeypatch.setattr("prcore.operators.linear._SMALL_SIDE", 0)
    A, values = faulty_matrices()["ill"]
    problem = prcore.PhaseProblem(prcore.Linear(aslinearoperator(A)), values)
    assert codes(prcore.solve(problem, "raf")) == ["ill-conditioned"]


def test_a_linear_operator_may_leave_its_type_open():
    problem = prcore.simulate("complex-gaussian", n=10, ratio=8)
    products = aslinearoperator(problem.operator.matrix)
    products.dtype = None
    linear = prcore.PhaseProblem(prcore.Linear(products), problem.amplitudes, truth=problem.truth)
    assert prcore.solve(linear).error < 1e-6
