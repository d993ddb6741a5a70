"""The image page's setting: a picture, a camera, and one or two algorithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from prcore.kinds import CAMERAS
from prcore.numerics.memory import require_room_to_solve
from prcore.parameters import Parameter, Values, traits_with
from prcore.simulation.camera import Camera
from prcore.simulation.samples import SAMPLES
from prcore.sources.exposure import Exposure, plan_exposure, scaled_shape
from prlab.kinds import app_kind
from prlab.live.knobs.board import Board
from prlab.live.knobs.tuning import TunedRace
from prlab.live.race.race import Race
from prlab.live.runtime.scheduler import scheduler
from prlab.record.lane import Entry
from prlab.scenes.picture import PictureScene
from prlab.settings import problem
from prlab.settings.form import Form, choice
from prlab.settings.methods import read_algorithms, read_limit, read_methods, read_prior
from prlab.settings.photo import LARGEST_DRAFT, Photo, sample_photo

_PREVIEWS = 25_000_000  # bytes, the snapshots included
_DECODING = 12  # bytes for each pixel of the file
_SIZES = (32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096)
_KEPT_WHOLE = 4 * 3  # bytes for a value of a run: its start, its end and its latest, as floats
_DRAFT_SIZES = (24, 32, 48, 64, 80, 96, LARGEST_DRAFT)
_DRAFT_WORK = 26_000  # measurements, which a flow solves in about a twentieth of a second
_LARGEST_FOR_SAVED_KNOBS = 160
_SOURCES = {"sample": "Sample", "upload": "Upload", "camera": "Camera"}
_SAMPLES = {name: each.label for name, each in SAMPLES.items()}
# What a visitor with no link meets: a paper's method beside ours, with enough masks for both.
OPENING = {"algorithms": "auto,raf", "masks": "4"}
_PRIOR = choice(
    "prior",
    "Picture prior",
    "Lets the solver know that it is looking at a picture. It is consulted only when the data are "
    "noisy or too few. Both shows the same data with and without it.",
    {"picture": "With", "none": "Without", "both": "Both"},
)


@dataclass(frozen=True)
class ImageSetting:
    photo: Photo
    size: int
    grey: bool
    camera: Camera
    settings: Values  # for `Exposure`
    seed: int
    entries: list[Entry]
    phase: Photo | None  # of a complex object
    board: Board = field(compare=False)
    full_size: int | None = None  # if this is only a draft of the picture at that size

    @property
    def _identity(self) -> str:
        chosen = self.size, self.full_size, self.grey, self.camera.name, self.settings, self.seed
        return repr((self.photo.identity, self.phase, *chosen))

    @property
    def key(self) -> str:
        return repr((self._identity, self.entries, self.board.key))

    def expose(self) -> tuple[Exposure, int]:
        """With it, the sample that stands for white in the picture's file."""
        picture, white = self.photo.read(self.size)
        phase = self.phase.read(self.size).pixels if self.phase else None
        options = {"grey": self.grey, "seed": self.seed, "phase": phase, **self.settings}
        return Exposure(picture, self.camera.name, **options), white

    @property
    def _channels(self) -> int:
        return 2 if self.phase else 1 if self.grey else 3

    def draft(self) -> "ImageSetting":
        """A copy that is small enough to follow a drag. Being grey leaves it more pixels."""
        sampling = next(self.settings[name] for name in problem.SAMPLING if name in self.settings)
        pixels = _DRAFT_WORK / (sampling * app_kind(self.camera).draft_cost)

        def count(longest: int) -> int:
            return math.prod(scaled_shape(self.photo.size, longest))

        if count(self.size) * (1 if self.grey else 3) <= pixels:
            return self
        size = max(
            (side for side in _DRAFT_SIZES if count(side) <= pixels), default=_DRAFT_SIZES[0]
        )
        return replace(self, size=min(size, self.size), grey=True, full_size=self.size)

    def for_saved_knobs(self) -> "ImageSetting":
        """A saved page's knobs need some fifty runs, so a large picture is shrunk for them."""
        if min(self.size, max(self.photo.size)) <= _LARGEST_FOR_SAVED_KNOBS:
            return self
        return replace(self, size=_LARGEST_FOR_SAVED_KNOBS, full_size=self.size)

    def _scene(self, shape: tuple[int, ...], memory: int) -> PictureScene:
        facts = problem.facts(self.camera.name, self.settings, self.seed)
        facts |= {"size": self.full_size or self.size, "picture": self.photo.identity[:9]}
        stated = self.photo.pixel_size
        pixel_size = stated * self.photo.size[1] / shape[1] if stated else None
        draft = f"A draft at {shape[1]}×{shape[0]}." if self.full_size else ""
        scene = PictureScene(self.expose, memory, facts, pixel_size, draft)
        scene.identity, scene.private = self._identity, self.photo.data is not None
        return scene

    def job(self, paused: bool = False, brief: bool = False) -> Race:
        """A `brief` one, for a lesson, has no knobs."""
        shape = scaled_shape((*self.photo.size, self._channels), self.size)
        runs = len(self.entries)
        room = scheduler().limit - _PREVIEWS
        decoding = 0 if self.photo.has(self.size) else _DECODING * math.prod(self.photo.size)
        require_room_to_solve(decoding, room)
        planned = plan_exposure(self.camera, shape, self.settings, runs, room)
        solving = self.camera.memory(shape, planned, runs) + _KEPT_WHOLE * runs * math.prod(shape)
        scene = self._scene(shape, min(int(max(decoding, solving)), room) + _PREVIEWS)
        if brief:
            return Race(scene, self.entries, paused, plain=True)
        return TunedRace(scene, self.entries, self.board, paused)


