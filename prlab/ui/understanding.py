"""What the data page made of a file, to check its solve by."""

from html import escape

import streamlit as st

from prcore.io.measurements.formats.dataset import Dataset
from prcore.problems.channels import Columns
from prcore.sources.building import Loaded
from prlab.wording import as_control


def in_brief(loaded: Loaded) -> str:
    """For the heading, since the whole account comes after the figure."""
    shape = loaded.problem.shape
    between = " signals of " if isinstance(loaded.problem, Columns) else " × "
    size = between.join(f"{side:,}" for side in shape)
    count = len(loaded.findings)
    notes = f", with {count} {'note' if count == 1 else 'notes'}" if count else ""
    return f"{size} unknowns. How the file was read is under the figure{notes}."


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
        f"<ul>{items}</ul></section>"
    )
