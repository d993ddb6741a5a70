"""Playground: algorithms race on one simulated problem."""

from functools import partial

import streamlit as st

from prcore.parameters import traits_with
from prcore.solvers import algorithms_for
from prlab.exports import playground_snippet, problem_file
from prlab.settings.playground import read_playground
from prlab.ui import take_away
from prlab.ui.saved_page import save_as_page
from prlab.ui.sidebar import Sidebar
from prlab.ui.text import heading

form = Sidebar("playground", figure_first=True)
with form.reading():
    setting = read_playground(form)
raced = [entry.algorithm for entry in setting.entries]
if "custom" in algorithms_for(setting.model.traits).keys() - raced and not form.is_bare:
    with_rule = partial(form.set, "algorithms", [*raced[-3:], "custom"])
    st.sidebar.button("Race a rule of your own", on_click=with_rule, width="stretch")
heading("Playground", setting.describe())
race = form.show(setting)

form.draw_the_rest()

save_as_page(race, "Playground")
take_away.formulas(
    setting.entries, traits_with(setting.model.traits, setting.model.parameters, setting.settings)
)
take_away.take_away_heading()
with st.container(horizontal=True):
    take_away.download_curves(race)
    take_away.download("Problem (.npz)", "problem.npz", lambda: problem_file(setting))
st.code(playground_snippet(setting), "python", wrap_lines=True)
