import itertools
import time

import pytest
from playwright.sync_api import expect

from scripts.driving import drag_knob, job_number, settle

pytestmark = pytest.mark.browser

PLOT = "document.querySelector('[data-panel=convergence] .pr-plot')"

# Looks at every frame that the browser paints, from a press of Play until the run ends.
WATCH = f"""() => new Promise((resolve) => {{
    const seen = [];
    let begun = false;
    const look = () => {{
        const canvas = document.querySelector('[data-panel=estimate0] canvas');
        const row = canvas ? canvas.getContext('2d').getImageData(0, 40, 64, 1).data : [];
        seen.push({{
            picture: row.reduce((sum, value, i) => sum + value * (i + 1), 0),
            opaque: row[3] === 255,
            lines: {PLOT}.querySelectorAll('.scatterlayer .trace').length,
            points: {PLOT}._fullData[0]._length,
        }});
        const busy = document.querySelector('.pr-viewer').dataset.busy === 'true';
        begun ||= busy;
        if (begun && !busy) resolve(seen);
        else requestAnimationFrame(look);
    }};
    look();
    document.querySelector('.pr-viewer [aria-label=Play]').click();
    setTimeout(() => resolve(seen), 60000);
}})"""


def position(page):
    return int(page.locator(".pr-position").inner_text())


def slowly(visit, link):
    page = visit(link, wait=False)
    page.get_by_label("Pace").select_option("slow")
    page.wait_for_function(f"() => {PLOT}?._fullData?.[0]._length > 2")
    return page


def test_the_picture_emerges_and_the_curve_grows_with_no_blank_frame(visit):
    page = visit(
        "/image?algorithms=auto"
    )  # a browser that is still loading may paint too few frames to judge
    page.get_by_label("Iteration", exact=True).fill("0")
    expect(page.locator(".pr-figures")).to_contain_text(" 0 iterations")
    page.get_by_label("Pace").select_option("normal")
    settle(page)
    seen = page.evaluate(WATCH)
    assert all(frame["opaque"] and frame["lines"] for frame in seen)
    assert len({frame["picture"] for frame in seen}) >= 3
    assert all(a["points"] <= b["points"] for a, b in itertools.pairwise(seen))
    assert seen[0]["points"] < 10 < seen[-1]["points"]
    expect(page.locator(".pr-card")).to_contain_text("Recovered")


@pytest.mark.slow
def test_zoom_and_legend_choices_survive_updates_and_a_new_run(visit):
    page = slowly(visit, "/")
    panel = page.locator("[data-panel=convergence]")
    box = panel.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 30, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 90, steps=4)
    page.mouse.up()
    panel.locator(".legendtoggle").first.click()
    page.wait_for_function(f"() => {PLOT}._fullData[0].visible === 'legendonly'")
    hidden = f"{PLOT}._fullData.find((trace) => trace.name === 'TWF').visible"
    view = f"() => [{PLOT}._fullLayout.xaxis.range, {hidden}]"
    chosen = page.evaluate(view)
    assert chosen[0][0] > 0

    page.get_by_label("Pace").select_option("fast")
    settle(page)
    assert page.evaluate(view) == chosen
    job = job_number(page)
    drag_knob(page, "ratio", 30)
    settle(page, job)
    assert page.evaluate(view) == chosen and "ratio=" in page.url


@pytest.mark.slow
def test_pause_holds_step_moves_by_one_and_the_scrubber_replays(visit):
    page = slowly(visit, "/")
    page.get_by_label("Pause").click()
    settle(page)
    held = position(page)
    page.wait_for_timeout(1500)
    assert position(page) == held
    page.get_by_label("Step", exact=True).press("Enter")
    expect(page.locator(".pr-position")).to_have_text(str(held + 1))
    page.get_by_label("Iteration", exact=True).fill("1")
    expect(page.locator(".pr-figures").first).to_contain_text("1 iteration ")
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.locator("[data-panel=convergence] .legend")).to_contain_text("RAF pinned")


@pytest.mark.slow
def test_a_closed_tab_ends_its_work_and_frees_its_memory(visit, server):
    page = slowly(visit, "/?model=mixture")
    assert server.load()["working"] == 1
    page.close()
    deadline = time.monotonic() + 15
    while server.load()["bytes"] and time.monotonic() < deadline:
        time.sleep(0.1)
    assert (server.load()["working"], server.load()["bytes"]) == (0, 0)


@pytest.mark.slow
def test_a_sweep_stops_keeps_its_points_across_pages_and_resumes(visit):
    page = visit("/experiments?trials=50", wait=False)
    page.wait_for_function("() => document.querySelector('.pr-progress')?.value > 0")
    page.get_by_role("button", name="Stop").last.click()
    settle(page)
    page.wait_for_timeout(1000)  # a trial that was under way still counts
    stopped = page.locator(".pr-status").inner_text()
    assert stopped.startswith("Stopped at")
    page.get_by_role("link", name="Your data").click()
    expect(page.get_by_text("What can be read")).to_be_visible()
    page.get_by_role("link", name="Experiments").click()
    expect(page.locator(".pr-status")).to_have_text(stopped)
    page.get_by_role("button", name="Resume").click()
    expect(page.locator(".pr-status")).not_to_contain_text("Stopped")


@pytest.mark.slow
def test_tuning_then_a_cell_opens_on_the_playground_and_back_returns(visit):
    page = visit("/experiments?view=tune&n=30&trials=5")
    page.get_by_role("button", name="Tune for me").click()
    expect(page.locator(".pr-card").last).to_contain_text("20 fresh problems")
    page.locator("[data-panel=heat-success] .nsewdrag").click(position={"x": 10, "y": 10})
    page.wait_for_url(lambda url: "raf.beta=2.5" in url and "experiments" not in url)
    assert "raf.step=8" in page.url and "n=30" in page.url
    page.go_back()
    expect(page.locator(".pr-card").last).to_contain_text("20 fresh problems")


@pytest.mark.slow
def test_a_click_on_the_landscape_starts_there(visit):
    page = visit("/landscape?algorithms=raf")
    kinds = "(plots) => plots.map((plot) => plot._fullData[0].type)"
    assert page.locator(".pr-plot").evaluate_all(kinds)[:3] == ["contour", "surface", "heatmap"]
    assert page.evaluate("Plotly.deferred.length") > 10  # most kinds of trace were never set up
    page.locator("[data-panel=contours] .nsewdrag").click(position={"x": 15, "y": 15})
    page.wait_for_url(lambda url: "z1=-1." in url and "z2=1." in url)
    settle(page, 1)
    expect(page.locator("[data-panel=basins]")).to_contain_text("of starts succeed")
