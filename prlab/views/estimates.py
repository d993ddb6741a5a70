"""How an estimate is pictured. It is shown as the solver has it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from prcore.geometry.distance import aligned
from prcore.numerics.arrays import Array
from prcore.problems import Problem
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import MUTED, axis, line, plot, thinned
from prlab.views.frame import Json
from prlab.views.pictures import Picture, Places
from prlab.views.scales import DIM_SHARE, PhaseScale, Scale

# A spike stands far above the other entries, and is large enough to be seen beside the peak.
_SPIKE_PER_MEDIAN, _SPIKE_PER_PEAK = 8, 0.01
_THINNEST_PICTURE = 16  # pixels; anything as thin reads better as a curve

# In a picture's snapshot: its scale's ends, and what is shown.
FRAMING = ("floor", "peak", "places")


class EstimateView(ABC):
    title = "Estimate"
    note = ""
    fixed: Mapping[str, tuple[str, Picture]] = {}  # of the problem: title → note and picture

    @abstractmethod
    def capture(self, problem: Problem, estimate: Array) -> Snapshot: ...

    @abstractmethod
    def draw(self, snapshot: Snapshot, colour: str) -> Json: ...


def _spikes(*signals: Array | None) -> Array:
    """Where a sparse signal is not zero, which evenly spread points would miss."""
    sizes = [np.abs(signal).ravel() for signal in signals if signal is not None]
    floors = [max(_SPIKE_PER_MEDIAN * np.median(x), _SPIKE_PER_PEAK * x.max()) for x in sizes]
    found = (np.flatnonzero(each > floor) for each, floor in zip(sizes, floors, strict=True))
    return np.concatenate([each[:200] for each in found])


class Waveform(EstimateView):
    note = "up to sign or phase"

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        indices = thinned(estimate.size, 400)
        if estimate.size > len(indices) and (spikes := _spikes(estimate, problem.truth)).size:
            around = np.clip(spikes[:, None] + [-1, 0, 1], 0, estimate.size - 1)
            indices = np.union1d(indices, around)
        snapshot = {"x": indices, "estimate": estimate.ravel()[indices]}
        if problem.truth is not None:
            snapshot["truth"] = aligned(problem.truth, estimate).ravel()[indices]
        return snapshot

    def draw(self, snapshot: Snapshot, colour: str) -> Json:
        x, estimate, truth = snapshot["x"], snapshot["estimate"], snapshot.get("truth")
        parts = {"": np.real} if np.isrealobj(estimate) else {"real": np.real, "imaginary": np.imag}
        traces, y = [], axis(zeroline=True)
        for index, (name, part) in enumerate(parts.items()):
            if truth is not None:
                wide: Json = {"opacity": 0.3, "uid": f"truth{index}", "legendgroup": "truth"}
                traces.append(
                    line("truth", x, part(truth), MUTED, width=7, showlegend=not index, **wide)
                )
                y["range"] = [sign * 1.5 * (float(np.abs(truth).max()) or 1) for sign in (-1, 1)]
            dash, mode = "dot" if index else "solid", "lines+markers" if len(x) < 30 else "lines"
            traces.append(line(name or "estimate", x, part(estimate), colour, dash, 1.8, mode=mode))
        return plot(traces, axis("entry"), y, showlegend=True)


class Magnitudes(EstimateView):
    note = "magnitude"

    def places(self, estimate: Array) -> Places | None:
        """The part of it that is shown, if not all."""
        return None

    def capture(self, problem: Problem, estimate: Array) -> Snapshot:
        peak = float(np.abs(estimate).max()) or 1.0
        return {"whole": np.array(estimate), "peak": peak, "places": self.places(estimate)}

    def pictures(self, snapshot: Snapshot, passing: bool = False) -> dict[str, Picture]:
        """The estimate, and the phase of a complex one."""
        whole, peak, places = snapshot["whole"], snapshot["peak"], snapshot["places"]
        scales = {"estimate": Scale("magnitude", snapshot.get("floor", 0), peak)}
        if np.iscomplexobj(whole):
            scales["phase"] = PhaseScale(dim=DIM_SHARE * peak)
        return {
            name: Picture.of(whole, scale, places, passing=passing)
            for name, scale in scales.items()
        }

    def of_truth(self, problem: Problem) -> dict[str, tuple[str, Picture]]:
        """As one of the `fixed` pictures, if the problem has a truth."""
        if problem.truth is None:
            return {}
        return {"The object": ("", self.pictures(self.capture(problem, problem.truth))["estimate"])}

    def draw(self, snapshot: Snapshot, colour: str) -> Json:
        return self.pictures(snapshot)["estimate"].described()


def looks_like_a_picture(problem: Problem) -> bool:
    return len(problem.shape) == 2 and min(problem.shape) > _THINNEST_PICTURE


def waveform_or_picture(problem: Problem) -> EstimateView:
    return Magnitudes() if looks_like_a_picture(problem) else Waveform()
