"""One lesson: read, predict, watch, and go on."""

import zlib

import streamlit as st

from prlab.lessons import LESSONS, PARTS
from prlab.ui.navigation import pages
from prlab.ui.sidebar import Sidebar
from prlab.ui.text import heading
from prlab.ui.viewer import live


def mark_parts() -> None:
    """Streamlit's list of lessons cannot have headings, so they are added by style."""
    firsts = {name: list(LESSONS).index(next(iter(part))) for name, part in PARTS.items()}
    rules = (
        f'.st-key-control-learn-lesson [role="radiogroup"] > :nth-child({index + 1})'
        f'{{--pr-part: "{name}"; margin-top: 1.6rem}}'
        for name, index in (firsts | {"Look it up": len(LESSONS)}).items()
    )
    st.html(f"<style>{''.join(rules)}</style>")


def show_lesson(form: Sidebar, key: str, case: str, following: str) -> None:
    lesson, cases = LESSONS[key], list(LESSONS[key].cases)
    place = f"Lesson {list(LESSONS).index(key) + 1} of {len(LESSONS)}"
    heading(lesson.title, " · ".join(filter(None, (place, lesson.source))))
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
                label=lesson.invitation,
                icon=":material/tune:",
                query_params=lesson.link(case),
            )
    with figure:
        waiting = guess is None
        live("lesson", (key, case, waiting), lambda: lesson.job(case, waiting))


def _go_on(form: Sidebar, following: str) -> None:
    form.keep_only()
    form.set("lesson", following)
