"""The reference of methods, written out from their declarations."""

import streamlit as st

from prcore.initializers import INITIALIZERS, Initializer
from prcore.kinds import KINDS, MODELS
from prcore.parameters import Parameter
from prcore.solvers import ALGORITHMS, Algorithm
from prlab.ui.text import formula, heading, notation


def _in_words(traits: str) -> str:
    kind, *others = traits.split()
    return KINDS[kind].label.lower() + (" with a matrix" if "dense" in others else "")


def _row(parameter: Parameter) -> str:
    def short(value: object) -> str:
        return f"`{value}`" if isinstance(value, str) else f"{value:.3g}"

    others = "".join(f"; {when}: {short(value)}" for when, value in parameter.default_if.items())
    span = ", ".join(parameter.choices) or "a formula"
    if parameter.is_number:
        span = f"{parameter.low:g} to {parameter.high:g}"
    default = short(parameter.default) + others
    cells = f"`{parameter.name}`", parameter.symbol, default, span, parameter.help
    return "|" + "|".join(cell.replace("|", r"\|") for cell in cells) + "|"


def _entry(method: Algorithm | Initializer, suits: list[str]) -> None:
    with st.container(border=True, gap="xsmall"):
        named = f"**{method.label}**"
        if isinstance(method, Algorithm):
            named = f"**{method.title}** · {method.label}"
        st.markdown(f"{named} (`{method.name}`). {method.summary}")
        st.latex(formula(method))
        if method.parameters:
            rows = "\n".join(_row(parameter.narrowed()) for parameter in method.parameters)
            st.markdown(f"|Parameter|Symbol|Default|Usual range|Meaning|\n|-|-|-|-|-|\n{rows}")
        kinds = ", ".join(map(_in_words, suits)) if all(suits) else "every problem"
        st.caption(f"For: {kinds}. Source: {method.source}. {method.caveat}")


def show_reference() -> None:
    heading("Every method", "Formulas, parameters and sources.")
    notation()
    algorithms, starts, models = st.tabs(["Algorithms", "Starts", "Models"])
    with algorithms:
        for algorithm in ALGORITHMS.values():
            _entry(algorithm, list(algorithm.starts))
    with starts:
        st.markdown(
            r"A weight $w$ stands for the top eigenvector of $A^H \operatorname{diag}(w) A$."
        )
        for start in INITIALIZERS:
            _entry(start, list(start.suits))
    with models:
        for model in MODELS.values():
            st.markdown(f"**{model.label}** (`{model.name}`) &emsp; ${model.formula}$")
