"""A visitor's own files. They live in that visitor's session, and nowhere else."""

import hashlib
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import streamlit as st

from prcore.errors import InputError
from prcore.io.pictures.images import image_size
from prlab.settings.photo import Photo
from prlab.ui.text import notice


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes
    identity: str


def _keep(purpose: str, widget: str) -> None:
    given = st.session_state[widget]
    files = given if isinstance(given, list) else [given]
    # After a restart, the browser still lists files that the server no longer has.
    contents = [(file.name, file.getvalue()) for file in files if hasattr(file, "getvalue")]
    st.session_state[purpose] = [
        Upload(name, data, hashlib.sha256(data).hexdigest()) for name, data in contents
    ]


def uploads(
    purpose: str, label: str, help: str = "", camera: bool = False, several: bool = False
) -> list[Upload]:
    """The last files given for this purpose, which outlast a visit to another page."""
    widget = f"{purpose}-{'camera' if camera else 'file'}"
    ask: Any = (
        st.camera_input if camera else partial(st.file_uploader, accept_multiple_files=several)
    )
    present = ask(label, key=widget, help=help or None, on_change=_keep, args=(purpose, widget))
    kept = cast(list[Upload], st.session_state.get(purpose, []))
    if kept and not present:
        st.text(f"Using {', '.join(file.name[:60] for file in kept[:4])}")
        st.button("Remove it", on_click=st.session_state.pop, args=(purpose,), type="tertiary")
    return kept


def own_photo(source: str) -> Photo | None:
    camera = source == "camera"
    formats = "PNG, JPEG, TIFF, WebP, AVIF, HEIC and more. A link to this page does not carry it."
    files = uploads("photo", "Take a picture" if camera else "Your picture", formats, camera)
    if not files:
        st.caption("Until there is one, a sample stands in.")
        return None
    file = files[0]
    try:
        image_size(file.data)
    except InputError as error:
        notice([f"{error} A sample stands in."], error=True)
        return None
    return Photo(file.identity, file.data)
