"""The scene of the data page when the unknown is a picture, which then gets the workbench."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array
from prcore.problems import Problem
from prlab.kinds import APP_KINDS
from prlab.live.race.scene import Recorder, View
from prlab.live.race.verdicts import NOISELESS, noise_level
from prlab.record.lane import Shown
from prlab.scenes.signal import SignalScene
from prlab.scenes.workbench import bench_of, plots_beside
from prlab.views.apparatus import fixed_panels
from prlab.views.estimates import Magnitudes
from prlab.views.frame import Bench, Panel, Row
from prlab.views.pictures import Picture, Region
from prlab.views.scales import error_scale

_BYTES_TO_SHOW = 40  # for each pixel: the pattern, the mask and the error are held as pictures


def is_picture(problem: Problem) -> bool:
    return APP_KINDS[problem.kind].is_picture(problem)


class OwnPictureScene(SignalScene):
    has_bench = True

    def __init__(self, problem: Problem, memory: int, pixel_sizes: Mapping[str, float]) -> None:
        """`pixel_sizes` are in metres, by space."""
        super().__init__(lambda: problem, memory + _BYTES_TO_SHOW * int(np.prod(problem.shape)), {})
        self._problem, self._pixel_sizes = problem, pixel_sizes

    def prepare(self) -> Recorder:
        recorder, problem = super().prepare(), self._problem
        view = self._estimate_view
        assert isinstance(view, Magnitudes)
        fixed = dict(view.fixed)
        if not fixed and self._kind.apparatus:
            fixed = self._kind.apparatus([problem])
        self._error_scale = None
        if problem.truth is not None:
            is_exact = noise_level([problem]) < NOISELESS
            self._error_scale = error_scale(float(np.abs(problem.truth).max()) or 1, is_exact)
        self._view, self._fixed = view, view.of_truth(problem) | fixed
        return recorder

    def _details(self, view: View) -> list[Panel]:
        return self._kind.detail_panels(view.focus, None)

    def rows(self, view: View) -> list[Row]:
        return plots_beside(view, self._details(view), self._traits, height=1.2)

    def _error(self, shown: Shown, estimate: Picture) -> Picture:
        """Worked out only if it is drawn, since laying an estimate on the truth takes a while."""
        problem, truth = self._problem, self._problem.truth
        assert truth is not None and self._error_scale
        scale = self._error_scale

        @cache
        def errors() -> Picture:
            laid = aligned(problem.laid_on_truth(shown.snapshot["whole"]), truth)
            return Picture.of(np.abs(laid - truth), scale, estimate.places)

        def read(region: Region) -> Array:
            picture = errors()
            assert picture.read
            return picture.read(region)

        return replace(estimate, scale=scale, read=read)

    def bench(self, view: View) -> Bench:
        def pictures_of(shown: Shown) -> dict[str, Picture]:
            passing = view.moving and not shown.ended
            pictures = self._view.pictures(shown.snapshot, passing)
            if self._problem.truth is not None:
                pictures["error"] = self._error(shown, pictures["estimate"])
            return pictures

        panels = fixed_panels(self._fixed, self.identity) + self._details(view)
        scale = self._error_scale or error_scale(view.focus.snapshot["peak"])
        bench = bench_of(view, panels, scale, pictures_of)
        return replace(bench, pixel_sizes=self._pixel_sizes, subject=self.identity)
