"""Ptychography, against scans that are simulated here in plain NumPy."""

import numpy as np
import pytest
from scipy import ndimage

import prcore
from prcore import PhaseProblem, Scan, ScanProblem
from prcore.solvers.scanning.descent import Descent

SIDE = 32


def specimen(rng, side, contrast=1.0):
    dims, delays = ndimage.gaussian_filter(rng.standard_normal((2, side, side)), (0, 1.2, 1.2))
    return np.exp(contrast * (0.15 * dims / dims.std() + 0.5j * delays / delays.std()))


def beam(radius=8.0, curvature=0.06):
    squares = np.sum((np.indices((SIDE, SIDE)) - SIDE // 2) ** 2, axis=0)
    return np.exp(-((squares / radius**2) ** 3) + 1j * curvature * squares)


def grid(rng, count=9, step=5.0, jitter=0.3):
    places = np.indices((count, count)).reshape(2, -1).T + rng.uniform(
        -jitter, jitter, (count**2, 2)
    )
    return 3 + step * places - step * places.min()


def record(x, probe, positions, fresnel=None):
    """Between pixels, the whole object is moved."""
    f = np.fft.fftfreq(SIDE)
    fields = []
    for position in positions:
        (r, c), rest = np.rint(position).astype(int), position - np.rint(position)
        moved = np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(x), -rest)) if rest.any() else x
        fields.append(np.fft.fft2(probe * moved[r : r + SIDE, c : c + SIDE]))
    if fresnel is None:
        return np.abs(fields)
    return np.abs(np.fft.ifft2(fields * np.exp(-1j * np.pi * fresnel * (f[:, None] ** 2 + f**2))))


def scan(seed=0, whole=True, **layout):
    rng = np.random.default_rng(seed)
    positions = np.rint(grid(rng, **layout)) if whole else grid(rng, **layout)
    x = specimen(rng, int(positions.max()) + SIDE + 4)
    return record(x, beam(), positions), positions, x


GUESS = beam(7, 0.04)


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize("fresnel", [None, 40.0])
@pytest.mark.parametrize("whole", [True, False])
def test_the_operator_is_the_formula_and_passes_the_dot_test(fresnel, whole):
    _, positions, x = scan(whole=whole, count=3)
    # Moving the probe is moving the object only if both are smooth.
    x, probe = ndimage.gaussian_filter(x, 2, mode="wrap"), ndimage.gaussian_filter(beam(), 1.5)
    operator = Scan(probe, positions, fresnel=fresnel, shape=x.shape)
    expected = record(x, probe, positions, fresnel)
    gap = np.linalg.norm(np.abs(operator.forward(x)) - expected) / np.linalg.norm(expected)
    assert gap < (1e-12 if whole else 2e-3)
    y = np.random.default_rng(1).standard_normal((*expected.shape, 2)) @ [1, 1j]
    assert np.vdot(y, operator.forward(x)) == pytest.approx(np.vdot(operator.adjoint(y), x))


def test_a_batch_is_the_method_as_written():
    amplitudes, positions, _ = scan(count=4)
    problem = ScanProblem(amplitudes, positions, GUESS)
    descent = Descent(problem, np.ones(problem.shape), GUESS)
    o, p = descent.object.copy(), descent.probe.copy()
    for _ in range(3):
        windows = [np.s_[r : r + SIDE, c : c + SIDE] for r, c in positions.astype(int)]
        cut = np.array([o[window] for window in windows])
        u = np.fft.fft2(p * cut)
        r = np.fft.ifft2(u - amplitudes / problem.scale * u / np.abs(u))
        pull, light = np.zeros_like(o), np.zeros(o.shape)
        for window, each in zip(windows, r, strict=True):
            pull[window] += p.conj() * each
            light[window] += np.abs(p) ** 2
        o = o - pull / (0.9 * light + 0.1 * light.max())
        p = p - 0.5 * (cut.conj() * r).sum(axis=0) / (np.abs(cut) ** 2).sum(axis=0).max()
        descent.run_pass(np.random.default_rng(0), 1, 1.0, 0.5)
    np.testing.assert_allclose(descent.object, o, atol=1e-6)
    np.testing.assert_allclose(descent.probe, p, atol=1e-7)


@pytest.mark.parametrize("algorithm", ["scan-flow", "auto"])
def test_object_and_probe_come_back_from_a_wrong_probe(algorithm):
    amplitudes, positions, x = scan()
    problem = ScanProblem(amplitudes, positions, GUESS, x)
    result = prcore.solve(problem, algorithm)
    assert result.error < 1e-3 and result.verdict.worked and not result.findings
    refitted = record(result.estimate, result.details["probe"], positions)
    assert np.linalg.norm(refitted - amplitudes) < 2e-3 * np.linalg.norm(amplitudes)


