"""Where the picture prior is unsure of the picture that it recovered."""

import math

import numpy as np

from prcore.running.lockstep import JointState
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.drawing import picture_panel, to_bytes
from prlab.views.frame import Panel

_LARGEST = 256  # pixels on the longest side; the map is smooth


def capture_uncertainty(end: JointState) -> Snapshot:
    errors = end.details.get("uncertainty")
    if errors is None:
        return {}
    stride = math.ceil(max(errors.shape) / _LARGEST)
    errors = errors[::stride, ::stride]
    return {"uncertainty": to_bytes(errors / (np.max(errors) or 1))}


def uncertainty_panels(shown: Shown) -> list[Panel]:
    """One, at the end of a run that has a map."""
    pixels = shown.lane.outcome.get("uncertainty")
    if pixels is None or not shown.ended:
        return []
    note = "dark = sure"
    return [picture_panel("uncertainty", "Uncertainty", shown.key, pixels, note, heat=True)]
