"""The scene of the image page: a picture, what the detector sees, and what comes back."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from prcore.io.pictures.images import encode_image
from prcore.numerics.arrays import Array
from prcore.parameters import Values
from prcore.pictures.pixels import modulus_and_phase
from prcore.pictures.quality import decibels, psnr, ssim
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.sources.exposure import Exposure, for_scoring
from prlab.kinds import APP_KINDS
from prlab.live.race.scene import Recorder, Scene, View
from prlab.record.lane import INITIALIZING, Shown, Verdict
from prlab.record.snapshots import Snapshot
from prlab.scenes.picture_verdicts import judge_picture
from prlab.views.apparatus import Pictures, fixed_panels
from prlab.views.drawing import centre, picture_panel, to_bytes
from prlab.views.frame import Panel, Row
from prlab.views.uncertainty import capture_uncertainty, uncertainty_panels

_PREVIEW = 640  # pixels on the longest side
_DARK = 0.08  # a modulus under which the phase begins to fade
_ERROR_MAP = 256  # pixels on the longest side
_MOST_IN_A_ROW = 5  # pictures
_SSIM_PATCH = 96  # while running, SSIM is taken on a central patch of this size
_SSIM_WHOLE = 1100  # and at the end, of this size


def _as_pixels(picture: Array) -> Snapshot:
    if np.isrealobj(picture):
        return {"pixels": to_bytes(picture)}
    modulus, phase = modulus_and_phase(picture)
    # Where no light passes there is no phase to speak of, so it fades to grey.
    phase = 0.5 + (phase - 0.5) * np.minimum(modulus / _DARK, 1) ** 2
    return {"pixels": to_bytes(modulus), "phase": to_bytes(phase)}


def _central_ssim(pixels: Array, original: Array) -> float | None:
    return ssim(*(centre(each, _SSIM_PATCH) / np.float32(255) for each in (pixels, original)))


def _guess(focus: Shown) -> Panel:
    start, points = focus.lane.shown(0) or focus, focus.lane.points
    pixels, note = start.snapshot["pixels"], f"error {points[0].error:.2f}" if points else ""
    unfinished = start.iteration == INITIALIZING
    return picture_panel("guess", "Initial guess", start.key, pixels, note, quick=unfinished)


class _PictureRecorder(Recorder):
    def __init__(self, exposure: Exposure, white: int) -> None:
        self._white, self.kind = white, APP_KINDS[exposure.problems[0].kind]
        self.problems, self._exposure = exposure.problems, exposure
        self._stride = math.ceil(max(exposure.picture.shape[:2]) / _PREVIEW)
        preview = self._preview(exposure.picture)
        self.original = _as_pixels(preview)
        self._bands = np.ascontiguousarray(self._sampled(preview))

    def _preview(self, whole: Array) -> Array:
        return whole[:: self._stride, :: self._stride]

    def _sampled(self, preview: Array) -> Array:
        """The channels at the error map's resolution."""
        stride = math.ceil(max(preview.shape[:2]) / _ERROR_MAP)
        return np.atleast_3d(preview)[::stride, ::stride].transpose(2, 0, 1)

    def _scored(self, state: JointState, recovered: Array, stride: int = 1) -> Array:
        """The truth has no say in the picture that is shown, only in this one."""
        return (
            for_scoring(self._exposure, state.estimate, stride) if self.kind.drifts else recovered
        )

    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        recovered = self._exposure.assemble(state.estimate, self._stride)
        scored = self._scored(state, recovered, self._stride)
        squares = np.square(np.abs(self._sampled(scored) - self._bands)).mean(axis=0)
        shown = _as_pixels(recovered)
        patch = shown if scored is recovered else _as_pixels(centre(scored, _SSIM_PATCH))
        return {
            **shown,
            "errors": to_bytes(squares**0.125),  # the error's fourth root: small ones still show
            **self.kind.capture_details(state.details, self._preview),
            # Most snapshots are never shown, so this waits until a card asks for it.
            "central_ssim": cache(partial(_central_ssim, patch["pixels"], self.original["pixels"])),
            "psnr": decibels(squares),
        }

    def conclude(self, state: JointState, recipe: Recipe) -> tuple[Snapshot, Verdict]:
        recovered, original = self._exposure.assemble(state.estimate), self._exposure.picture
        scored = self._scored(state, recovered)
        deep = self._white > 255 and np.isrealobj(recovered)
        kept = {
            **_as_pixels(recovered),
            **capture_uncertainty(state),
            "png": encode_image(recovered, ".png", self._white) if deep else None,
            "psnr": psnr(scored, original),
            "ssim": ssim(centre(scored, _SSIM_WHOLE), centre(original, _SSIM_WHOLE)),
        }
        return kept, judge_picture(self.problems, recipe, state, kept["psnr"], kept["ssim"])

    def apparatus(self) -> Pictures:
        draw = self.kind.apparatus
        return draw(self.problems, self._stride) if draw else {}


