"""What people take away from a run: code that repeats it, its curves, and an animation."""

import csv
import io
import keyword
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from prcore.errors import InputError
from prcore.io.measurements.estimates import estimate_bytes
from prcore.io.pictures.images import encode_image
from prcore.numerics.arrays import Array
from prcore.pictures.pixels import modulus_and_phase
from prcore.simulation.samples import SAMPLES
from prcore.sources.saving import problem_bytes
from prlab.live.jobs.many_signals import ManySignals
from prlab.live.race.race import Race
from prlab.live.race.retake import with_snapshots
from prlab.record.lane import Entry, Lane
from prlab.record.snapshots import FULL_SIZE, Snapshot
from prlab.settings.image import ImageSetting
from prlab.settings.photo import Photo
from prlab.settings.playground import Playground
from prlab.views.drawing import thinned

_MOST_FRAMES = 60
_DARK = 0.08  # a modulus under which the phase begins to fade
_simulating = threading.Lock()  # downloads are made outside the scheduler, so one at a time


def keywords_of(values: Mapping[str, Any]) -> str:
    plain = {k: v for k, v in values.items() if k.isidentifier() and not keyword.iskeyword(k)}
    others = {key: value for key, value in values.items() if key not in plain}
    words = [f"{key}={value!r}" for key, value in plain.items()]
    return ", ".join(words + ([f"**{others!r}"] if others else []))


def solve_arguments(entry: Entry) -> str:
    options = {key: value for key, value in entry.options.items() if value is not None}
    return f"{entry.algorithm!r}, {keywords_of(options)}"


def playground_snippet(setting: Playground) -> str:
    keywords = keywords_of({**setting.settings, "seed": setting.seed})
    solves = "".join(
        f"    {entry.name!r}: prcore.solve(problem, {solve_arguments(entry)}),\n"
        for entry in setting.entries
    )
    return (
        "import prcore\n\n"
        f"problem = prcore.simulate({setting.model.name!r}, {keywords})\n"
        f"results = {{\n{solves}}}\n"
        "for name, result in results.items():\n"
        "    print(name, result.status, result.iterations, result.error)\n"
    )


def image_snippet(setting: ImageSetting) -> str:
    def loading(name: str, photo: Photo) -> str:
        path = "'photo.jpg'"
        if photo.data is None:
            sample = SAMPLES[photo.identity]
            path = f"files({sample.package!r}) / 'data' / {sample.file!r}"
        return f"{name} = prcore.load_image({path}, longest_side={setting.size})\n"

    loads = loading("picture", setting.photo)
    keywords = keywords_of({"grey": setting.grey, **setting.settings, "seed": setting.seed})
    if setting.phase:
        loads, keywords = loads + loading("phase", setting.phase), f"phase=phase, {keywords}"
    imports = "from importlib.resources import files\n\n" if "files(" in loads else ""
    solves = "".join(
        f"results = prcore.solve_many(exposure.problems, {solve_arguments(entry)})\n"
        f"recovered[{entry.name!r}] = exposure.assemble([each.estimate for each in results])\n"
        for entry in setting.entries
    )
    return (
        f"{imports}import prcore\n\n{loads}"
        f"exposure = prcore.Exposure(picture, {setting.camera.name!r}, {keywords})\n"
        f"recovered = {{}}\n{solves}"
    )


def problem_file(setting: Playground) -> bytes:
    with _simulating:
        return problem_bytes(setting.problem())


def curves_csv(lanes: list[Lane]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["algorithm", "iteration", "error", "residual", "seconds"])
    for lane in lanes:
        for iteration, point in enumerate(list(lane.points)):
            writer.writerow([lane.name, iteration, point.error, point.residual, point.seconds])
    return text.getvalue().encode()


def _side_by_side(snapshot: Snapshot) -> Array:
    """A complex object's modulus has its phase beside it."""
    if "phase" not in snapshot:
        return snapshot["pixels"]
    return np.hstack([np.dstack([snapshot["pixels"]] * 3), snapshot["phase"]])


def animation(race: Race, lane: Lane) -> bytes:
    """The recovery of a picture as a looping GIF, each frame labelled with its iteration."""
    kept = with_snapshots(race, lane).snapshots.all()
    frames = []
    for iteration, snapshot in (kept[i] for i in thinned(len(kept), _MOST_FRAMES)):
        pixels = _side_by_side(snapshot)
        zoom = max(1, 512 // max(pixels.shape[:2]))
        pixels = np.atleast_3d(pixels).repeat(zoom, 0).repeat(zoom, 1)
        frame = Image.new("RGB", (max(pixels.shape[1], 240), pixels.shape[0] + 30), "white")
        frame.paste(Image.fromarray(np.squeeze(pixels, 2) if pixels.shape[2] == 1 else pixels))
        label = f"{lane.name}, iteration {max(iteration, 0)}"
        ImageDraw.Draw(frame).text((6, pixels.shape[0] + 5), label, "black", font_size=17)
        frames.append(frame)
    file = io.BytesIO()
    durations = [160] * (len(frames) - 1) + [2000]
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return file.getvalue()


def _last(lane: Lane) -> Snapshot:
    """The final state, or the newest while the run goes on."""
    if lane.outcome:
        return lane.outcome
    if newest := lane.shown(len(lane.points)):
        return newest.snapshot
    raise InputError("There is nothing to download until the run has begun.")


def recovered_png(lane: Lane) -> bytes:
    """A complex object's phase is beside its modulus, in the greys of the picture that gave it."""
    last = _last(lane)
    if last[FULL_SIZE] is None:
        return encode_image(_side_by_side(last) / 255)
    recovered = last[FULL_SIZE][0]
    if np.isrealobj(recovered):
        return encode_image(recovered, white=last.get("white", 255))
    modulus, phase = modulus_and_phase(recovered)
    # Where no light passes there is no phase to speak of, so it fades to grey.
    phase = 0.5 + (phase - 0.5) * np.minimum(modulus / _DARK, 1) ** 2
    return encode_image(np.hstack([modulus, phase]))


def estimate_file(lane: Lane, suffix: str) -> bytes:
    return estimate_bytes(_last(lane)["whole"], suffix)


def estimates_file(job: ManySignals, suffix: str) -> bytes:
    return estimate_bytes(job.estimates(), suffix)
