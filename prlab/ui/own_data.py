"""The data page's file: choosing it, keeping it parsed, and saying what can be read."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

import streamlit as st

from prcore.io.measurements.formats.dataset import Dataset
from prcore.numerics.memory import format_bytes
from prcore.parameters import Values
from prcore.sources.building import Loaded
from prlab.examples import EXAMPLES, GUIDE
from prlab.settings.data import build, file_limit, open_dataset
from prlab.settings.form import choice
from prlab.ui.sidebar import Sidebar
from prlab.ui.take_away import download
from prlab.ui.uploads import Upload, uploads

T = TypeVar("T")


def _remembered(name: str, key: Hashable, make: Callable[[], T]) -> T:
    if st.session_state.get(name, (None,))[0] != key:
        st.session_state.pop(name, None)  # free the old before making the new
        st.session_state[name] = key, make()
    return cast(T, st.session_state[name][1])


def identity(files: list[Upload]) -> Hashable:
    return tuple((file.name, file.identity) for file in files)


def choose_files(form: Sidebar) -> list[Upload]:
    help = ".npz, .npy, .mat, HDF5, TIFF, PNG or a table. Several files make one problem."
    files = uploads("measurements", "Your files", help, several=True)
    if not files:
        names = {"none": "None"} | {name: name for name in EXAMPLES}
        name = form.value(choice("example", "Or an example", "", names))
        files = [Upload(name, EXAMPLES[name](), name)] if name in EXAMPLES else []
    # What was said about one file must not silently apply to the next.
    if st.session_state.setdefault("last-files", identity(files)) != identity(files):
        st.session_state["last-files"] = identity(files)
        form.keep_only("example")
    return files


def dataset_of(files: list[Upload]) -> Dataset:
    contents, names = [file.data for file in files], [file.name for file in files]
    return _remembered("dataset", identity(files), lambda: open_dataset(contents, names))


def problem_of(files: list[Upload], meaning: Values) -> Loaded:
    key = repr((identity(files), meaning))
    return _remembered("loaded", key, lambda: build(dataset_of(files), meaning))


def guide(form: Sidebar, offer_to_try: bool) -> None:
    st.subheader("What can be read", anchor=False)
    for column, (name, (title, text)) in zip(
        st.columns(len(GUIDE), border=True), GUIDE.items(), strict=True
    ):
        with column:
            st.markdown(f"**{title}**\n\n{text}")
            with st.container(height="stretch", vertical_alignment="bottom", gap="xsmall"):
                if offer_to_try:
                    st.button(
                        "Try it",
                        f"try-{name}",
                        type="primary",
                        on_click=form.set,
                        args=("example", name),
                    )
                download(name, name, EXAMPLES[name])
    st.caption(
        "The examples are simulated. Other variable names can be assigned in the sidebar. "
        "Problems saved from the Playground "
        f"load too. Arrays may take up to {format_bytes(file_limit())} here; `prlab solve` reads "
        "larger ones."
    )
