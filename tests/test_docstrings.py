"""`help` on any public name explains each argument, and shows an example that runs."""

import doctest
import inspect
import re
from enum import Enum

import numpy as np
import pytest

import prcore
import prcore.experiments

PUBLIC = {
    name: getattr(package, name)
    for package in (prcore, prcore.experiments)
    for name in package.__all__
} | {
    "forward": prcore.Dense.forward,
    "adjoint": prcore.Dense.adjoint,
    "assemble": prcore.Exposure.assemble,
}

pytestmark = pytest.mark.parametrize("name", PUBLIC)


def sections(thing):
    """A numpydoc's text under each heading. A docstring that is only inherited does not count."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def arguments(thing):
    if isinstance(thing, type) and issubclass(thing, Enum):  # its signature is Python's own
        return set()
    return set(inspect.signature(thing).parameters) - {"self"}


def test_every_argument_is_described(name):
    found = sections(PUBLIC[name])
    # The fields of a result are described as attributes. An entry may be `a, b : type` or `**c`.
    text = found.get("Parameters", "") + found.get("Attributes", "")
    entries = re.findall(r"^([*\w][*\w, ]*?)(?: :.*)?$", text, re.M)
    described = {word for entry in entries for word in re.findall(r"\w+", entry)}
    assert arguments(PUBLIC[name]) <= described


def test_there_is_an_example_and_it_runs(name, tmp_path, monkeypatch):
    assert ">>>" in sections(PUBLIC[name]).get("Examples", "")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    for example in doctest.DocTestFinder().find(PUBLIC[name], globs={"prcore": prcore, "np": np}):
        runner.run(example)
    assert runner.tries > 0 and runner.failures == 0
