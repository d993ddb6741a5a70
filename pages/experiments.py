"""Experiments: the statistics that a single run cannot give."""

from functools import partial

import streamlit as st

from prlab.settings.experiments import read_study_setting
from prlab.ui import take_away
from prlab.ui.navigation import pages
from prlab.ui.sidebar import Sidebar, prepare_page
from prlab.ui.text import heading
from prlab.ui.viewer import picked

form = Sidebar("experiments")
with form.reading():
    setting = read_study_setting(form)
study = setting.study
if (cell := picked()) and (link := study.playground_link(*cell)):
    prepare_page("playground", link)
    st.switch_page(pages()["playground"])

with st.container(horizontal=True, vertical_alignment="center"):
    heading("Experiments", study.about)
    if published := study.papers_values():
        st.button(
            "Use the papers' values",
            help="A marked curve runs with our own default, which differs from its paper's.",
            icon=":material/menu_book:",
            type="tertiary",
            on_click=form.set_all,
            args=(published,),
        )
form.after_error = partial(take_away.sweep_command, study.sweep)
job = form.show(setting, slot=study.view)
for algorithm in (each.algorithm for each in study.sweep.entrants):
    if algorithm and algorithm.caveat:
        st.caption(f"{algorithm.title}: {algorithm.caveat}")
take_away.sweep_downloads(job)