def read_image(
    form: Form, own_photo: Callable[[str], Photo | None] = lambda _: None
) -> ImageSetting:
    """`own_photo(source)` fetches the visitor's picture. Until there is one, the sample is used."""
    source = form.value(choice("source", "Picture", "", _SOURCES), look="buttons")
    samples = choice("sample", "Sample", "", _SAMPLES)
    sample = form.value(samples, look="thumbnails" if source == "sample" else "hidden")
    photo = (None if source == "sample" else own_photo(source)) or sample_photo(sample)

    labels = {name: each.label for name, each in CAMERAS.items()}
    camera = CAMERAS[form.value(choice("model", "Measured by", "", labels), look="list")]
    longest = camera.largest_size or max(photo.size)
    help = "The picture is shrunk to this longest side first. The last stop is its full size."
    sizes = Parameter("size", "", "Size in pixels", help, camera.preview_size, 8, 100_000)
    size = form.value(
        sizes, stops=[*(each for each in _SIZES if each < longest), longest], charted=False
    )
    form.knobs["size"] = replace(
        form.knobs["size"], value=min(size, longest), default=min(camera.preview_size, longest)
    )  # never enlarged
    if longest <= _SIZES[0]:
        del form.knobs["size"]

    sampling = next(each for each in camera.parameters if each.name in problem.SAMPLING)
    sampling = replace(sampling, default=app_kind(camera).camera_sampling or sampling.default)
    settings = {sampling.name: form.value(sampling)}
    settings |= problem.read_own(form, camera)
    settings |= problem.read_kept(form, camera.parameters)
    settings |= problem.read_noise(form, camera)
    algorithms = read_algorithms(form, camera.traits, ["auto"], most=2)
    if algorithms != ["auto"] and (masks := form.knobs.get("masks")):  # so that Reset suits them
        form.knobs["masks"] = replace(masks, default=int(OPENING["masks"]))
    prior = read_prior(form, camera.traits, algorithms, _PRIOR, look="buttons")
    phase = _read_phase(form, sample) if camera.takes_phase else None
    colours = choice("colour", "Channels", "", {"colour": "Colour", "grey": "Grey"})
    grey = phase is not None or not camera.takes_colour or form.value(colours) == "grey"
    settings |= problem.read_details(form, camera, **({"unknown": "complex"} if phase else {}))
    seed = problem.read_seed(form)
    limits = {"seed": seed, **read_limit(form)}
    traits = traits_with(camera.traits, camera.parameters, settings)
    entries = read_methods(
        form, traits, algorithms, "picture" if prior == "both" else prior
    ).entries(limits)
    if prior == "both":
        entries = _with_and_without(next(each for each in entries if "prior" in each.parameters))
    board = form.board(partial(read_image, own_photo=lambda _: photo), ImageSetting.draft)
    return ImageSetting(photo, size, grey, camera, settings, seed, entries, phase, board)


def _read_phase(form: Form, sample: str) -> Photo | None:
    help = "A complex object dims the light by one picture, and delays it by another."
    objects = choice("object", "Object", help, {"picture": "A picture", "complex": "Complex"})
    if form.value(objects, look="buttons") == "picture":
        return None
    other = "coffee" if sample == "camera" else "camera"
    help = "From −π/2 to π/2. It is shown grey where no light passes."
    return sample_photo(form.value(choice("phase", "Its phase", help, _SAMPLES, other)))


def _with_and_without(entry: Entry) -> list[Entry]:
    parameters = {k: v for k, v in entry.parameters.items() if k != "strength"} | {"prior": "none"}
    facts = entry.facts | {"prior": "none"}
    return [
        replace(entry, parameters=parameters, facts=facts, label="no prior", colour="#999999"),
        replace(entry, label="picture prior"),
    ]
