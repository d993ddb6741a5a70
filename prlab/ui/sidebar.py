"""A page's form as widgets, kept in step with the address bar.

The texts in `given` are the one record of a visitor's choices: a link fills them, a widget's
callback changes one, and widgets and the address are both redrawn from them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

import streamlit as st

from prcore.errors import InputError
from prcore.numerics.memory import TooLarge
from prcore.parameters import Parameter, quote
from prlab.live.knobs.board import Setting
from prlab.live.knobs.turning import Refused
from prlab.live.runtime.job import Job
from prlab.settings.form import SHOW, Form, as_text
from prlab.ui.text import notice
from prlab.ui.thumbnails import thumbnail
from prlab.ui.viewer import FULL_HEIGHT, await_figure, is_opening, live, settled_by_knobs
from prlab.wording import as_control

_LONGEST_NUMBER = 24  # characters
_BUTTON_LETTERS = 24  # two labels shorter than this together fit side by side


@dataclass
class _Choices:
    given: dict[str, str] = field(default_factory=dict)
    address: dict[str, str] | None = None  # as last written
    from_link: bool = False
    edited: bool = False
    notes: list[str] = field(default_factory=list)


def prepare_page(page: str, link: dict[str, str]) -> None:
    """Set a page's choices ahead of `st.switch_page`, whose own link parameters would overwrite
    this page's entry in the browser's history."""
    st.session_state[f"choices-{page}"] = _Choices(link)


def _draw_choice(parameter: Parameter, look: str, bound: dict[str, Any]) -> None:
    labels = parameter.choices
    bound = bound | {"options": list(labels), "format_func": labels.__getitem__}
    short_pair = len(labels) == 2 and len("".join(labels.values())) < _BUTTON_LETTERS
    if look == "thumbnails":
        bound["format_func"] = thumbnail
        st.pills(required=True, label_visibility="collapsed", **bound)
    elif look == "buttons" or (short_pair and not look):
        st.segmented_control(required=True, width="stretch", wrap=False, **bound)
    elif look == "radio":
        st.radio(**bound)
    else:
        st.selectbox(**bound)


class Sidebar(Form):
    def __init__(
        self, page: str, figure_first: bool = False, opening: Mapping[str, str] | None = None
    ) -> None:
        """With `figure_first`, a visitor's first run draws no controls: see `draw_the_rest`.

        `opening` is the link that stands in for none.
        """
        self._page, self.is_bare = page, is_opening() and figure_first
        self._opening = dict(opening or {})
        fresh = _Choices(dict(self._opening))
        self._choices: _Choices = st.session_state.setdefault(f"choices-{page}", fresh)
        choices, address = self._choices, st.query_params.to_dict()
        arriving = st.session_state.get("page") != page
        st.session_state["page"] = page
        # Coming back through the menu gives an empty address, and the choices left here.
        new_link = bool(address) if arriving else address != choices.address
        if new_link and not choices.edited:
            choices.given = address or dict(self._opening)
            choices.from_link, choices.notes = True, []
        super().__init__(choices.given)
        self.given = choices.given
        self.set_all(settled_by_knobs(page))
        self._notices = st.empty()
        self.after_error: Callable[[], None] | None = None  # draws help under the message

    def draw_the_rest(self) -> None:
        """Widgets, code and formulas cost a browser seconds, so they wait for the first figure."""
        if self.is_bare:
            await_figure(self._page)
            st.rerun()

    def set(self, key: str, value: Any) -> None:
        self._choices.given[key] = ",".join(value) if isinstance(value, list) else as_text(value)
        self._edit()

    def set_all(self, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            self.set(key, value)

    def keep_only(self, *keys: str) -> None:
        self._reset([key for key in self.given if key not in keys])

    def _reset(self, keys: Sequence[str]) -> None:
        for key in keys:
            self._choices.given.pop(key, None)
        self._edit()

    def _edit(self) -> None:
        self._choices.edited, self._choices.from_link, self._choices.notes = True, False, []

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Draw the controls inside this; the address is brought up to date afterwards."""
        with self.guarding(), st.sidebar:
            try:
                yield
                if self.is_bare:
                    st.html("<span></span>")  # holds the sidebar's place
                elif self.only is not None:
                    st.button(
                        "Show all controls", on_click=self._reset, args=([SHOW],), type="tertiary"
                    )
            except InputError:
                self._publish()
                raise
        self._publish()

    def _publish(self) -> None:
        choices = self._choices
        if choices.from_link:
            unknown = [quote(key) for key in self.given if key not in {*self.keys, SHOW}][:5]
            ignored = [f"Ignored in the link: {', '.join(unknown)}."] if unknown else []
            choices.notes = list(dict.fromkeys(choices.notes + self.notes + ignored))
            choices.given.clear()
            choices.given |= self.link
        kept = {}
        if self.only is not None:
            kept[SHOW] = ",".join(key for key in self.only if key in self.keys)
        choices.given |= kept
        # No link at all would mean the opening, so one that is all defaults must spell some out.
        spelled = {key: self.defaults[key] for key in self._opening if key in self.defaults}
        choices.address, choices.edited = (self.link | kept) or spelled, False
        if st.query_params.to_dict() != choices.address:
            st.query_params.from_dict(choices.address)
        with self._notices:
            notice(choices.notes)

    def show(self, setting: Setting, height: str = FULL_HEIGHT, slot: str = "") -> Any:
        """The setting's live figure. If it is refused, the page ends with that and the knobs."""

        def make() -> Job:
            try:
                return setting.job()
            except InputError as error:
                self._shrink_link(error)
                return Refused(setting.board, error)

        reason = st.empty()
        job = live("-".join(filter(None, (self._page, slot))), setting.key, make, height)
        if isinstance(job, Refused):
            with reason:
                self._explain(job.error)
            self._stop()
        return job

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Bad input inside this ends the page with a message; the controls stay."""
        try:
            yield
        except InputError as error:
            self._shrink_link(error)
            self._explain(error)
            self._stop()

    def _shrink_link(self, error: InputError) -> None:
        """A link from a larger machine gets the largest size that fits here."""
        choices = self._choices
        if (
            isinstance(error, TooLarge)
            and choices.from_link
            and error.name in self.keys
            and error.fitting > 1
        ):
            choices.given[error.name] = str(error.fitting)
            choices.notes.append(f"In the link, {error}. Using that.")
            choices.edited = True
            st.rerun()

    def _explain(self, error: InputError) -> None:
        if self.is_bare:
            st.rerun()
        notice([error.worded(as_control)], error=True)

    def _stop(self) -> NoReturn:
        if self.after_error:
            self.after_error()
        st.stop()

    @contextmanager
    def section(self, title: str, keys: Sequence[str] = (), opened: bool = False) -> Iterator[None]:
        if self.is_bare or self.only is not None:
            yield
            return
        with st.expander(title, expanded=opened, key=f"section-{self._page}-{title}-{opened}"):
            yield
            if keys:
                st.button(
                    "Reset",
                    help="Back to the defaults.",
                    key=f"reset-{title}",
                    icon=":material/undo:",
                    type="tertiary",
                    on_click=self._reset,
                    args=(keys,),
                    disabled=not any(key in self.link for key in keys),
                )

    def _bound(self, key: str, parameter: Parameter, value: Any) -> dict[str, Any] | None:
        """The arguments that tie a widget to `key`, or None if it is hidden."""
        if self.is_bare or (self.only is not None and key not in self.only):
            return None
        widget = f"control-{key}" if key == "sample" else f"control-{self._page}-{key}"
        if st.session_state.get(widget) != value:
            st.session_state[widget] = value
        owner = f" ({key.split('.')[0]})" if self.only is not None and "." in key else ""
        return {
            "label": parameter.title + owner,
            "key": widget,
            "help": parameter.help or None,
            "on_change": lambda: self.set(key, st.session_state[widget]),
        }

    def _draw(self, key: str, parameter: Parameter, value: str, look: str) -> None:
        if look == "hidden" or not (bound := self._bound(key, parameter, value)):
            return
        if look == "text":
            st.text_input(max_chars=_LONGEST_NUMBER, **bound)
        else:
            _draw_choice(parameter, look, bound)

    def _draw_several(self, parameter: Parameter, names: list[str], most: int) -> None:
        # An emptied box stays empty to choose from, while the default runs.
        emptied = self.given.get(parameter.name) == "" and not self._choices.from_link
        if most == 1:
            self._draw(parameter.name, parameter, names[0], "list")
        elif bound := self._bound(parameter.name, parameter, [] if emptied else names):
            st.multiselect(
                options=list(parameter.choices),
                format_func=parameter.choices.__getitem__,
                max_selections=most,
                select_all=False,
                placeholder=f"Running {', '.join(parameter.choices[name] for name in names)}",
                **bound,
            )