def test_fractions_and_missing_pixels():
    _, positions, x = scan(whole=False)
    amplitudes = np.abs(Scan(beam(), positions, shape=x.shape).forward(x))
    valid = np.random.default_rng(0).random((SIDE, SIDE)) > 0.1
    problem = ScanProblem(np.where(valid, amplitudes, 1e6), positions, GUESS, x, valid=valid)
    assert prcore.solve(problem, max_iterations=80).error < 5e-3


@pytest.mark.parametrize("whole", [True, False])
def test_the_near_field_with_no_probe_and_swapped_columns(whole):
    rng = np.random.default_rng(2)
    positions = np.rint(grid(rng, 8, 4)) if whole else grid(rng, 8, 4)
    x, probe = specimen(rng, 72, 0.5), specimen(rng, SIDE)
    amplitudes = record(x, probe, positions, 25)
    result = prcore.solve(ScanProblem(amplitudes, positions[:, ::-1], None, x, fresnel=25))
    assert "swapped" in result.method and result.error < (2e-3 if whole else 0.03)


def test_the_error_ignores_only_what_a_scan_cannot_see():
    amplitudes, positions, x = scan()
    problem, (rows, columns) = ScanProblem(amplitudes, positions, truth=x), np.indices(x.shape)
    moved = np.roll(x, (2, -1), (0, 1)) * 3j * np.exp(0.21j * rows - 0.05j * columns)
    assert problem.error(moved) < 1e-6
    assert problem.error(x * np.exp(1e-3j * (rows - 40) ** 2)) > 0.05
    assert problem.error(x.conj()) > 0.3


@pytest.mark.parametrize("probe", [GUESS, None])
@pytest.mark.parametrize("columns, signs", [([1, 0], (1, 1)), ([0, 1], (-1, 1))])
def test_auto_finds_the_centre_and_the_axes(probe, columns, signs):
    amplitudes, positions, x = scan()
    centred = np.fft.fftshift(amplitudes, (1, 2))
    problem = ScanProblem(centred, positions[:, columns] * signs, probe, x)
    result = prcore.solve(problem, max_iterations=60)
    assert result.error < 0.01 and "row 16, column 16" in result.method
    assert ("swapped" if columns[0] else "rows reversed") in result.method


def test_too_little_overlap_is_never_called_recovered():
    amplitudes, positions, x = scan(step=13, count=6)
    result = prcore.solve(ScanProblem(amplitudes, positions, GUESS, x), max_iterations=100)
    assert codes(result) == {"little-overlap"} and not result.verdict.worked


def test_a_regular_grid_is_named_and_its_pattern_is_in_the_expected_error():
    amplitudes, positions, x = scan(jitter=0)
    result = prcore.solve(ScanProblem(amplitudes, positions, GUESS, x), max_iterations=150)
    assert "regular-grid" in codes(result) and result.residual < result.error / 10
    assert 0.3 < result.expected_error / result.error < 3


@pytest.mark.parametrize("unit", [1e-8, 0.25, 0.75, 2, 1000])
def test_positions_in_another_unit(unit):
    amplitudes, positions, _ = scan()
    result = prcore.solve(ScanProblem(amplitudes, positions * unit, GUESS))
    (finding,) = (each for each in result.findings if each.code == "positions-unit")
    factor = float(finding.text.split("about ")[1].split(". ")[0])
    assert 0.75 < factor * unit < 1.35 and not result.verdict.worked


def test_frames_out_of_order_are_not_recovered():
    amplitudes, positions, _ = scan()
    shuffled = np.random.default_rng(0).permutation(amplitudes)
    assert not prcore.solve(ScanProblem(shuffled, positions, GUESS)).verdict.worked


def test_the_resolution_and_the_expected_error_follow_the_light():
    amplitudes, positions, x = scan()
    results, unit = [], np.mean(amplitudes**2)
    for photons in (1, 300):
        counts = np.random.default_rng(0).poisson(photons * amplitudes**2 / unit)
        problem = ScanProblem(np.sqrt(counts), positions, GUESS, x)
        results.append(prcore.solve(problem, resolution="yes"))
        assert 0.5 < results[-1].expected_error / results[-1].error < 2
    dim, bright = (each.details["resolution"] for each in results)
    assert dim > 1.3 * bright >= 1.3 and "resolution" in results[0].message


