"""Installs the project into a clean environment, from a wheel and from a git URL, and uses it."""

import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from PIL import Image

from prcore.simulation.samples import SAMPLES
from scripts.driving import chromium, running_app, settle

_ROOT = Path(__file__).resolve().parent.parent
_THEME_BACKGROUND = "rgb(247, 248, 250)"


def _build(folder: Path) -> Path:
    subprocess.run(
        [sys.executable, "-m", "build", "-q", "--wheel", "-o", folder, _ROOT], check=True
    )
    (wheel,) = folder.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    tops = {name.split("/")[0] for name in names if ".dist-info" not in name}
    assert tops == {"prcore", "prlab"}, tops
    assert "prcore/py.typed" in names
    return wheel


def _use(prlab: Path, folder: Path) -> None:
    photo = Image.open(SAMPLES["coffee"].path).resize((90, 60))
    photo.save(folder / "photo.png")
    command = [str(prlab), "image", "photo.png", "--out", "out.png", "--masks", "2"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert Image.open(folder / "out.png").tobytes() == photo.tobytes()

    with running_app(command=[str(prlab)]) as server, chromium() as browser:
        page = browser.new_page(color_scheme="light")
        page.set_default_timeout(90_000)  # as long as `settle` waits
        page.goto(f"{server.url}/image?size=64")
        settle(page)
        text = page.locator(".pr-viewer").inner_text()  # with any failure that it shows
        assert page.locator(".pr-headline").all_inner_texts() == ["Recovered"], text
        background = page.locator(".stApp").evaluate("app => getComputedStyle(app).backgroundColor")
        assert background == _THEME_BACKGROUND, background


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env")
        pip = [sys.executable, "-m", "pip", "--quiet", "--python", str(folder / "env/bin/python")]
        for source in (str(_build(folder)), f"git+{_ROOT.as_uri()}"):
            subprocess.run([*pip, "install", "--no-compile", source], check=True)
            _use(folder / "env/bin/prlab", folder)
            subprocess.run([*pip, "uninstall", "--yes", "phase-retrieval-lab"], check=True)
            print(f"Installed and working: {source}")
