"""Headings, notices and formulas. Whatever a user supplied is escaped, never read as Markdown."""

import html
import re
from collections.abc import Iterable, Mapping
from typing import Any

import streamlit as st

from prcore.initializers import Initializer
from prcore.solvers import Algorithm

_NOTATION = (
    "$z$ is the estimate, $u = Az$ its measurements, $\\psi$ the measured amplitudes, "
    "$y = \\psi^2$ the intensities, and $\\operatorname{sgn} u = u/|u|$. A bar is a mean."
)


def heading(title: str, about: str) -> None:
    st.html(
        f'<div class="pr-heading"><h1>{html.escape(title)}</h1><p>{html.escape(about)}</p></div>'
    )


def notice(messages: Iterable[str], error: bool = False) -> None:
    lines = "".join(f"<p>{html.escape(message)}</p>" for message in messages)
    if lines:
        style = "pr-notice pr-error" if error else "pr-notice"
        st.html(f'<div class="{style}" role="alert">{lines}</div>')


def latex_symbol(symbol: str) -> str:
    return re.sub(r"_(\w+)", r"_{\\mathrm{\1}}", symbol)


def formula(owner: Algorithm | Initializer, values: Mapping[str, Any] | None = None) -> str:
    """With `values`, each parameter appears as its number, in colour; without, as its symbol."""
    text = owner.formula
    for parameter in owner.parameters:
        if f"<{parameter.name}>" in text:
            filled = latex_symbol(parameter.symbol)
            if values is not None:
                filled = rf"\textcolor{{#D55E00}}{{{values[parameter.name]:.3g}}}"
            text = text.replace(f"<{parameter.name}>", f"{{{filled}}}")
    return text


def notation() -> None:
    st.caption(_NOTATION)