@pytest.mark.parametrize(
    "algorithm, most",
    [("raf", 0.02), ("taf", 0.01), ("twf", 0.05), ("custom", 0.02), ("auto", 0.01)],
)
def test_the_papers_methods_run_under_a_known_probe(algorithm, most):
    amplitudes, positions, x = scan(count=6)
    problem = PhaseProblem(Scan(beam(), positions, shape=x.shape), amplitudes, truth=x)
    result = prcore.solve(problem, algorithm, max_iterations=400)
    # A patch at the scan's very edge is in one frame alone, and may settle on its twin.
    ours, theirs = (each[21:44, 21:44] for each in (result.estimate, x))
    turned = ours * np.exp(1j * np.angle(np.vdot(ours, theirs)))
    assert np.linalg.norm(turned - theirs) < most * np.linalg.norm(theirs)
    assert result.error < 0.1 and 0.2 < result.expected_error / result.error < 5


def test_no_solver_sees_the_truth():
    amplitudes, positions, x = scan(count=4)
    runs = [ScanProblem(amplitudes, positions, None, truth) for truth in (x, x[::-1])]
    first, second = (prcore.solve(each, max_iterations=5).estimate for each in runs)
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"amplitudes": np.ones((8, 8))}, "frames, h, w"),
        ({"amplitudes": -np.ones((3, 8, 8))}, "negative"),
        ({"positions": np.zeros((4, 2))}, "3 frames but 4 positions"),
        ({"positions": np.zeros((3, 3))}, "frames, 2"),
        ({"positions": np.full((3, 2), np.nan)}, "NaN"),
        ({"positions": [*np.ndindex(2, 2), (1e9, 1e9)]}, "object's pixels"),
        ({"probe": np.ones((4, 4))}, "frame's shape"),
        ({"probe": np.zeros((8, 8))}, "zeros"),
        ({"fresnel": "near"}, "fresnel"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    given = {"amplitudes": np.ones((3, 8, 8)), "positions": [(0, 0), (0, 1), (1, 0)]} | change
    with pytest.raises(prcore.InputError, match=cause):
        prcore.solve(ScanProblem(**given))


@pytest.mark.parametrize("count, level", [(1, 1), (2, 1), (5, 0), (5, 1e-9)])
def test_hopeless_scans_end_in_words(count, level):
    amplitudes = level * np.random.default_rng(0).random((count, 6, 8))
    result = prcore.solve(ScanProblem(amplitudes, np.zeros((count, 2))), resolution="yes")
    assert result.message and (level == 0 or not result.verdict.worked)


@pytest.mark.parametrize("offset", [-18, -0.5, -0.01, 0.5, 300])
def test_any_origin_gives_the_same_estimate_with_any_truth(offset):
    amplitudes, positions, x = scan(count=4)
    positions = positions - positions.min(axis=0) + offset
    truths = None, x[:40, :40], x, np.pad(x, (300, 0))
    blind, *others = (
        prcore.solve(ScanProblem(amplitudes, positions, GUESS, truth), max_iterations=3)
        for truth in truths
    )
    for other in others:
        np.testing.assert_array_equal(other.estimate, blind.estimate)


def test_a_truth_is_found_under_positions_far_from_zero():
    amplitudes, positions, x = scan(count=4)
    problem = ScanProblem(amplitudes, positions + 300, truth=np.pad(x, (300, 0)))
    assert problem.shape < (60, 60) and problem.error(x[3:, 3:]) < 1e-6


def test_windows_beyond_the_object_are_refused():
    with pytest.raises(prcore.InputError, match="need a shape"):
        Scan(beam(), [(-18, 0), (10, 0)], shape=(45, 32))


@pytest.mark.parametrize("layout", ["lines", "patches"])
def test_a_gap_in_a_dense_scan_counts_as_little_overlap(layout):
    rng = np.random.default_rng(0)
    lines = np.indices((4, 15)).reshape(2, -1).T * (17, 2) + rng.integers(0, 2, (60, 2))
    patch = np.rint(grid(rng, 5))
    positions = lines if layout == "lines" else np.vstack([patch, np.add(patch, [0, 45])])
    amplitudes = record(specimen(rng, 110), beam(), positions)
    result = prcore.solve(ScanProblem(amplitudes, positions, GUESS), max_iterations=40)
    assert "little-overlap" in codes(result) and not result.verdict.worked


@pytest.mark.parametrize("algorithm", ["raf", "taf", "twf", "rwf", "tanh-q"])
def test_the_flows_defaults_survive_a_scans_dark_pixels(algorithm):
    problem = prcore.simulate("known-probe", n=256, photons=30, precision="single")
    assert prcore.solve(problem, algorithm, max_iterations=300).error < 0.25
