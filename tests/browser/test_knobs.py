import numpy as np
import pytest
from playwright.sync_api import expect

from scripts.driving import grasp_knob, job_number, settle

pytestmark = pytest.mark.browser

# Where each line of the convergence plot ends, in pixels.
ENDS = """() => [...document.querySelectorAll('[data-panel=convergence] .trace .js-line')]
    .filter((line) => !line.closest('.traceextent'))
    .map((line) => line.getPointAtLength(line.getTotalLength())).flatMap(({ x, y }) => [x, y])"""


def test_the_curve_follows_a_drag_and_the_page_follows_the_release(visit):
    page = visit("/?seed=1", wait=False)
    page.get_by_label("Pace").select_option("instant")
    settle(page)
    job = job_number(page)
    x, y = grasp_knob(page, "raf.beta")
    settle(page, job)
    seen = []
    for pixels in (6, 12, 18):
        job = job_number(page)
        page.mouse.move(x + pixels, y)
        settle(page, job)
        seen.append(page.evaluate(ENDS))
    assert "beta" not in page.url and seen[0] != seen[1] != seen[2]
    expect(page.locator("[data-panel=convergence] .legend")).to_contain_text("RAF β=10")
    page.wait_for_timeout(1000)  # by now Plotly itself has drawn the same lines
    assert page.evaluate(ENDS) == pytest.approx(seen[-1], abs=1)

    page.mouse.up()
    value = page.get_by_role("slider", name="β").input_value()
    page.wait_for_url(lambda url: f"raf.beta={value}" in url)
    expect(page.get_by_test_id("stCode")).to_contain_text(f"beta={value}")
    expect(page.locator(".pr-knob-caption").first).to_contain_text("iterations")

    page.locator(".pr-card", has_text="TWF").click()
    page.get_by_role("slider", name="α_lb").press("ArrowRight")
    page.wait_for_url(lambda url: "twf.alpha_lb=0.31" in url and "raf.beta" in url)
    expect(page.get_by_role("slider", name="m/n")).to_have_count(1)


@pytest.mark.slow
def test_own_data_are_tuned_by_a_drag_and_by_the_search(visit, tmp_path):
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((160, 20))
    amplitudes = np.abs(np.abs(matrix @ rng.standard_normal(20)) + 0.3 * rng.standard_normal(160))
    np.savez(tmp_path / "noisy.npz", A=matrix, psi=amplitudes)
    page = visit("/data", wait=False)
    page.locator("input[type=file]").set_input_files(tmp_path / "noisy.npz")
    settle(page)
    expect(page.locator(".pr-headline")).to_contain_text("Recovered to about")
    page.get_by_test_id("stMultiSelect").get_by_role("combobox").fill("RAF")
    page.get_by_role("option", name="RAF", exact=True).click()
    page.keyboard.press("Escape")
    expect(page.locator(".pr-knob-caption").first).to_contain_text("expected error")

    figures = page.locator(".pr-figures").last
    count = figures.inner_text().split("·")[-2]
    x, y = grasp_knob(page, "raf.step")
    page.mouse.move(x - 70, y, steps=2)
    expect(figures).not_to_contain_text(count)
    assert "step" not in page.url
    page.mouse.up()
    page.wait_for_url(lambda url: "raf.step" in url)
    page.locator('[data-knob="raf.step"] .pr-knob-value').click()
    page.keyboard.type("19\n")
    page.wait_for_url(lambda url: "raf.step=19" in url)
    expect(page.locator(".pr-headline").last).to_have_text("Not recovered")

    dragged = page.url
    page.get_by_role("button", name="Find the best values").click()
    page.wait_for_url(lambda url: url != dragged)
    expect(page.locator(".pr-headline").last).to_contain_text("Recovered to about")
    expect(page.locator(".pr-search")).to_contain_text("Expected error")
    expect(page.get_by_test_id("stCode").last).to_contain_text("noisy.npz")


@pytest.mark.parametrize(
    ("link", "key", "panel"),
    [("/landscape", "m", "contours"), ("/initializers?trials=5", "weighted.gamma", "weights")],
)
@pytest.mark.slow
def test_other_pages_follow_a_drag_too(visit, link, key, panel):
    page = visit(link)
    assert not page.get_by_test_id("stSlider").count()
    data = f"JSON.stringify(document.querySelector('[data-panel={panel}] .pr-plot').data)"
    before = page.evaluate(data)
    x, y = grasp_knob(page, key)
    page.mouse.move(x + 40, y, steps=2)
    page.wait_for_function(f"(before) => {data} !== before", arg=before)
    assert f"{key}=" not in page.url
    page.mouse.up()
    page.wait_for_url(lambda url: f"{key}=" in url)


@pytest.mark.slow
def test_a_size_that_is_refused_is_mended_by_typing_into_its_knob(visit):
    page = visit("/?n=1000&algorithms=raf&max_iterations=10")
    page.get_by_test_id("stMultiSelect").get_by_role("combobox").fill("PhaseLift")
    page.get_by_role("option", name="PhaseLift").click()
    page.keyboard.press("Escape")
    expect(page.locator(".pr-notice")).to_contain_text("would fit")
    page.locator("[data-knob=n] .pr-knob-value").click()
    page.keyboard.type("12\n")
    expect(page.locator(".pr-card-title")).to_have_text(["RAF", "PhaseLift"])
    expect(page.locator(".pr-notice")).to_have_count(0)
    expect(page.locator(".pr-heading")).to_contain_text("12 unknowns")
