"""A lone pattern's support, as people draw it."""

import numpy as np

from prcore.findings import Finding
from prcore.io.measurements.meaning.missing import flags_of
from prcore.io.measurements.meaning.shapes import Variable
from prcore.io.measurements.meaning.variables import Variables
from prcore.io.source import quoted

_LARGEST_SUPPORT = 0.5  # of the frame; with more, there are under two pixels for each unknown


def read_support(file: Variables, frame: tuple[int, ...]) -> None:
    """Make the file's support, if it has one, non-zero exactly inside."""
    if "support" not in file.parts or file.saved_by_us:
        return
    part = file.parts["support"]
    is_drawn = part.name in file.dataset.origins
    inside = flags_of(file.dataset, part.name) if is_drawn else part.array != 0
    if inside.shape == frame and inside.ndim == 2 and not inside.all():
        border = np.concatenate([inside[0], inside[-1], inside[:, 0], inside[:, -1]])
        if border.all() and inside.mean() > _LARGEST_SUPPORT:
            text = f"{quoted(part.name)} is inverted, or black on white: its zeros are the inside."
            file.findings.append(Finding("mask-polarity", text))
            inside = ~inside
    file.parts["support"] = Variable(part.name, inside)
