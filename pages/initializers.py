"""Initializers: how good each first guess is, and why."""

import streamlit as st

from prlab.settings.initializers import read_start_study
from prlab.ui import take_away
from prlab.ui.sidebar import Sidebar
from prlab.ui.text import formula, heading, notation

form = Sidebar("initializers")
with form.reading():
    setting = read_start_study(form)
heading("Initializers", setting.study.about)
job = form.show(setting)

st.subheader("The weights, with your values", anchor=False)
st.markdown(r"Each start is the top eigenvector of $A^H \operatorname{diag}(w) A$.")
for start, values in setting.starts:
    st.markdown(f"**{start.name}** &emsp; ${formula(start, values)}$ &emsp; {start.summary}")
notation()
take_away.sweep_downloads(job)
