"""The scene of the image page: a picture, what the detector sees, and what comes back."""

from collections.abc import Callable

import numpy as np

from prcore.parameters import Values
from prcore.sources.exposure import Exposure
from prlab.live.race.scene import Recorder, Scene, View
from prlab.record.lane import Shown
from prlab.scenes.picture_record import PHASE, PictureRecorder, pictures_in
from prlab.views.apparatus import Pictures, fixed_panels
from prlab.views.frame import Bench, Panel, Row, Shelf
from prlab.views.pictures import OBJECT, Picture, PicturePanel
from prlab.views.shelves import lane_shelf, result_id
from prlab.views.uncertainty import uncertainty_panels
from prlab.views.weights import weight_panels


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
        plots = [each for each in self._details(view) if not isinstance(each, PicturePanel)]
        plots += weight_panels(view.focus, self._traits)
        return [Row([view.convergence], 1.3), *(Row([each]) for each in plots)]

    def bench(self, view: View) -> Bench:
        def pictures_of(shown: Shown) -> dict[str, Picture]:
            passing = view.moving and shown.iteration != 0 and not shown.ended
            return pictures_in(shown.snapshot, passing)

        common = fixed_panels(self._fixed, self.identity)
        common += [each for each in self._details(view) if isinstance(each, PicturePanel)]
        common += uncertainty_panels([view.focus, *view.lanes], view.focus.snapshot["scales"][1])
        shelves = [lane_shelf(*each, pictures_of) for each in enumerate(view.lanes)]
        large = result_id(view.lanes.index(view.focus))
        return Bench(
            [Shelf(common), *shelves], large, self._remark, self._pixel_sizes, self.facts["picture"]
        )

    def figures(self, shown: Shown) -> str:
        scores = shown.lane.outcome if shown.ended and shown.lane.outcome else shown.snapshot
        score = scores["ssim"] if "ssim" in scores else scores["central_ssim"]()
        likeness = "" if score is None else f" · SSIM {score:.3f}"
        return f"PSNR {scores['psnr']:.1f} dB{likeness}".replace("inf", "∞")
