import io
import json

import numpy as np
import pytest
from PIL import Image

from prcore.kinds import MODELS
from prlab import exports
from prlab.live.runtime.slots import Presence, Slot
from prlab.record.snapshots import Snapshots
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground


def rendered(job):
    slot = Slot(Presence(lambda: True))
    slot.job = job
    return json.loads(slot.render({})[0])


def panel(job, name):
    return next(p for row in job.frame().rows for p in row.panels if p.id == name)


@pytest.mark.parametrize(
    "model",
    [pytest.param(m, marks=pytest.mark.slow) if m == "known-probe" else m for m in MODELS],
)
def test_every_model_opens_on_a_recovery(model, work):
    frame = rendered(work(read_playground(Form({"model": model})).job()))
    # Under a known probe the papers' flows are slow to find the last digits.
    words = "Recovered to about 0.0" if model == "known-probe" else "Recovered"
    assert frame["cards"][-1]["headline"].removesuffix("% so far").rstrip("123456789") == words
    own = {
        "fourier": ["pattern", "support", "object"],
        "scan": ["object", "probe", "pattern", "path"],
    }
    lower = own.get(model, ["inside", "start"])
    panels = [p["id"] for row in frame["rows"] for p in row["panels"]]
    assert panels == ["convergence", "estimate", *lower]


@pytest.mark.parametrize(
    ("link", "headline", "advice"),
    [
        ({"algorithms": "rwf", "rwf.step": "4"}, "Not recovered", "a smaller step"),
        ({"algorithms": "rwf", "ratio": "1.5"}, "Not recovered", "“Algorithms: Auto”"),
        ({"algorithms": "altmin", "ratio": "0.8"}, "Fits, but wrong", "More measurements"),
        (
            {"algorithms": "raf", "ratio": "5", "noise": "amplitude"},
            "Recovered to about 2%, as far as the noise allows",
            "weighted start",
        ),
        ({"algorithms": "raf", "max_iterations": "10"}, "Not recovered", "more iterations"),
        ({"algorithms": "auto"}, "Recovered", "Chose VAMP"),
    ],
)
def test_verdicts(link, headline, advice, work):
    (card,) = rendered(work(read_playground(Form(link)).job()))["cards"]
    assert card["headline"] == headline and advice in card["text"]


def test_step_pause_and_restart_move_the_cursor_exactly(work):
    race = read_playground(Form({})).job(paused=True)
    steps = race.work()
    for expected in (1, 2, 3):
        race.command({"do": "step"})
        assert work(race, steps).frame().controls["transport"] == {
            "playing": False,
            "at": expected,
            "end": expected,
        }
    race.command({"do": "restart"})
    assert work(race, steps).frame().controls["transport"] == {"playing": False, "at": 0, "end": 3}


def test_the_scrubber_shows_any_iteration_exactly_even_after_forgetting(work):
    setting = read_playground(Form({"algorithms": "raf"}))
    race = work(setting.job())
    (lane,) = race.lanes
    assert not lane.snapshots.has(77)
    states = setting.entries[0].run([setting.problem()])
    expected = next(state for state in states if state.iteration == 77).estimate[0]
    for _ in range(2):
        race.command({"do": "seek", "value": 77})
        assert np.array_equal(work(race).lanes[0].snapshots.near(77)[1]["whole"], expected)
        race.forget()


def test_the_snapshots_stay_within_their_budget():
    snapshots = Snapshots(1_000_000)
    for iteration in range(5000):
        snapshots.put(iteration, {"pixels": np.zeros(100_000, np.uint8)})
    kept = [iteration for iteration, _ in snapshots.all()]
    assert 5 <= len(kept) <= 10 and kept[0] == 0 and kept[-1] > 4000


@pytest.mark.parametrize(
    "message", [{}, {"do": "seek", "value": "x"}, {"do": "pace", "value": []}, {"do": [1]}]
)
def test_a_malformed_command_changes_nothing(message, work):
    race = work(read_playground(Form({"algorithms": "vamp"})).job())
    before = rendered(race)
    race.command(message)
    assert rendered(race) == before


