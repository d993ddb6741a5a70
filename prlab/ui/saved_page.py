"""The button "Save as a page", the progress of its recording, and the download."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from prlab.live.knobs.tuning import TunedRace
from prlab.live.runtime.job import Visitor
from prlab.live.runtime.scheduler import scheduler
from prlab.saving.recording import Recording
from prlab.streamlit_internals import session_probe
from prlab.ui.text import notice

_HELP = (
    "One HTML file that plays this figure with no Python and no network. The chosen algorithm's "
    "knobs still act."
)
_LOOK_SECONDS = 0.4  # between looks at the recording
# Streamlit cannot start a download by itself, so this presses its button, once that is there.
_PRESS = """<script>(function press(tries) {
  const button = document.querySelector(".st-key-saved-page button:enabled");
  if (button) button.click();
  else if (tries) setTimeout(press, 100, tries - 1);
})(50)</script>"""


class _Session(Visitor):
    def __init__(self) -> None:
        self._connected = session_probe()

    def connected(self) -> bool:
        return self._connected()


def _stop(name: str) -> None:
    if recording := st.session_state.pop(name, None):
        scheduler().cancel(recording)


@st.fragment(run_every=_LOOK_SECONDS)
def _progress(name: str) -> None:
    recording = st.session_state.get(name)
    if recording is None or recording.file or recording.failure:
        st.rerun()
    scheduler().submit(recording, _Session())  # again, if the visitor was away for a while
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(recording.share, "Recording the run, and a dozen values of each knob…")
        st.button("Cancel", on_click=_stop, args=(name,))


def save_as_page(race: TunedRace, title: str, smaller: Callable[[Any], Any] = lambda x: x) -> None:
    """`smaller(setting)` gives the copy on which the knobs' values are run."""
    name = f"recording-{title}"
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Save as a page", help=_HELP, icon=":material/slideshow:"):
            _stop(name)
            st.session_state[name] = Recording(race, race.board, title, smaller)
            st.session_state["owes-download"] = True
        recording = st.session_state.get(name)
        if recording is None:
            return
        if recording.failure:
            notice([recording.failure], error=True)
        elif recording.file is None:
            _progress(name)
        else:
            label = f"Download it again ({len(recording.file) / 1e6:.1f} MB)"
            file = "phase-retrieval.html"
            st.download_button(label, recording.file, file, key="saved-page", on_click="ignore")
            if st.session_state.pop("owes-download", False):
                st.html(_PRESS, unsafe_allow_javascript=True)
