"""The script that Streamlit runs for every page: the frame around it, and the navigation.

It must not sit beside a folder named `pages`, or deep links break on a cold start.
"""

import streamlit as st

from prlab.paths import STATIC
from prlab.ui.navigation import pages
from prlab.ui.viewer import page_run

st.set_page_config(page_icon=STATIC / "icon.svg", layout="wide", initial_sidebar_state=290)
page = st.navigation(list(pages().values()), position="top")
st.set_page_config(page_title=f"{page.title} · Phase Retrieval Lab")
st.logo(STATIC / "logo.svg", icon_image=STATIC / "icon.svg", size="large")
for styles in sorted(STATIC.glob("*.css"), reverse=True):  # the viewer's own come first
    st.html(styles)
with page_run():
    page.run()
