import pytest
from playwright.sync_api import expect

from scripts.driving import grasp_knob, running_app, settle

pytestmark = pytest.mark.browser


@pytest.mark.slow
def test_a_rule_is_typed_mistyped_and_taken_from_a_paper(visit):
    page = visit("/?algorithms=taf,custom")
    box = page.get_by_label("Weight", exact=True)
    box.fill("a / (a + k * psi)^2")
    expect(page.locator('.pr-rule [data-parameter="k"]')).to_be_visible()
    expect(page.locator('[data-knob="custom.k"]')).to_be_visible()
    page.wait_for_url(lambda url: "custom.weight=" in url)
    settle(page)
    figures = page.locator(".pr-figures").last.inner_text()
    box.fill("a / (a + k * * psi)")
    expect(page.locator(".pr-formula-fault mark")).to_have_text("*")
    box.blur()
    page.wait_for_timeout(1000)
    expect(box).to_have_value("a / (a + k * * psi)")
    expect(page.locator(".pr-figures").last).to_have_text(figures)
    page.locator(".pr-presets").get_by_text("TAF").click()
    expect(box).to_have_value("a >= psi / (1 + gamma)")
    expect(page.locator(".pr-formula-fault")).to_be_hidden()
    expect(page.locator(".pr-figures").last).to_contain_text("164 iterations")
    expect(page.locator(".pr-figures").first).to_contain_text("164 iterations")


@pytest.mark.slow
@pytest.mark.parametrize("link", ["/", "/image?algorithms=auto,raf&masks=4&size=48"])
def test_a_saved_page_plays_with_the_server_stopped(browser, tmp_path, link):
    with running_app() as server:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.url + link)
        with page.expect_download(timeout=120_000) as download:
            page.get_by_role("button", name="Save as a page").click(timeout=60_000)
        download.value.save_as(file := tmp_path / "saved.html")
        page.close()
    faults = []
    page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda x: x.url.startswith(("file:", "data:")) or faults.append(x.url))
    page.goto(file.as_uri())
    expect(page.locator(".pr-headline").last).to_have_text("Recovered")
    expect(page.locator("body")).to_contain_text("one at a time")
    figures, position = page.locator(".pr-figures").last, page.locator(".pr-position")
    page.get_by_label("Iteration", exact=True).fill("3")
    page.get_by_label("Step", exact=True).click()
    expect(position).to_have_text("4")
    expect(figures).to_contain_text(" 4 iterations")
    page.get_by_label("Play").click()
    expect(page.locator(".pr-headline").last).to_have_text("Recovered")
    count = figures.inner_text().split("·")[-2]
    x, y = grasp_knob(page, "raf.beta")
    page.mouse.move(x + 30, y, steps=2)
    page.mouse.up()
    expect(figures).not_to_contain_text(count)
    expect(page.locator(".pr-lit")).to_contain_text("β = ")
    if "image" in link:
        page.get_by_label("Zoom in").click()
        expect(page.get_by_label("Show it all")).to_have_text("1.5×")
    page.close()
    assert not faults
