"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
import scipy.io
from PIL import Image

import prcore
from prcore.simulation.samples import SAMPLES
from prcore.solvers import ALGORITHMS
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.landscape import read_landscape
from prlab.settings.playground import read_playground

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_examples(page, folder):
    names = {}
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(), re.S)):
        (folder / f"example{number}.py").write_text(code)
        names |= runpy.run_path(str(folder / f"example{number}.py"))
    return names


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text()], ids=lambda p: p.name
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = prcore.simulate(n=8, ratio=8)
    Image.open(SAMPLES["cat"].path).save("photo.jpg")
    np.savez("data.npz", A=problem.operator.matrix, psi=problem.amplitudes)
    np.save("A.npy", problem.operator.matrix)
    np.save("y.npy", problem.amplitudes**2)
    scipy.io.savemat("lab.mat", {"Phi": problem.operator.matrix, "I": problem.amplitudes**2})
    assert {"problem", "sweep", "CAUCHY"} & set(run_examples(page, tmp_path))


def test_the_example_algorithm_needs_only_its_registry_line(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "architecture.md").read_text()
    (tmp_path / "cauchy.py").write_text(re.search(r"```python\n(.*?)```", text, re.S)[1])
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(ALGORITHMS, "cauchy", __import__("cauchy").CAUCHY)
    setting = read_playground(Form({"algorithms": "cauchy", "cauchy.width": "2", "ratio": "8"}))
    *_, end = setting.entries[0].run([setting.problem()])
    assert setting.entries[0].parameters == {"width": 2} and end.error < 1e-6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_resolve(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            plain = (re.sub(r"[^\w -]", "", heading.lower()) for heading in headings)
            assert anchor in [heading.replace(" ", "-") for heading in plain]


def test_the_lecture_links_are_valid():
    readers = {"": read_playground, "image": read_image, "landscape": read_landscape}
    links = re.findall(r"`/(\w*)\?(.*?)`", (ROOT / "docs" / "teaching.md").read_text())
    for page, query in (link for link in links if link[0] in readers):
        readers[page](form := Form(given := dict(parse_qsl(query))))
        assert not form.notes and set(given) - {"show"} <= form.keys
