"""One HTML file with our viewer, Plotly and a recording inside it."""

import base64
import gzip
import json
import re
from functools import cache
from html import escape
from string import Template

from prlab.assets import packed_plotly
from prlab.paths import STATIC
from prlab.views.frame import Json, encode

FORMAT_VERSION = 1  # the file holds the viewer that reads it, so no later release has to
_OWN = STATIC / "saved"
_STYLES = (STATIC / "viewer.css", STATIC / "knobs.css", STATIC / "bench.css", _OWN / "saved.css")
_IMPORT = re.compile(r'"\.\.?/(\w+\.js)"')


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


@cache
def _import_map() -> str:
    """Each script as a data URL. Those have no folder, so they import each other by name."""
    scripts = [path for path in (*STATIC.glob("*.js"), *_OWN.glob("*.js")) if path.stem != "mount"]
    texts = {path.name: _IMPORT.sub(r'"prlab/\1"', path.read_text("utf-8")) for path in scripts}
    urls = {
        f"prlab/{name}": f"data:text/javascript;charset=utf-8;base64,{_base64(text.encode())}"
        for name, text in texts.items()
    }
    return json.dumps({"imports": urls})


def page_of(title: str, words: list[tuple[str, str]], film: Json, drawings: list[str]) -> bytes:
    """`drawings` are JSON already. Whatever a user typed is escaped, or packed as data."""
    recording = f'{{"film":{json.dumps(film, default=encode)},"drawings":[{",".join(drawings)}]}}'
    page = Template((_OWN / "page.html").read_text("utf-8")).substitute(
        version=FORMAT_VERSION,
        title=escape(title),
        words="".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in words),
        styles="".join(path.read_text("utf-8") for path in _STYLES),
        import_map=_import_map(),
        plotly=_base64(packed_plotly()),
        recording=_base64(gzip.compress(recording.encode(), 4)),
    )
    return page.encode()
