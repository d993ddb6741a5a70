"""Your data: recover a signal from your own measurements."""

from functools import partial

import streamlit as st

from prlab.own_exports import own_command, own_snippet
from prlab.settings.data import read_meaning, read_own_problem
from prlab.ui import own_data, take_away
from prlab.ui.sidebar import Sidebar
from prlab.ui.text import heading
from prlab.ui.understanding import in_brief, show_understanding

form = Sidebar("data")
form.after_error = partial(own_data.guide, form, offer_to_try=False)
top = st.empty()
with top:
    heading("Your data", "Recover a signal from your own measurements. No truth is needed.")
with form.reading():
    files = own_data.choose_files(form)
    if files:
        meaning = read_meaning(form, own_data.dataset_of(files))
        setting = read_own_problem(form, own_data.problem_of(files, meaning))

if files:
    with top:
        heading("Your data", in_brief(setting.loaded))
    job = form.show(setting)
    show_understanding(setting.loaded, own_data.dataset_of(files))
    take_away.estimate_downloads(job, setting.loaded.problem.shape)
    names = [file.name for file in files]
    st.caption("Run in the folder of your files, either of these gives the same result.")
    st.code(own_snippet(names, meaning, setting), "python", wrap_lines=True)
    commands = [own_command(names, meaning, entry) for entry in setting.entries]
    st.code("\n".join(commands), "bash", wrap_lines=True)
own_data.guide(form, offer_to_try=not files)
