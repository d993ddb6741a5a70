"""The workbench's pictures: their real pixels, their values, their scales, and drafts."""

import base64
import io
import json

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image

import prcore
from prlab.live.runtime.slots import Presence, Slot
from prlab.settings import data
from prlab.settings.form import Form
from prlab.settings.image import OPENING, read_image
from prlab.settings.photo import Photo
from prlab.views.looking import Look
from prlab.views.scales import CYCLE, HEAT, PhaseScale, Scale

SNOW = np.random.default_rng(0).integers(0, 256, (48, 1400), np.uint8)  # wider than any preview


def uploaded(content, **link):
    return read_image(Form({"source": "upload", **link}), lambda _: Photo("own", content))


def png(pixels):
    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def decoded(tile):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(tile["src"].split(",")[1]))))


def seen(job, name="", box=(0, 0, 1, 1), window=(0, 1), at=None):
    """The frame for a viewer that looks so, with its pictures by id."""
    slot = Slot(Presence(lambda: False))
    slot.job = job
    panels = [{"id": name, "box": box, "window": window, "pixels": 500}]
    slot.command({"do": "look", "panels": panels, "at": at and {"id": name, "place": at}})
    frame = json.loads(slot.render({})[0])
    assert not job.failure
    shelves = frame["bench"]["shelves"]
    return frame | {panel["id"]: panel for shelf in shelves for panel in shelf["panels"]}


def turn(job, values, held):
    return job.command({"do": "turn", "number": 1, "values": values, "held": held}).job


@pytest.fixture
def snow(work):
    return work(uploaded(png(SNOW), size="1400", masks="5", algorithms="raf", colour="grey").job())


def test_a_close_up_has_the_real_pixels_and_the_pointer_their_value(snow):
    for name in ("original", "estimate0"):
        frame = seen(snow, name, box=(0.5, 0.25, 0.52, 0.75), at=(701.5 / 1400, 13.5 / 48))
        assert decoded(frame[name]["content"]).shape == (16, 467)
        left, top, right, bottom = frame[name]["close_up"]["box"]
        assert (left, top, bottom) == (700, 12, 36)
        assert np.array_equal(decoded(frame[name]["close_up"]), SNOW[top:bottom, left:right])
        assert (frame["reading"]["row"], frame["reading"]["column"]) == (13, 701)
        value, count = frame["reading"]["value"].split("  ")
        assert float(value) == pytest.approx(SNOW[13, 701] / 255, abs=1e-4)
        assert count == f"({SNOW[13, 701]} of 255)"


def test_the_contrast_stretches_the_true_values(snow):
    tile = seen(snow, "original", box=(0, 0, 0.1, 1), window=(0.25, 0.5))["original"]["close_up"]
    expected = np.clip((SNOW[:, : tile["box"][2]] / 255 - 0.25) * 4, 0, 1) * 255
    assert np.abs(decoded(tile) - expected).max() <= 0.51


def test_an_iteration_on_the_way_is_run_again_for_its_real_pixels(snow, work):
    snow.command({"do": "seek", "value": 4})
    assert not snow.needs_work()
    asked = {"name": "error0", "at": (0.5, 0.5)}
    assert seen(snow, **asked)["reading"]["value"] == "…" and snow.needs_work()
    exposure = prcore.Exposure(SNOW / np.float32(255), masks=5)
    fourth = prcore.solve(exposure.problems[0], "raf", max_iterations=4).estimate
    error = abs(exposure.assemble([fourth]) - exposure.picture)[24, 700]
    assert float(seen(work(snow), **asked)["reading"]["value"]) == pytest.approx(error, rel=2e-3)


@pytest.mark.parametrize(
    "message",
    [
        {},
        {"panels": 3},
        {"panels": [{"id": "a", "box": [0, 0, 2, 1], "window": [0, 1], "pixels": 9}]},
        {"panels": [{"id": "a", "box": [0, 0, 1, 1], "window": [0, 1], "pixels": float("inf")}]},
        {"panels": [], "at": {"id": "a", "place": [float("nan"), 0]}},
        {"panels": [], "at": "a"},
    ],
)
def test_a_malformed_look_looks_at_nothing(message):
    assert Look.read(message) == Look()


def test_a_log_scale_gives_each_decade_as_much_and_a_phase_scale_closes():
    decades = Scale("", 1e-3, 1, HEAT, log=True).levels(np.array([[0, 1e-3, 1e-2, 1e-1, 1, 9]]))
    assert decades.tolist() == [[0, 0, 85, 170, 255, 255]]
    colours = PhaseScale().colours(np.array([[np.exp(3.14j), np.exp(-3.14j), 1, 0]]))[0]
    np.testing.assert_allclose(colours, [CYCLE[0], CYCLE[0], CYCLE[4], [128] * 3], atol=2)


