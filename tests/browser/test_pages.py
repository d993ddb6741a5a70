import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import prcore
from prcore.simulation.samples import SAMPLES
from scripts.driving import drag_knob, settle

pytestmark = pytest.mark.browser


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return Path(download.value.path()).read_bytes()


def upload(page, name, data):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    page.locator("input[type=file]").set_input_files(file)


@pytest.mark.slow
@pytest.mark.parametrize(("link", "scheme"), [("/", "dark"), ("/image", "light")])
def test_controls_and_result_fit_a_projector(visit, link, scheme):
    page = visit(link, color_scheme=scheme)
    assert page.locator(".pr-viewer").get_attribute("data-theme") == scheme
    for part in (".pr-viewer", ".pr-knobs-legend", "[class*=-algorithms]", "[class*=-noise]"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] <= 768 and box["x"] + box["width"] <= 1366


@pytest.mark.slow
def test_nothing_sticks_out_at_phone_width(visit):
    page = visit("/initializers?trials=5", width=390, height=844)
    boxes = [panel.bounding_box() for panel in page.locator(".pr-panel").all()]
    assert len(boxes) == 4 and all(
        box["width"] > 300 and box["x"] + box["width"] <= 390 for box in boxes
    )


@pytest.mark.slow
def test_a_pasted_link_repeats_the_run_and_reset_restores_the_paper(visit):
    page = visit("/?algorithms=raf&seed=3")
    drag_knob(page, "raf.beta", -12)
    settle(page, 1)
    result = page.locator(".pr-figures").inner_text().rsplit("·", 1)[0]
    assert "raf.beta=" in page.url
    other = visit("/?" + page.url.split("?")[1])
    assert other.locator(".pr-figures").inner_text().startswith(result)
    other.get_by_role("button", name="Paper's values").first.click()
    other.wait_for_url(lambda url: "beta" not in url)

    other.locator("[data-panel=convergence]").hover()
    figure = downloaded(
        other, other.locator("[data-panel=convergence]").get_by_label("Download as SVG")
    )
    assert figure.startswith(b"<svg") and b"Convergence" in figure


def test_bad_and_oversized_link_values_are_replaced_with_a_note_in_plain_text(visit):
    page = visit(
        "/image?masks=<b>**9**</b>&model=quadratic&ratio=![x](y)&size=300&max_iterations=10&colour=grey"
    )
    note = page.locator(".pr-notice")
    for text in ("'![x](y)'", "Ignored in the link: 'masks'", "size = 96 would fit"):
        expect(note).to_contain_text(text)
    assert not note.locator("img, b").count() and "size=96" in page.url


@pytest.mark.slow
def test_an_upload_comes_back_and_stays_private(visit):
    photo, file = Image.open(SAMPLES["cat"].path).resize((61, 40)), io.BytesIO()
    photo.save(file, "PNG")
    page = visit("/image?source=upload")
    upload(page, "<i>cat.jpg", file.getvalue())
    expect(page.locator("[data-panel=original]")).to_contain_text("61×40")
    settle(page, 1)
    recovered = downloaded(page, page.get_by_role("button", name="Picture from auto"))
    assert np.array_equal(Image.open(io.BytesIO(recovered)), photo)
    stranger = visit("/image?" + page.url.split("?")[1], wait=False)
    expect(stranger.locator("[data-panel=original]")).to_contain_text("256×256")

    upload(page, "cut.png", file.getvalue()[:2000])
    expect(page.locator(".pr-notice")).to_contain_text("truncated")


@pytest.mark.slow
def test_the_camera_is_a_source(visit):
    page = visit("/image?source=camera&size=48", permissions=["camera"])
    page.get_by_role("button", name="Take Photo").click()
    settle(page, 1)
    expect(page.locator("[data-panel=original]")).not_to_contain_text("48×48")


@pytest.mark.slow
def test_the_data_page_asks_rather_than_guesses(visit):
    problem, file = prcore.simulate(n=12, ratio=6), io.BytesIO()
    np.savez(file, A=problem.operator.matrix, **{"**counts**": problem.amplitudes**2})
    page = visit("/data", wait=False)
    upload(page, "mine.npz", file.getvalue())
    expect(page.locator(".pr-notice")).to_contain_text("'**counts**' (72,)")
    for control, option, then in (
        ("measurements", "**counts**", "hold intensities |Ax|² or amplitudes |Ax|?"),
        ("measured", "Intensities", None),
    ):
        page.locator(f".st-key-control-data-{control}").get_by_role("combobox").click()
        page.get_by_role("option", name=option).click()
        if then:
            expect(page.locator(".pr-notice")).to_contain_text(then)
    settle(page)
    estimate = downloaded(page, page.get_by_role("button", name="(.npy)"))
    assert problem.error(np.load(io.BytesIO(estimate))) < 1e-6


@pytest.mark.slow
def test_a_lesson_waits_for_a_prediction_and_links_to_a_page_with_few_controls(visit):
    page = visit("/learn?lesson=truncation")
    expect(page.locator(".pr-position")).to_have_text("0")
    page.get_by_text("Only TAF, which ignores some").click()
    expect(page.locator(".pr-headline")).to_have_text(["Stuck", "Recovered"])
    page.get_by_role("link", name="Explore this setting").click()
    expect(page.locator("[class*=st-key-control-playground-], .pr-knob")).to_have_count(3)
    page.get_by_role("button", name="Show all controls").click()
    expect(page.locator(".st-key-control-playground-model")).to_be_visible()


def test_every_formula_of_the_reference_typesets(visit):
    page = visit("/learn?lesson=methods", wait=False)
    expect(page.locator(".katex-display").nth(22)).to_be_visible()
    for tab in ("Starts", "Models"):
        page.get_by_role("tab", name=tab).click()
        expect(page.get_by_role("tabpanel").locator(".katex").first).to_be_visible()
        assert not page.locator(".katex-error").count()


@pytest.mark.slow
def test_two_files_of_many_signals_are_solved_together(visit, tmp_path):
    rng = np.random.default_rng(0)
    A, X = np.exp(2j * np.pi * rng.random((160, 20))), rng.standard_normal((20, 30)) + 1j
    np.save(tmp_path / "A.npy", A)
    np.save(tmp_path / "y.npy", abs(A @ X) ** 2)
    page = visit("/data", wait=False)
    page.locator("input[type=file]").set_input_files(sorted(tmp_path.iterdir()))
    settle(page)
    expect(page.locator(".pr-understood")).to_contain_text("holds 30 signals")
    found = np.load(io.BytesIO(downloaded(page, page.get_by_role("button", name="(.npy)"))))
    np.testing.assert_allclose(abs(found), abs(X), atol=1e-5)
