"""Image recovery: a photograph comes back from its diffraction patterns."""

from functools import partial

import streamlit as st

from prcore.parameters import traits_with
from prcore.simulation.samples import SAMPLES
from prlab.exports import animation, image_snippet, recovered_png
from prlab.settings.image import OPENING, ImageSetting, read_image
from prlab.ui import take_away
from prlab.ui.saved_page import save_as_page
from prlab.ui.sidebar import Sidebar
from prlab.ui.text import heading
from prlab.ui.uploads import own_photo

# Not the figure first: widgets that came later would freeze the picture as it emerges.
form = Sidebar("image", opening=OPENING)
with form.reading():
    setting = read_image(form, own_photo)
heading(
    "Image recovery", "A detector sees only brightness. The picture comes back from that alone."
)
race = form.show(setting)
save_as_page(race, "Image recovery", ImageSetting.for_saved_knobs)

take_away.take_away_heading()
with st.container(horizontal=True):
    for lane in race.lanes:
        name, stem = lane.title, lane.name.replace(" ", "-")
        take_away.download(
            f"Picture from {name} (PNG)", f"recovered-{stem}.png", partial(recovered_png, lane)
        )
        take_away.download(
            f"Animation of {name} (GIF)", f"recovery-{stem}.gif", partial(animation, race, lane)
        )
    take_away.download_curves(race)
st.code(image_snippet(setting), "python", wrap_lines=True)
take_away.formulas(
    setting.entries, traits_with(setting.camera.traits, setting.camera.parameters, setting.settings)
)
for photo in filter(None, (setting.photo, setting.phase)):
    if photo.data is None:
        sample = SAMPLES[photo.identity]
        source = " From scikit-image." if sample.package == "skimage" else ""
        st.caption(f"Picture: {sample.credit}.{source}")
