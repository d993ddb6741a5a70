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
from prlab.kinds import DEFAULTS
from prlab.live.race.scene import Recorder, Scene, Shown, View
from prlab.live.race.verdicts import Verdict
from prlab.record.snapshots import Snapshot
from prlab.scenes.picture_verdicts import judge_picture
from prlab.views.apparatus import Pictures, fixed_panel
from prlab.views.details import capture_details, detail_panels
from prlab.views.drawing import centre, picture, to_bytes
from prlab.views.frame import Panel, Row

_PREVIEW = 640  # pixels on the longest side
_DARK = 0.08
_ERROR_MAP = 256
_SSIM_PATCH = 96  # while running, SSIM is taken on a central patch of this size
_SSIM_WHOLE = 1100


def _as_pixels(picture: Array) -> Snapshot:
    if np.isrealobj(picture):
        return {"pixels": to_bytes(picture)}
    modulus, phase = modulus_and_phase(picture)
    # Where no light passes there is no phase to speak of, so it fades to grey.
    phase = 0.5 + (phase - 0.5) * np.minimum(modulus / _DARK, 1) ** 2
    return {"pixels": to_bytes(modulus), "phase": to_bytes(phase)}


def _central_ssim(pixels: Array, original: Array) -> float | None:
    return ssim(*(centre(each, _SSIM_PATCH) / np.float32(255) for each in (pixels, original)))


class _PictureRecorder(Recorder):
    def __init__(self, exposure: Exposure, white: int) -> None:
        self._white = white
        self.problems, self._exposure = exposure.problems, exposure
        self._stride = math.ceil(max(exposure.picture.shape[:2]) / _PREVIEW)
        preview = exposure.picture[:: self._stride, :: self._stride]
        self.original = _as_pixels(preview)
        self._bands = np.ascontiguousarray(self._sampled(preview))

    def _sampled(self, preview: Array) -> Array:
        """The channels at the error map's resolution."""
        stride = math.ceil(max(preview.shape[:2]) / _ERROR_MAP)
        return np.atleast_3d(preview)[::stride, ::stride].transpose(2, 0, 1)

    def _scored(self, state: JointState, recovered: Array, stride: int = 1) -> Array:
        """The truth has no say in the picture that is shown, only in this one."""
        moves = "support" in state.details
        return for_scoring(self._exposure, state.estimate, stride) if moves else recovered

    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        recovered = self._exposure.assemble(state.estimate, self._stride)
        scored = self._scored(state, recovered, self._stride)
        squares = np.square(np.abs(self._sampled(scored) - self._bands)).mean(axis=0)
        shown = _as_pixels(recovered)
        patch = (
            shown["pixels"]
            if scored is recovered
            else _as_pixels(centre(scored, _SSIM_PATCH))["pixels"]
        )
        return {
            **shown,
            "errors": to_bytes(squares**0.125),  # the error's fourth root: small ones still show
            **capture_details(state, lambda frame: frame[:: self._stride, :: self._stride]),
            # Most snapshots are never shown, so this waits until a card asks for it.
            "central_ssim": cache(partial(_central_ssim, patch, self.original["pixels"])),
            "psnr": decibels(squares),
        }

    def conclude(self, state: JointState) -> Snapshot:
        recovered, original = self._exposure.assemble(state.estimate), self._exposure.picture
        scored = self._scored(state, recovered)
        deep = self._white > 255 and np.isrealobj(recovered)
        return {
            **_as_pixels(recovered),
            "png": encode_image(recovered, ".png", self._white) if deep else None,
            "psnr": psnr(scored, original),
            "ssim": ssim(centre(scored, _SSIM_WHOLE), centre(original, _SSIM_WHOLE)),
        }

    def judge(self, state: JointState, recipe: Recipe, outcome: Snapshot) -> Verdict:
        return judge_picture(self.problems, recipe, state, outcome["psnr"], outcome["ssim"])

    def apparatus(self) -> Pictures:
        draw = DEFAULTS[self.problems[0].kind].apparatus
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
        self._fixed = fixed | recorder.apparatus()
        return recorder

    def tempo(self, iteration: int) -> float:
        return 2.5 + 1.2 * iteration  # the first few iterations are the ones to see

    def rows(self, view: View) -> list[Row]:
        def error_map(index: int, shown: Shown) -> Panel:
            return Panel(
                f"error{index}",
                "Error map" if len(view.lanes) == 1 else "Error",
                shown.key,
                lambda: picture(shown.snapshot["errors"], view.moving, heat=True),
                note="dark = small" if len(view.lanes) == 1 else shown.lane.title,
            )

        def estimate(index: int, shown: Shown, part: str) -> Panel:
            lane, what = shown.lane, {"pixels": "Modulus", "phase": "Phase"}[part]
            title = f"With {lane.title}" if lane.entry.label else f"Recovered by {lane.title}"
            return Panel(
                f"estimate{index}" if part == "pixels" else f"phase{index}",
                what if self._is_complex else title.replace("With picture", "With the picture"),
                (shown.key, view.moving),
                lambda: picture(shown.snapshot[part], view.moving),
                note=title[0].lower() + title[1:] if self._is_complex else "",
            )

        parts = ("pixels", "phase") if self._is_complex else ("pixels",)
        estimates = [estimate(*each, part) for each in enumerate(view.lanes) for part in parts]
        lane = view.focus.lane
        start = Shown(
            lane, *(lane.snapshots.near(0) or (view.focus.iteration, view.focus.snapshot))
        )
        guess = Panel(
            "guess",
            "Initial guess",
            start.key,
            lambda: picture(start.snapshot["pixels"], quick=start.iteration < 0),
            note=f"error {lane.points[0].error:.2f}" if lane.points else "",
        )
        top = [
            fixed_panel(title, note, pixels, self.identity)
            for title, (note, pixels) in self._fixed.items()
        ]
        top += (support := detail_panels(view.focus))
        if self._brief:
            curves = [replace(view.convergence, note="")] if len(estimates) == 1 else []
            if support and not curves:
                return [
                    Row([*top[:2], replace(view.convergence, note="", width=1.6)]),
                    Row(estimates, 1.3),
                ]
            return [Row(top), Row(estimates + curves, 1.6)]
        curve = replace(view.convergence, width=1.3)
        if len(estimates) > 2:
            return [Row([*top, replace(curve, width=2.2)], 1.15), Row(estimates, 1.4)]
        top += [guess] if len(top) + len(view.lanes) < 5 and not support else []
        top += [error_map(*each) for each in enumerate(view.lanes)]
        return [Row(top), Row([*estimates, curve], 2.1)]

    def figures(self, shown: Shown) -> str:
        scores = shown.lane.outcome if shown.ended and shown.lane.outcome else shown.snapshot
        score = scores["ssim"] if "ssim" in scores else scores["central_ssim"]()
        likeness = "" if score is None else f" · SSIM {score:.3f}"
        return f"PSNR {scores['psnr']:.1f} dB{likeness}".replace("inf", "∞")
