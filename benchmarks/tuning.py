"""How closely the figure follows a knob. The browser shares the server's cores."""

import statistics
import time

from playwright.sync_api import Page

from benchmarks.harness import report
from scripts.driving import chromium, grasp_knob, running_app, settle

_SECONDS, _REACH = 2.0, 70  # of one drag; pixels
_FEW_STOPS = 50

# An update is a new job's curve, and its picture if it has one, once the browser has it on screen.
_WATCH = """() => {
    window.watcher?.disconnect();
    const viewer = document.querySelector('.pr-viewer');
    Object.assign(window, { updates: [], moves: [] });
    viewer.oninput = (event) => moves.push(event.timeStamp);
    window.watcher = new MutationObserver(() =>
        requestAnimationFrame(() => updates.push(performance.now())));
    watcher.observe(viewer, { attributeFilter: ['data-job'] });
}"""


def _drag(page: Page, key: str, direction: int) -> tuple[float, float]:
    """Updates a second, and the seconds from the pointer's last move to the last update."""
    x, y = grasp_knob(page, key)
    time.sleep(0.3)
    page.evaluate(_WATCH)
    # A knob with few stops is moved to and fro, or it would not ask for eight values a second.
    stops = page.locator(f'[data-knob="{key}"] input').evaluate("(x) => (x.max - x.min) / x.step")
    swings = 1 if stops > _FEW_STOPS else 5
    began = time.perf_counter()
    while (share := (time.perf_counter() - began) / _SECONDS) < 1:
        page.mouse.move(x + direction * (1 - abs(share * swings % 2 - 1)) * _REACH, y)
        time.sleep(0.008)
    time.sleep(1)
    updates, moves = page.evaluate("[updates, moves]")
    page.mouse.up()
    settle(page)
    time.sleep(1)
    during = sum(moves[0] <= at <= moves[-1] for at in updates)
    return 1000 * during / (moves[-1] - moves[0]), (updates[-1] - moves[-1]) / 1000


_DRAGS = {
    "β": ("/", "raf.beta"),
    "|S|": ("/", "weighted.fraction"),
    "m/n": ("/", "ratio"),
    "β on a picture": ("/image", "raf.beta"),
    "the masks": ("/image", "masks"),
    "the photons": ("/image?algorithms=auto,raf&masks=4&noise=poisson", "photons"),
    "β at 1000×872": ("/image?algorithms=auto,raf&masks=4&sample=galaxies&size=1000", "raf.beta"),
}


def run() -> None:
    with running_app() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for name, (link, key) in _DRAGS.items():
            page.goto(server.url + link)
            page.get_by_label("Pace").select_option("instant")
            settle(page)
            drags = [_drag(page, key, direction) for direction in (1, -1, 1)]
            rate, lag = map(statistics.median, zip(*drags, strict=True))
            report(
                f"Updates a second while dragging {name}".replace("|", r"\|"),
                f"{rate:.1f}",
                "at least 8; the last within 0.2 s",
                rate >= 8 and lag <= 0.2,
                f"the last {lag:.2f} s after the pointer",
            )
