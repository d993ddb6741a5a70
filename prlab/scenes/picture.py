"""The scene of the image page: a picture, what the detector sees, and what comes back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from prcore.parameters import Values
from prcore.sources.exposure import Exposure
from prlab.live.race.scene import Recorder, Scene, View
from prlab.record.lane import Shown
from prlab.scenes.picture_record import PHASE, PictureRecorder, pictures_in
from prlab.scenes.workbench import bench_of, plots_beside
from prlab.views.apparatus import Pictures, fixed_panels
from prlab.views.frame import Bench, Panel, Row
from prlab.views.pictures import OBJECT, Picture


class PictureScene(Scene):
    has_bench = True

    def __init__(
        self,
        expose: Callable[[], tuple[Exposure, int]],
        memory: int,
        facts: Values,
        pixel_size: float | None = None,
        draft: str = "",
    ) -> None:
        """`pixel_size` is in metres. A `draft` is one with these words on its large picture."""
        self._expose, self.memory, self.facts = expose, memory, facts
        self._pixel_sizes = {OBJECT: pixel_size} if pixel_size else {}
        self._remark, self.is_draft = draft, bool(draft)

    def prepare(self) -> Recorder:
        exposure, white = self._expose()
        recorder = PictureRecorder(exposure, white)
        original, kind = exposure.picture, recorder.kind
        size = f"{original.shape[1]}×{original.shape[0]}"
        fixed: Pictures = {"Original": (size, Picture.of(original, recorder.brightness))}
        if np.iscomplexobj(original):
            fixed["Original phase"] = "", Picture.of(original, PHASE)
        fixed |= kind.apparatus(exposure.problems) if kind.apparatus else {}
        self._fixed, self._kind, self._traits = fixed, kind, exposure.problems[0].traits
        return recorder

    def tempo(self, iteration: int) -> float:
        return 2.5 + 1.2 * iteration  # the first few iterations are the ones to see

    def _details(self, view: View) -> list[Panel]:
        return self._kind.detail_panels(view.focus, view.focus.snapshot["shape"])

    def rows(self, view: View) -> list[Row]:
        return plots_beside(view, self._details(view), self._traits, height=1.3)

    def bench(self, view: View) -> Bench:
        def pictures_of(shown: Shown) -> dict[str, Picture]:
            passing = view.moving and shown.iteration != 0 and not shown.ended
            return pictures_in(shown.snapshot, passing)

        panels = fixed_panels(self._fixed, self.identity) + self._details(view)
        bench = bench_of(view, panels, view.focus.snapshot["scales"][1], pictures_of)
        subject = self.facts["picture"]
        return replace(bench, remark=self._remark, pixel_sizes=self._pixel_sizes, subject=subject)

    def figures(self, shown: Shown) -> str:
        scores = shown.lane.outcome if shown.ended and shown.lane.outcome else shown.snapshot
        score = scores["ssim"] if "ssim" in scores else scores["central_ssim"]()
        likeness = "" if score is None else f" · SSIM {score:.3f}"
        return f"PSNR {scores['psnr']:.1f} dB{likeness}".replace("inf", "∞")
