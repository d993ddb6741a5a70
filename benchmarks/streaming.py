"""What watching costs. The browser shares the server's cores."""

import statistics
import time

from playwright.sync_api import Page

from benchmarks.harness import report
from prcore import Exposure, load_image
from prcore.running.lockstep import lockstep
from prcore.simulation.samples import SAMPLES
from scripts.driving import chromium, running_app, settle

_ITERATIONS = 150
_LINK = "/image?size=512&masks=4&algorithms=raf&raf.step=1&unknown=complex"
_LINK += f"&max_iterations={_ITERATIONS}"

# Seconds that an iteration takes, between the first frame past the start and the last.
_ITERATION_TIME = """(end) => new Promise((resolve, reject) => {
    let first;
    new MutationObserver(() => {
        const at = Number(document.querySelector('.pr-position').textContent);
        const now = performance.now();
        if (at >= 10) first ??= { at, now };
        if (at === end) resolve((now - first.now) / (at - first.at) / 1000);
    }).observe(document.querySelector('.pr-position'), { childList: true });
    setTimeout(reject, 90000);
})"""


def _unwatched() -> float:
    exposure = Exposure(load_image(SAMPLES["astronaut"].path), unknown="complex")
    states = lockstep(exposure.problems, "raf", step=1, max_iterations=_ITERATIONS)
    times = [time.perf_counter() for state in states if state.iteration >= 10]
    return (times[-1] - times[0]) / (len(times) - 1)


def _watched(page: Page, url: str, seed: int) -> float:
    page.goto(f"{url}{_LINK}&seed={seed}")  # the same link again would only be played back
    page.get_by_label("Pace").select_option("instant")
    return float(page.evaluate(_ITERATION_TIME, _ITERATIONS))


def _frame_rate(page: Page) -> float:
    def frames() -> int:
        return int(page.locator(".pr-viewer").get_attribute("data-frames") or 0)

    page.get_by_label("Restart").click()
    time.sleep(1)
    before, began = frames(), time.perf_counter()
    time.sleep(3)
    return (frames() - before) / (time.perf_counter() - began)


def run() -> None:
    with running_app() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        _unwatched()
        ratios = [_watched(page, server.url, seed) / _unwatched() for seed in range(5)]
        extra = statistics.median(ratios) - 1
        detail = f"{_ITERATIONS} `raf` iterations, 512² colour, at the Instant pace"
        report("Slowdown from streaming", f"{extra:.0%}", "at most 25%", extra <= 0.25, detail)

        for name, link in (("Playground", "/"), ("image page", "/image?algorithms=raf")):
            page.goto(server.url + link)
            settle(page)
            rate = _frame_rate(page)
            report(f"Frames a second, {name}", f"{rate:.1f}", "about 10", rate >= 9, "Normal pace")
