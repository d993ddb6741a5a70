"""What a saved page records. tests/browser/test_saved_page.py plays one."""

import base64
import gzip
import json
import re

import pytest

import prcore
from prlab.saving import recording
from prlab.saving.recording import Recording
from prlab.settings.form import Form
from prlab.settings.image import ImageSetting, read_image
from prlab.settings.playground import read_playground


def saved(setting, work, smaller=lambda each: each):
    page = work(Recording(setting.job(), setting.board, "A <title>", smaller)).file.decode()
    packed = re.search(r'id="recording">(.*?)<', page)[1]
    return page, gzip.decompress(base64.b64decode(packed))


def test_the_default_is_small_and_each_value_is_its_own_run(work):
    setting = read_playground(Form({}))
    page, text = saved(setting, work)
    film = json.loads(text)["film"]
    assert len(page) < 8e6 and "A &lt;title&gt;" in page and "Unknowns n: 100" in page
    assert [frame["at"] for frame in film["runs"][0][:30]] == list(range(30))
    beta, *others = film["knobs"]
    assert [len(knob["stops"]) for knob in film["knobs"]] == [12] * 4
    assert [knob["key"] for knob in others] == ["raf.step", "weighted.gamma", "weighted.fraction"]
    for value, run in list(zip(beta["stops"], beta["runs"], strict=True))[::3]:
        count = prcore.solve(setting.problem(), "raf", beta=value).iterations
        assert f" {count:,} iterations" in film["runs"][run][-1]["cards"][-1]["figures"]


@pytest.mark.parametrize("budget", [600_000, 3_000_000])
def test_a_larger_one_thins_its_frames_to_fit(budget, work, monkeypatch):
    monkeypatch.setattr(recording, "_IN_ALL", budget)
    monkeypatch.setattr(recording, "_FOR_THE_RACE", budget // 3)
    link = {"size": "40", "masks": "5", "algorithms": "taf", "show": "taf.gamma,taf.step"}
    setting = read_image(Form(link | {"max_iterations": "40"}))
    _, text = saved(setting, work, ImageSetting.for_saved_knobs)
    runs = json.loads(text)["film"]["runs"]
    assert budget / 4 < len(text) < 1.15 * budget and len(runs) == 23
    assert all(run[-1]["cards"][0]["headline"] != "Paused" for run in runs)
