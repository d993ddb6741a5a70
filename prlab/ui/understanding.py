"""What the data page made of a file, shown above its solve."""

from html import escape

import streamlit as st

from prcore.io.measurements.formats.dataset import Dataset
from prcore.operators import CDP
from prcore.problems import PhaseProblem
from prcore.sources.building import Loaded
from prlab.views.apparatus import mask_and_pattern
from prlab.views.drawing import picture
from prlab.wording import as_control

_THUMBNAIL = 256  # pixels


def _pictures(loaded: Loaded) -> str:
    problem = loaded.problem
    if not (isinstance(problem, PhaseProblem) and isinstance(problem.operator, CDP)):
        return ""
    stride = 1 + max(problem.operator.detector) // (_THUMBNAIL + 1)
    drawn = mask_and_pattern([problem], stride, close_up=False)
    captions = (
        f"Mask 1, {drawn['A mask'][0]}",
        "Pattern 1" + ("; red: left out" if problem.valid is not None else ""),
    )
    return "".join(
        f'<figure><img src="{picture(pixels)["src"]}" alt="{caption}">'
        f"<figcaption>{caption}</figcaption></figure>"
        for (_, pixels), caption in zip(drawn.values(), captions, strict=True)
    )


def show_understanding(loaded: Loaded, dataset: Dataset) -> None:
    """All text from the file is escaped."""
    rows = [
        (
            role,
            name[-40:],
            " × ".join(map(str, dataset.arrays[name].shape)),
            str(dataset.arrays[name].dtype),
        )
        for role, name in loaded.roles.items()
    ]
    problem = loaded.problem
    rows.append(
        ("unknown", "", " × ".join(map(str, problem.shape)), "real" if problem.real else "complex")
    )
    table = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    items = "".join(
        f"<li{style}>{escape(finding.worded(as_control))}</li>"
        for style, findings in (
            (' class="pr-corrected"', loaded.findings),
            ("", loaded.assumptions),
        )
        for finding in findings
    )
    st.html(
        '<section class="pr-understood" aria-label="What was understood">'
        f"<table><tr><th>Role</th><th>Array</th><th>Shape</th><th>Type</th></tr>{table}</table>"
        f"{_pictures(loaded)}<ul>{items}</ul></section>"
    )
