"""A formula as a tree of MathML, from which the viewer builds its elements."""

import html
import re
from functools import lru_cache
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from prlab.views.frame import Json

_MARK = "@"  # begins a parameter's name, to find it again after typesetting
_BARS = ("―", "¯")
_UPRIGHTS = ("|", "‖")


@lru_cache(256)
def typeset(formula: str) -> Json:
    """From LaTeX in which `<name>` stands for a parameter. Those become `{"parameter": name}`."""
    marked = re.sub(r"<(\w+)>", rf"{{\\text{{{_MARK}\1}}}}", formula)
    return _node(convert_to_element(marked, display="block"))


def _text(element: Element) -> str:
    return html.unescape(element.text or "").replace(r"\|", "‖")  # left as it is after \big


def _node(element: Element) -> Json:
    tag, text = element.tag, _text(element)
    attributes = {name: value for name, value in element.attrib.items() if name != "xmlns"}
    children = list(element)
    if tag == "mtext" and text.startswith(_MARK):
        return {"parameter": text.removeprefix(_MARK)}
    # Browsers stretch a bar only with a font for mathematics, which many machines lack.
    if tag == "mover" and _text(children[1]) in _BARS:
        tag, attributes, children = "mrow", {"class": "pr-overline"}, children[:1]
    if tag in ("mi", "mo") and len(text) > 1 and text.isalpha():
        attributes |= {"class": "pr-function", "lspace": "0", "rspace": "0"}
    if tag == "mo" and text in _UPRIGHTS:
        attributes |= {"lspace": "0", "rspace": "0"}
    return {
        "tag": tag,
        "attributes": attributes,
        "text": text,
        "children": list(map(_node, children)),
    }
