"""What a race keeps of a picture as it comes back."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from prcore.numerics.arrays import Array
from prcore.pictures.quality import decibels, psnr, ssim
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.sources.exposure import Exposure, for_scoring
from prlab.kinds import APP_KINDS
from prlab.live.race.scene import Recorder
from prlab.live.race.verdicts import NOISELESS, noise_level
from prlab.record.lane import Verdict
from prlab.record.snapshots import FULL_SIZE, Snapshot
from prlab.scenes.picture_verdicts import judge_picture
from prlab.views.drawing import centre
from prlab.views.pictures import Picture, Region, Sketch, every, stride_for
from prlab.views.scales import BRIGHTNESS, DIM_SHARE, PhaseScale, error_scale
from prlab.views.uncertainty import capture_uncertainty

PHASE = PhaseScale(dim=DIM_SHARE)
_ERROR_MAP = 256  # pixels on the longest side of its sketch
_SSIM_PATCH = 96  # while running, SSIM is taken on a central patch of this size
_SSIM_WHOLE = 1100  # and at the end, of this size


def _patch_ssim(levels: Array, original: Array) -> float | None:
    return ssim(levels / np.float32(255), original / np.float32(255))


class PictureRecorder(Recorder):
    def __init__(self, exposure: Exposure, white: int) -> None:
        self._white, self.kind = white, APP_KINDS[exposure.problems[0].kind]
        self.problems, self._exposure = exposure.problems, exposure
        original = exposure.picture
        self.brightness = replace(BRIGHTNESS, white=white)
        self._error = error_scale(exact=noise_level(self.problems) < NOISELESS)
        self._preview = every(stride_for(original.shape))
        self._error_map = every(stride_for(original.shape, _ERROR_MAP))
        self._bands = np.ascontiguousarray(self._sampled(original))
        self._patch = self._central_patch(original)

    def _sampled(self, picture: Array) -> Array:
        """The channels at the error map's resolution."""
        return np.atleast_3d(picture)[self._error_map].transpose(2, 0, 1)

    def _central_patch(self, picture: Array) -> Array:
        return BRIGHTNESS.levels(centre(picture[self._preview], _SSIM_PATCH))

    def _assembled(self, state: JointState) -> tuple[Array, Array]:
        """The picture to show, in which the truth has no say; and the one to score."""
        recovered = self._exposure.assemble(state.estimate)
        scored = for_scoring(self._exposure, state.estimate) if self.kind.drifts else recovered
        return recovered, scored

    def capture(self, state: JointState, recipe: Recipe) -> Snapshot:
        recovered, scored = self._assembled(state)
        squares = np.square(np.abs(self._sampled(scored) - self._bands)).mean(axis=0)
        preview = recovered[self._preview]
        return {
            FULL_SIZE: (recovered, scored, self._exposure.picture),
            "shape": recovered.shape[:2],
            "pixels": BRIGHTNESS.levels(preview),
            **({"phase": PHASE.colours(preview)} if np.iscomplexobj(preview) else {}),
            "errors": self._error.levels(np.sqrt(squares)),
            "scales": (self.brightness, self._error),
            **self.kind.capture_details(state.details),
            # Most snapshots are never shown, so this waits until a card asks for it.
            "central_ssim": cache(partial(_patch_ssim, self._central_patch(scored), self._patch)),
            "psnr": decibels(squares),
        }

    def conclude(self, state: JointState, recipe: Recipe) -> tuple[Snapshot, Verdict]:
        scored, original = self._assembled(state)[1], self._exposure.picture
        quality = psnr(scored, original)
        likeness = ssim(centre(scored, _SSIM_WHOLE), centre(original, _SSIM_WHOLE))
        kept = {
            **capture_uncertainty(state),
            "white": self._white,
            "psnr": quality,
            "ssim": likeness,
        }
        return kept, judge_picture(self.problems, recipe, state, quality, likeness)


def pictures_in(snapshot: Snapshot, passing: bool) -> dict[str, Picture]:
    """The estimate, its error, and the phase of a complex one."""
    shape, (recovered, scored, original) = snapshot["shape"], snapshot[FULL_SIZE] or [None] * 3

    def errors(region: Region) -> Array:
        assert scored is not None and original is not None
        squares = np.square(np.abs(scored[region] - original[region]))
        return np.sqrt(np.atleast_3d(squares).mean(axis=2))

    read = None if recovered is None else recovered.__getitem__
    stride, picture = stride_for(shape), partial(Picture, shape, passing=passing)
    error_map = Sketch(snapshot["errors"], stride_for(shape, _ERROR_MAP))
    brightness, error = snapshot["scales"]
    pictures = {
        "estimate": picture(brightness, read, sketch=Sketch(snapshot["pixels"], stride)),
        "error": picture(error, errors if read else None, sketch=error_map),
    }
    if "phase" in snapshot:
        pictures["phase"] = picture(PHASE, read, sketch=Sketch(snapshot["phase"], stride))
    return pictures
