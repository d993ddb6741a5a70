"""Puts a live figure on the page, and keeps each visitor's slots."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import streamlit as st

from prlab.live.race.sharing import share
from prlab.live.runtime.job import Job
from prlab.live.runtime.slots import Presence, Slot
from prlab.paths import STATIC
from prlab.streamlit_internals import session_probe

J = TypeVar("J", bound=Job)

FULL_HEIGHT = "max(31rem, calc(100vh - 7.6rem))"
_LONGEST_OPENING = 3.0  # seconds
_FARTHEST_PICK = 1e6  # no plot reaches so far, and NaN fails the test too


@cache
def _mount_script() -> str:
    return (STATIC / "mount.js").read_text("utf-8")


def _presence() -> Presence:
    if "presence" not in st.session_state:
        st.session_state["presence"] = Presence(session_probe())
    return cast(Presence, st.session_state["presence"])


@contextmanager
def page_run() -> Iterator[None]:
    """Jobs that this run of the page does not show stop getting the server's time."""
    presence = _presence()
    shown: list[Slot] = []
    st.session_state["shown"] = shown
    yield
    presence.on_page.intersection_update(shown)


def live(name: str, key: Hashable, make: Callable[[], J], height: str = FULL_HEIGHT) -> J:
    """Show the job for `key` in the slot `name`. A new key supersedes the running job."""
    slots: dict[str, Slot] = st.session_state.setdefault("slots", {})
    slot = slots.get(name) or slots.setdefault(name, Slot(_presence()))

    def make_shared() -> Job:
        job = make()
        share(job, slot)
        return job

    job = slot.show(key, make_shared)
    st.session_state.setdefault("shown", []).append(slot)
    mount = st.components.v2.component("prlab_viewer", js=_mount_script(), isolate_styles=False)
    data = {"token": slot.token, "height": height, "name": name}
    mount(
        key=f"viewer-{name}",
        data=data,
        on_pick_change=lambda: _remember_pick(name),
        on_lost_change=lambda: None,  # the rerun is all that a viewer without a slot needs
        on_settled_change=lambda: None,
    )
    return cast(J, job)


def settled_by_knobs(page: str) -> dict[str, str]:
    """The link parameters that this page's knobs have set since it last ran."""
    settled: dict[str, str] = {}
    for name, slot in st.session_state.get("slots", {}).items():
        if name.partition("-")[0] == page:
            settled |= slot.take_settled()
    return settled


def is_opening() -> bool:
    """True just once, for the first run of a session that a browser opened."""
    first = not st.session_state.get("opened")
    st.session_state["opened"] = True
    return first and "Mozilla" in st.context.headers.get("User-Agent", "")


def await_figure(name: str) -> None:
    st.session_state["slots"][name].seen.wait(_LONGEST_OPENING)


def _remember_pick(name: str) -> None:
    st.session_state["pick"] = st.session_state[f"viewer-{name}"].get("pick")


def picked() -> tuple[float, float] | None:
    """The point that was just clicked in a figure, if any."""
    point: Any = st.session_state.pop("pick", None)
    x, y = (point.get("x"), point.get("y")) if isinstance(point, dict) else (None, None)
    if all(isinstance(value, int | float) and abs(value) < _FARTHEST_PICK for value in (x, y)):
        return cast(tuple[float, float], (x, y))
    return None
