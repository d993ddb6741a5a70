"""Zoom, wipe and values in a real browser, against pixels that are known."""

import io
import re

import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect

from scripts.driving import grasp_knob, job_number, settle

pytestmark = pytest.mark.browser

SNOW = np.random.default_rng(0).integers(0, 256, (96, 1400), np.uint8)  # wider than any preview
STAGE = ".pr-stage canvas"


def on_screen(page):
    return np.asarray(Image.open(io.BytesIO(page.locator(STAGE).screenshot())).convert("RGB"), int)


def reading(page, x, y):
    """The column, the row and the value under this point of the stage."""
    box, shown = page.locator(STAGE).bounding_box(), page.locator(".pr-reading")
    page.mouse.move(0, 0)
    expect(shown).to_have_text("")
    page.wait_for_timeout(200)
    page.mouse.move(box["x"] + x, box["y"] + y)
    expect(shown).to_have_text(re.compile(r": +\d"))
    column, row, value = re.fullmatch(r"x (\d+), y (\d+): +(\S*).*", shown.inner_text()).groups()
    return int(column), int(row), float(value)


def zoom(page):
    return page.get_by_label("Show it all")


@pytest.mark.slow
def test_zoom_wipe_and_values_show_the_files_own_pixels(visit):
    page = visit("/image?source=upload&size=1400&masks=5&algorithms=raf&colour=grey")
    file = io.BytesIO()
    tifffile.imwrite(file, SNOW, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    upload = {"name": "snow.tif", "mimeType": "image/tiff", "buffer": file.getvalue()}
    page.locator("input[type=file]").set_input_files(upload)
    expect(page.locator("[data-panel=original]")).to_contain_text("1400×96")
    settle(page)
    expect(page.locator(".pr-ruler")).to_have_text("100 µm")
    width = page.locator(STAGE).bounding_box()["width"]
    assert page.locator(".pr-ruler").bounding_box()["width"] == pytest.approx(width / 7, abs=1)

    under = reading(page, 350, 250)
    page.mouse.wheel(0, -1800)
    expect(zoom(page)).to_have_text("64×")
    assert reading(page, 350, 250)[:2] == pytest.approx(under[:2], abs=2)  # a screen pixel was 3
    under = reading(page, 350, 250)
    pixel = 64 * width / 1400

    def differences(xs):
        """Of the screen from the file, in the middle of the pixels under these points."""
        places = [reading(page, x, 200) for x in xs]
        shown = on_screen(page)
        for x, (column, row, value) in zip(xs, places, strict=True):
            near = shown[199:202, x - 1 : x + 2, 0]
            assert np.abs(near - 255 * value).min() <= 1
            yield abs(255 * value - SNOW[row, column])

    assert max(differences([260, 340, 420])) < 0.1  # the recovery
    assert max(differences([40, 100])) > 2  # the initial guess, left of the wipe
    page.get_by_label("Left of the wipe").select_option("original")
    assert max(differences([40, 100])) < 0.1
    page.get_by_label("Left of the wipe").select_option("guess0")
    page.get_by_role("slider", name="Wipe", exact=True).press("End")
    assert max(differences([260, 340, 420])) > 2

    page.locator("[data-panel=original]").click()
    page.get_by_label("Left of the wipe").select_option("none")
    page.locator(STAGE).press("ArrowRight")
    assert reading(page, 350, 250)[0] == pytest.approx(under[0] + 60 / pixel, abs=1)
    page.get_by_label("Highest brightness").fill("0.5")
    *_, value = reading(page, 300, 300)
    assert np.abs(on_screen(page)[299:302, 299:302, 0] - min(510 * value, 255)).min() <= 1
    page.locator(STAGE).press("0")
    expect(zoom(page)).to_have_text("1×")


def test_the_opening_is_large_and_keeps_its_zoom_while_a_knob_drafts_it(visit):
    page = visit("/image")
    assert "masks=4" in page.url and "algorithms=auto%2Craf" in page.url
    box = page.locator(".pr-stage-frame").bounding_box()
    assert min(box["width"], box["height"]) >= 480 and box["y"] + box["height"] <= 768
    expect(page.locator(".pr-shelf-heading", has_text="initial error")).to_have_count(2)
    page.get_by_label("Zoom in").click()
    job = job_number(page)
    x, y = grasp_knob(page, "raf.beta")
    page.mouse.move(x + 20, y, steps=2)
    expect(page.locator(".pr-remark")).to_contain_text("A draft at")
    value = page.get_by_role("slider", name="β").input_value()
    expect(page.locator(".pr-rule .pr-lit")).to_have_text(f"β = {value}")
    page.mouse.up()
    page.wait_for_url(lambda url: "raf.beta" in url)
    settle(page, job)
    expect(page.locator(".pr-remark")).to_have_text("")
    page.get_by_label("Large picture").select_option("estimate0")
    expect(page.get_by_label("Left of the wipe")).to_have_value("guess0")
    page.locator("[data-panel=error1]").click()
    expect(zoom(page)).to_have_text("1.5×")
    expect(page.locator(".pr-bar:visible")).to_contain_text("error, log")
    page.get_by_label("Full screen").click()
    page.wait_for_function("document.querySelector('.pr-stage-frame').clientHeight > 560")
    page.get_by_label("Full screen").click()
    page.locator(".st-key-control-sample button").nth(2).click()
    expect(zoom(page)).to_have_text("1×")


@pytest.mark.slow
def test_a_link_of_defaults_is_not_taken_for_a_bare_one(visit):
    page = visit("/image?masks=2")
    page.reload()
    settle(page)
    expect(page.locator(".pr-card-title")).to_have_text(["Auto"])


@pytest.mark.slow
def test_two_fingers_zoom_on_a_phone(visit):
    page = visit("/image?size=64", width=390, height=844, has_touch=True, is_mobile=True)
    box = page.locator(STAGE).bounding_box()
    assert box["width"] > 340 and box["x"] + box["width"] <= 390
    touch, x, y = page.context.new_cdp_session(page), box["x"] + 240, box["y"] + 120
    for kind, spread in (("touchStart", 20), ("touchMove", 40), ("touchMove", 60)):
        fingers = [{"x": x + side * spread, "y": y, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect(zoom(page)).to_have_text("3×")
