"""What only some algorithms have to show: a support, or a lifted matrix's eigenvalues."""

from collections.abc import Callable

import numpy as np

from prcore.numerics.arrays import Array
from prcore.running.lockstep import JointState
from prlab.live.race.scene import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import axis, log_axis, picture, plot, translucent
from prlab.views.frame import Json, Panel

_FLOOR = 1e-8  # against the largest eigenvalue
_SUPPORT = np.array([(20, 28, 46), (86, 180, 233)], np.uint8)


def capture_details(state: JointState, cropped: Callable[[Array], Array]) -> Snapshot:
    snapshot: Json = {}
    if (support := state.details.get("support")) is not None:
        snapshot |= {"support": np.array(cropped(support)), "area": np.count_nonzero(support)}
    if (values := state.details.get("eigenvalues")) is not None:
        snapshot["eigenvalues"] = values / (values[0] or 1)
    return snapshot


def _eigenvalues(shown: Shown) -> Panel:
    values = shown.snapshot["eigenvalues"]

    before, earlier = shown.lane.snapshots.near(shown.iteration // 10) or (0, shown.snapshot)

    def bars(name: str, heights: Array, opacity: float) -> Json:
        marker = {"color": translucent(shown.lane.colour, opacity)}
        places = {"x": np.arange(1, len(heights) + 1), "y": np.maximum(heights, _FLOOR)}
        return {"type": "bar", "name": name, "marker": marker, "hoverinfo": "y", **places}

    def draw() -> Json:
        traces = [
            bars(f"at iteration {before}", earlier["eigenvalues"], 0.25),
            bars("now", values, 1),
        ]
        x = axis("in order of size", range=[0.3, len(values) + 0.7])
        y = log_axis("against the largest", range=[np.log10(_FLOOR), 0.2])
        return plot(traces, x, y, barmode="overlay", showlegend=True)

    note = f"{np.count_nonzero(values > 1e-4)} of {len(values)} over 10⁻⁴"
    return Panel("eigenvalues", "Eigenvalues of the lifted matrix", shown.key, draw, 1.25, note)


def detail_panels(shown: Shown) -> list[Panel]:
    snapshot = shown.snapshot
    if "eigenvalues" in snapshot:
        return [_eigenvalues(shown)]
    if "support" not in snapshot:
        return []
    return [
        Panel(
            "support",
            "Support",
            shown.key,
            lambda: picture(_SUPPORT[snapshot["support"].astype(np.uint8)]),
            note=f"{snapshot['area']:,} pixels",
        )
    ]