def test_a_pin_outlives_its_run(work):
    first = work(read_playground(Form({"algorithms": "raf", "raf.beta": "5"})).job())
    first.command({"do": "pin"})
    second = read_playground(Form({"algorithms": "raf"})).job()
    second.succeed(first)
    pin, current = panel(work(second), "convergence").draw()["data"][:2]
    assert pin["name"] == "RAF β=5" and pin["opacity"] < 0.5 and current["name"] == "RAF"


def test_beta_changes_the_weights_inside(work):
    for beta in (1, 20):
        race = work(read_playground(Form({"algorithms": "raf", "raf.beta": str(beta)})).job(True))
        seen = race.lanes[0].snapshots.near(0)[1]
        np.testing.assert_allclose(
            seen["weights"], seen["fitted"] / (seen["fitted"] + beta * seen["measured"])
        )


@pytest.mark.parametrize(
    "link",
    [
        {},
        {
            "model": "cdp",
            "noise": "poisson",
            "seed": "4",
            "algorithms": "auto,taf",
            "init": "weighted",
        }
        | {"taf.gamma": "1.2", "weighted.gamma": "2", "max_iterations": "50"},
        {"model": "low-rank", "algorithms": "sgd", "seed": "9"},
    ],
)
def test_the_snippet_gives_the_pages_numbers(link, work):
    setting, names = read_playground(Form(link)), {}
    exec(exports.playground_snippet(setting), names)
    for lane in work(setting.job()).lanes:
        errors = names["results"][lane.algorithm.name].history.error
        np.testing.assert_allclose(errors, [p.error for p in lane.points], rtol=1e-14)


@pytest.mark.parametrize(
    "link",
    [
        {"algorithms": "auto,raf", "noise": "poisson"},
        {"model": "quadratic", "colour": "grey"},
        {"prior": "both", "masks": "1", "kept": "0.8", "max_iterations": "50"},
    ],
)
def test_the_image_snippet_and_downloads_give_the_pages_picture(link, work):
    setting, names = read_image(Form(link | {"size": "24"})), {}
    exec(exports.image_snippet(setting), names)
    race = work(setting.job())
    for lane in race.lanes:
        downloaded = np.asarray(Image.open(io.BytesIO(exports.recovered_png(lane))))
        np.testing.assert_allclose(downloaded / 255, names["recovered"][lane.name], atol=0.51 / 255)
        assert Image.open(io.BytesIO(exports.animation(race, lane))).n_frames > 5
    assert len(exports.curves_csv(race.lanes).splitlines()) == 1 + sum(
        len(x.points) for x in race.lanes
    )
    assert "SSIM" in rendered(race)["cards"][0]["figures"]


def test_playing_again_offers_a_frame_at_every_iteration(work):
    race = read_playground(Form({"algorithms": "vamp", "ratio": "6"})).job()
    steps = race.work()
    work(race, steps).command({"do": "play"})
    revisions = {}
    while race.needs_work():
        next(steps)
        revisions[race.playback.cursor] = race.revision
    assert len(set(revisions.values())) == len(revisions) > 5


def test_the_animation_after_a_drag_is_the_one_of_a_played_run(work):
    setting = read_image(Form({"size": "24"}))
    played, dragged = setting.job(), setting.job()
    dragged.playback.skip_to_end()
    files = [exports.animation(work(race), race.lanes[0]) for race in (played, dragged)]
    assert len(dragged.lanes[0].snapshots.all()) < 6 < Image.open(io.BytesIO(files[1])).n_frames
    assert files[0] == files[1]


def test_drawing_cannot_change_a_snapshot_that_the_solver_may_be_reading(work):
    race = read_image(Form({"size": "24"})).job(paused=True)
    (card,) = rendered(work(race))["cards"]
    assert "SSIM" in card["figures"]
    with pytest.raises(TypeError):
        race.lanes[0].snapshots.near(0)[1]["ssim"] = 1


def test_a_race_that_failed_does_not_say_that_it_is_running(work):
    race = work(read_playground(Form({"algorithms": "raf"})).job(paused=True))
    race.command({"do": "play"})
    race.failure = "The cause."
    assert rendered(race)["cards"][0]["headline"] == "Stopped"