def test_the_opening_recovers_by_both_and_shows_each_start(work):
    job = work(read_image(Form(OPENING | {"size": "48"})).job())
    frame = seen(job)
    assert [card["headline"] for card in frame["cards"]] == ["Recovered"] * 2
    for index, lane in enumerate(job.lanes):
        assert frame[f"guess{index}"]["note"] == f"error {lane.points[0].error:.2f}"
        assert frame[f"estimate{index}"]["content"]["before"] == f"guess{index}"
    bars = {name: frame[name]["content"]["scale"] for name in ("original", "pattern", "mask")}
    assert not bars["original"]["colours"] and bars["pattern"]["log"]
    assert bars["mask"]["colours"][0] == bars["mask"]["colours"][-1]


def test_a_drag_solves_a_draft_and_says_so_and_the_release_solves_it_all(work):
    link = OPENING | {"size": "160", "max_iterations": "12"}
    first = work(read_image(Form(link)).job())
    grasped = work(turn(first, {}, held=True))
    assert not seen(grasped)["bench"]["remark"]
    draft = work(turn(grasped, {"raf.beta": 9}, held=True))
    assert "draft" in seen(draft)["bench"]["remark"]
    assert seen(draft)["estimate1"]["content"]["shape"][0] <= 128
    full = work(turn(draft, {}, held=False))
    linked = work(read_image(Form(link | {"raf.beta": "9"})).job())
    assert seen(full)["estimate1"]["content"] == seen(linked)["estimate1"]["content"]
    assert not seen(full)["bench"]["remark"] and full.lanes[0].serial == first.lanes[0].serial


@pytest.mark.parametrize(
    ("options", "metres"),
    [
        ({"imagej": True, "resolution": (4, 4), "metadata": {"unit": "um"}}, 0.25e-6),
        ({"ome": True, "metadata": {"PhysicalSizeX": 80, "PhysicalSizeXUnit": "nm"}}, 80e-9),
        ({"resolution": (2e4, 2e4), "resolutionunit": "CENTIMETER"}, 0.5e-6),
        ({"resolution": (118, 118), "resolutionunit": "CENTIMETER"}, None),
        ({"resolution": (300, 300), "resolutionunit": "INCH"}, None),
    ],
)
def test_a_tiff_gives_the_size_of_the_pixels_that_are_solved(options, metres, work):
    tifffile.imwrite(file := io.BytesIO(), SNOW[:, :64], **options)
    job = uploaded(file.getvalue(), size="32").job(paused=True)
    expected = {"object": pytest.approx(2 * metres)} if metres else {}
    assert seen(work(job))["bench"]["sizes"] == expected


def own(content, **link):
    dataset, form = data.open_dataset([content]), Form({"max_iterations": "20", **link})
    return data.read_own_problem(form, data.build(dataset, data.read_meaning(form, dataset)))


def test_a_detectors_geometry_gives_the_objects_pixel(work):
    pattern = np.fft.fftshift(prcore.simulate("fourier", n=400).amplitudes ** 2)
    with h5py.File(file := io.BytesIO(), "w") as cxi:
        detector = cxi.create_group("entry_1/instrument_1/detector_1")
        detector.update({"data": pattern, "distance": 0.5, "x_pixel_size": 75e-6})
        cxi["entry_1/instrument_1/source_1/energy"] = 1239.842  # electronvolts, for 1 nm
    sizes = seen(work(own(file.getvalue(), algorithms="er").job()))["bench"]["sizes"]
    assert sizes == pytest.approx({"detector": 75e-6, "object": 0.5e-9 / (40 * 75e-6)}, rel=1e-5)


def test_own_data_get_the_bench_with_a_phase_an_error_and_the_files_values(work):
    made = prcore.simulate("cdp", n=400, masks=5, unknown="complex")
    arrays = {"masks": made.operator.masks, "y": made.amplitudes**2, "x": made.truth}
    np.savez(file := io.BytesIO(), **arrays, pixel_size_nm=40)
    job = work(own(file.getvalue()).job())
    frame = seen(job, "pattern", at=(0.5, 0.5))
    assert {"object", "mask", "guess0", "estimate0", "phase0", "error0"} < set(frame)
    assert float(frame["reading"]["value"]) == pytest.approx(arrays["y"][0, 0, 0], rel=1e-3)
    assert frame["bench"]["sizes"] == {"object": pytest.approx(40e-9)}
