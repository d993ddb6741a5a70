"""Landscape: with two unknowns, the whole problem can be seen."""

import numpy as np
import streamlit as st

from prlab.scenes.landscape import REACH
from prlab.settings.landscape import read_landscape
from prlab.ui.sidebar import Sidebar
from prlab.ui.text import heading
from prlab.ui.viewer import picked

form = Sidebar("landscape")
if point := picked():
    for key, value in zip(("z1", "z2"), np.clip(point, -REACH, REACH), strict=True):
        form.set(key, round(float(value), 2))
with form.reading():
    setting = read_landscape(form)

heading(
    "Landscape", "Two unknowns, so the whole loss can be seen. Both stars fit the data exactly."
)
form.show(setting, "clamp(28rem, calc(100vh - 7.6rem), 48vw)")
left, right = st.columns(2)
left.caption(
    "Each point is coloured by where a run that starts there ends up. Each algorithm follows its "
    "own loss and may drop measurements, so it can come to rest where the loss above still slopes."
)
right.caption(
    "The Poisson step that each measurement asks for at the start, as in Chen and Candès's "
    "Figure 3. A row nearly at right angles to the estimate asks for a huge one."
)
