"""One lesson: read, predict, watch, and go on."""

import zlib

import streamlit as st

from prlab.lessons import LESSONS
from prlab.ui.navigation import pages
from prlab.ui.sidebar import Sidebar
from prlab.ui.text import heading
from prlab.ui.viewer import live


def show_lesson(form: Sidebar, key: str, case: str, following: str) -> None:
    lesson, cases = LESSONS[key], list(LESSONS[key].cases)
    heading(lesson.title, f"Lesson {list(LESSONS).index(key) + 1} of {len(LESSONS)}")
    words, figure = st.columns([1, 3 if lesson.page == "image" else 2], gap="small")
    with words:
        st.markdown(lesson.setup)
        with st.container(border=True):
            question = f"**Predict.** {lesson.question}"
            answers = sorted(lesson.answers, key=lambda text: zlib.crc32(text.encode()))
            guess = st.radio(question, answers, None, key=f"guess-{key}", persist_state="session")
        if guess is None:
            st.caption("The figure runs once you have chosen.")
        elif guess == lesson.answers[0]:
            st.markdown(f":green[**Right.**] {lesson.explanation}")
        else:
            st.markdown(f":orange[**Not quite. {lesson.answers[0]}.**] {lesson.explanation}")
        if guess is not None and len(cases) > 1:
            widget = f"case-{key}"
            st.session_state[widget] = case
            st.segmented_control(
                "Compare",
                cases,
                key=widget,
                required=True,
                on_change=lambda: form.set("case", cases.index(st.session_state[widget]) + 1),
            )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Next", icon=":material/arrow_forward:", on_click=_go_on, args=(form, following)
            )
            st.page_link(
                pages()[lesson.page],
                label="Explore this setting",
                icon=":material/tune:",
                query_params=lesson.link(case),
            )
    with figure:
        waiting = guess is None
        live("lesson", (key, case, waiting), lambda: lesson.job(case, waiting))


def _go_on(form: Sidebar, following: str) -> None:
    form.keep_only()
    form.set("lesson", following)
