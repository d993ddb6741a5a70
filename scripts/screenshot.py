"""Makes the README's pictures."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from scripts.driving import chromium, running_app, settle

_DOCS = Path(__file__).parent.parent / "docs"
_ITERATIONS = (0, 1, 2, 3, 4, 6, 9, 14)  # and then the last


def _animate(page: Page, path: Path) -> None:
    scrubber, frames = page.get_by_label("Iteration", exact=True), []
    for iteration in (*_ITERATIONS, int(scrubber.get_attribute("max") or 0)):
        scrubber.fill(str(iteration))
        page.wait_for_timeout(400)
        settle(page)
        frames.append(Image.open(io.BytesIO(page.locator(".pr-main").screenshot())).convert("RGB"))
    durations = [900] + [450] * (len(frames) - 2) + [3000]
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=durations, quality=80)


if __name__ == "__main__":
    with running_app() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.url + "/image?masks=1&prior=both&max_iterations=50")
        settle(page)
        _animate(page, _DOCS / "one-mask.webp")
        page.goto(server.url + "/image?model=scan&noise=poisson&algorithms=scan-flow&sample=camera")
        settle(page)
        page.locator(".pr-drawn").nth(3).wait_for(timeout=90_000)
        page.screenshot(path=_DOCS / "workbench.png")
        page.goto(server.url)
        settle(page)
        page.locator(".pr-drawn").nth(4).wait_for()
        page.screenshot(path=_DOCS / "playground.png")