class PictureScene(Scene):
    def __init__(
        self, expose: Callable[[], tuple[Exposure, int]], memory: int, facts: Values, brief: bool
    ) -> None:
        """A `brief` scene leaves out the panels that a lesson does not talk about."""
        self._brief = brief
        self._expose, self.memory, self.facts = expose, memory, facts

    def prepare(self) -> Recorder:
        exposure, white = self._expose()
        recorder = _PictureRecorder(exposure, white)
        height, width = exposure.picture.shape[:2]
        original, size = recorder.original, f"{width}×{height}"
        self._is_complex = "phase" in original
        fixed = {"Original": (size, original["pixels"])}
        if self._is_complex:
            fixed = {"Modulus": (size, original["pixels"]), "Phase": ("", original["phase"])}
        self._fixed, self._kind = fixed | recorder.apparatus(), recorder.kind
        return recorder

    def tempo(self, iteration: int) -> float:
        return 2.5 + 1.2 * iteration  # the first few iterations are the ones to see

    def rows(self, view: View) -> list[Row]:
        def error_map(index: int, shown: Shown) -> Panel:
            title, note = "Error", shown.lane.title
            if len(view.lanes) == 1:
                title, note = "Error map", "dark = small"
            errors, how = shown.snapshot["errors"], {"quick": view.moving, "heat": True}
            return picture_panel(f"error{index}", title, shown.key, errors, note, **how)

        def estimate(index: int, shown: Shown, part: str) -> Panel:
            name, what = ("estimate", "Modulus") if part == "pixels" else ("phase", "Phase")
            how = "With" if shown.lane.entry.label else "Recovered by"
            title, note = f"{how} {shown.lane.title.replace('picture', 'the picture')}", ""
            if self._is_complex:
                title, note = what, f"{how.lower()} {shown.lane.title}"
            key, pixels = (shown.key, view.moving), shown.snapshot[part]
            return picture_panel(f"{name}{index}", title, key, pixels, note, quick=view.moving)

        parts = ("pixels", "phase") if self._is_complex else ("pixels",)
        estimates = [estimate(*each, part) for each in enumerate(view.lanes) for part in parts]
        details = self._kind.detail_panels(view.focus)
        top = fixed_panels(self._fixed, self.identity) + details
        if self._brief:
            curves = [replace(view.convergence, note="")] if len(estimates) == 1 else []
            if details and not curves:
                curve = replace(view.convergence, note="", width=1.6)
                return [Row([*top[:2], curve]), Row(estimates, 1.3)]
            return [Row(top), Row(estimates + curves, 1.6)]
        curve = replace(view.convergence, width=1.3)
        if len(estimates) > 2:
            return [Row([*top, replace(curve, width=2.2)], 1.15), Row(estimates, 1.4)]
        uncertainty = uncertainty_panels(view.focus)
        if len(top) + len(view.lanes) < _MOST_IN_A_ROW and not (details or uncertainty):
            top.append(_guess(view.focus))
        top += [error_map(*each) for each in enumerate(view.lanes)]
        return [Row(top + uncertainty), Row([*estimates, curve], 2.1)]

    def figures(self, shown: Shown) -> str:
        scores = shown.lane.outcome if shown.ended and shown.lane.outcome else shown.snapshot
        score = scores["ssim"] if "ssim" in scores else scores["central_ssim"]()
        likeness = "" if score is None else f" · SSIM {score:.3f}"
        return f"PSNR {scores['psnr']:.1f} dB{likeness}".replace("inf", "∞")
