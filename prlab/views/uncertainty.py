"""Where the picture prior is unsure of the picture that it recovered."""

from collections.abc import Sequence

import numpy as np

from prcore.running.lockstep import JointState
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.frame import Panel
from prlab.views.pictures import Picture, picture_panel
from prlab.views.scales import Scale


def capture_uncertainty(end: JointState) -> Snapshot:
    errors = end.details.get("uncertainty")
    return {} if errors is None else {"uncertainty": errors.astype(np.float32)}


def uncertainty_panels(lanes: Sequence[Shown], scale: Scale) -> list[Panel]:
    """One, for the first of these runs that has ended with a map."""
    for shown in lanes:
        if shown.ended and "uncertainty" in shown.lane.outcome:
            picture = Picture.of(shown.lane.outcome["uncertainty"], scale)
            note = f"the error that {shown.lane.title} expects"
            return [picture_panel("uncertainty", "Uncertainty", shown.key, picture, note)]
    return []
