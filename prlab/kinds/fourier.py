"""One pattern with no mask, in the app: its pictures, its verdicts and its example."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from prcore import simulate
from prcore.geometry.registration import middle_box, window
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem, Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.solvers.stopping import Status
from prlab.kinds.kind import SQUARES, AppKind, Crop, Example, ModelDefaults, Words
from prlab.record.lane import RECOVERED, Shown
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import Pictures
from prlab.views.drawing import HEAT_TABLE, picture_panel, to_bytes
from prlab.views.estimates import Magnitudes
from prlab.views.frame import Panel

_LARGEST = 512  # pixels
_LIT_SHARE = 0.97  # of the lit pixels are shown, so that a few strays do not widen the view
_DECADES = 4  # of amplitude, at most
_SUPPORT_COLOURS = np.array([(20, 28, 46), (86, 180, 233)], np.uint8)  # outside, inside
_LEAST_IN_WINDOW = 0.5  # of the estimate; with less, the data misled the window
# Errors at which the object looks the same as the truth, and at which it is still recognisable.
_NEARLY_EXACT, _CLOSE = 0.02, 0.2
_ERROR_PER_NOISE = 4  # up to so many times the noise level, the noise is blamed for the error


def _thinned(values: Array) -> Array:
    stride = 1 + max(values.shape) // (_LARGEST + 1)
    return np.atleast_2d(values)[::stride, ::stride]


def _lit_part(centred: Array) -> tuple[Array, ...]:
    """The middle, as far out as nearly all the pixels that saw any light."""
    places = np.argwhere(centred) / centred.shape if centred.any() else np.zeros((1, 1))
    share = min(1, 2.1 * np.quantile(np.abs(places - 0.5).max(axis=1), _LIT_SHARE))
    lengths = [max(1, round(share * side)) for side in centred.shape]
    return window(middle_box(lengths, centred.shape), centred.shape)


def log_pattern(problems: Sequence[FourierProblem], _stride: int = 1) -> Pictures:
    problem = problems[0]
    lit_part = _lit_part(np.fft.fftshift(problem.amplitudes))
    seen = _thinned(np.fft.fftshift(problem.amplitudes)[lit_part])
    lit = seen[seen > 0] if seen.any() else np.ones(1)
    floor = max(float(np.quantile(lit, 0.2)), float(lit.max()) / 10**_DECADES)
    pixels = HEAT_TABLE[to_bytes(np.log1p(seen / floor) / np.log1p(lit.max() / floor))]
    if problem.valid is None:
        return {"Pattern": ("log scale", pixels)}
    pixels[~_thinned(np.fft.fftshift(problem.valid)[lit_part])] = 150
    return {"Pattern": ("log; grey = missing", pixels)}


class IsolatedObject(Magnitudes):
    """The part of the frame that the object can reach."""

    note = "up to a shift and a half turn"

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem, FourierProblem)
        # Its box is known less well without a support, so it gets a wider margin.
        room = 2.0 if problem.support is None else 1.3
        side = round(room * max(length for _, length in problem.object_box))
        self._window = problem.around_object([min(side, full) for full in problem.shape])
        self.fixed = log_pattern([problem])
        if problem.truth is not None:
            self.fixed["The object"] = "", self.capture(problem, problem.truth)["pixels"]

    def cropped(self, values: Array) -> Array:
        inside = values[self._window]
        strayed = np.abs(inside).sum() < _LEAST_IN_WINDOW * np.abs(values).sum()
        return _thinned(values if strayed else inside)


def _capture_support(details: Mapping[str, Any], crop: Crop) -> Snapshot:
    support = details.get("support")
    if support is None:
        return {}
    return {"support": np.array(crop(support)), "area": np.count_nonzero(support)}


def _support_panels(shown: Shown) -> list[Panel]:
    if "support" not in shown.snapshot:
        return []
    pixels = _SUPPORT_COLOURS[shown.snapshot["support"].astype(np.uint8)]
    note = f"{shown.snapshot['area']:,} pixels"
    return [picture_panel("support", "Support", shown.key, pixels, note)]


def _verdict(recipe: Recipe, end: JointState, noise: float) -> Words | None:
    """A headline, a tone and advice, where the usual ones would not be true."""
    evidence, agreeing = end.ending.advice, end.details.get("agreeing")
    advice = evidence if agreeing else ""
    if end.error is None:
        if agreeing is None:
            return None
        if agreeing > 1:
            return "The starts agree", "fair" if end.warnings else "good", evidence
        if end.status is Status.CONVERGED:
            return "Fits the data", "fair", evidence
        return "The starts disagree", "bad", evidence
    if end.error < RECOVERED:
        return "Recovered", "good", advice
    if end.error < _NEARLY_EXACT:
        return "Nearly exact", "good", advice
    if end.status is Status.CONVERGED:
        return "Fits, but wrong", "bad", "These data allow more than one object."
    name = recipe.algorithm.name
    if end.error < _CLOSE and (name == "auto" or end.error < _ERROR_PER_NOISE * noise):
        unsettled = "Noise keeps it from settling. Auto averages several starts."
        return "Close", "fair", advice or unsettled
    if name == "er":
        return "Stagnated", "bad", "ER only goes downhill, and this valley does not fit the data."
    if name == "auto":
        return "Not found", "bad", f"{evidence} Try a tighter support or a smaller beamstop."
    headline = "Still searching" if end.status is Status.MAX_ITERATIONS else "Stagnated"
    tone = "fair" if end.error < _CLOSE else "bad"
    return headline, tone, "Try another seed, or Auto, which tries several starts."


def _write_particle(file: io.BytesIO) -> None:
    """As at an X-ray laser: centred, heavily oversampled, with a beamstop and a gap."""
    from scipy.io import savemat

    problem = simulate("fourier", n=40**2, oversampling=10, beamstop=0.8, photons=5)
    assert isinstance(problem, FourierProblem) and problem.valid is not None
    intensities = np.where(problem.valid, problem.amplitudes**2, np.nan)
    pattern = np.fft.fftshift(intensities / np.nanmin(intensities[intensities > 0])).round()
    pattern[:, 222:228] = np.nan
    savemat(file, {"pattern": pattern.astype(np.float32)}, do_compression=True)


_PARTICLE = (
    "A `pattern` with no mask, NaN behind its beamstop. The support is found for you. TIFF, "
    ".npy and CXI work too."
)

FOURIER = AppKind(
    ("er", "raar", "hio"),
    {"fourier": ModelDefaults((1.1, 2.1, 0.2), SQUARES[2:], signal_matters=True)},
    data="one pattern, oversampled {oversampling:g}×",
    controls=("support", "beamstop"),
    axes={"beamstop": ("How much may the beamstop hide?", (0, 4, 0.5))},
    view=IsolatedObject,
    apparatus=log_pattern,
    capture_details=_capture_support,
    detail_panels=_support_panels,
    drifts=True,
    verdict=_verdict,
    examples=(Example("particle.mat", "One pattern", _PARTICLE, _write_particle),),
    warm_up=({"model": "fourier", "algorithms": "er,hio"},),
)
