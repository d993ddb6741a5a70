"""Pictures as problems: measure each channel or tile, and put the estimates back together."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from prcore.errors import InputError
from prcore.geometry.distance import upright_phase
from prcore.kinds import CAMERAS
from prcore.numerics.arrays import Array, as_real_numbers
from prcore.numerics.memory import TooLarge, require_memory
from prcore.parameters import Values, choose, resolve
from prcore.pictures.assembly import Layout
from prcore.pictures.pixels import stretched, to_grey
from prcore.simulation import noise
from prcore.simulation.camera import Camera

LARGEST_TILED = 96


def plan_exposure(
    camera: Camera,
    shape: tuple[int, ...],
    given: Mapping[str, Any],
    runs: int = 1,
    limit: int | None = None,
) -> Values:
    """The camera's full settings, once the picture is known to fit in `limit` bytes."""
    given = {**given, "noise": given.get("noise") or noise.implied_noise(given)}
    settings = resolve(camera.name, camera.parameters, given, camera.traits)
    longest = max(shape[:2])
    if camera.tiled and longest > LARGEST_TILED:
        message = f"size = {longest} is too large to solve tile by tile"
        raise TooLarge(f"{message}; size = {LARGEST_TILED} would fit", "size", LARGEST_TILED)
    require_memory(
        lambda size: camera.memory(scaled_shape(shape, size), settings, runs),
        longest,
        "size",
        limit,
    )
    return settings


def scaled_shape(shape: tuple[int, ...], longest: int) -> tuple[int, ...]:
    factor = min(1.0, longest / max(shape[:2]))
    return (*(max(1, round(side * factor)) for side in shape[:2]), *shape[2:])


class Exposure:
    """A picture in [0, 1] as simulated `problems`: one for each channel, or for each tile.

    The settings are those of `simulate` for the "cdp", "fourier" or "quadratic" model.
    With a second picture as its `phase`, from −π/2 for black to π/2 for white, the object is
    complex, and so are `picture` and what is assembled.
    """

    def __init__(
        self,
        picture: Array,
        model: str = "cdp",
        *,
        grey: bool = False,
        seed: int = 0,
        phase: Array | None = None,
        **settings: Any,
    ) -> None:
        camera = CAMERAS[choose("model", model, CAMERAS)]
        picture = as_real_numbers("the picture", picture)
        if picture.ndim < 2 or picture.shape[2:] not in ((), (3,)):
            raise InputError(f"the picture must be (H, W) or (H, W, 3), not {picture.shape}")
        if phase is not None and camera.tiled:
            raise InputError(f"a complex object cannot be measured with the {model} model")
        if phase is not None:
            picture = to_grey(picture)
            delay = stretched(to_grey(as_real_numbers("phase", phase)), picture.shape)
            picture = picture * np.exp(1j * np.pi * (delay - 0.5))
            picture *= upright_phase(picture)
        elif grey or camera.framed:
            picture = to_grey(picture)
        self.picture = picture
        settings = plan_exposure(camera, picture.shape, settings)
        self._layout = Layout(picture.shape, camera.tiled, np.iscomplexobj(picture), camera.framed)
        self.problems = camera.measure(self._layout.split(self.picture), settings, seed)

    def assemble(self, estimates: Sequence[Array], stride: int = 1) -> Array:
        """The picture in the problems' estimates, or every `stride`-th pixel of it."""
        return self._layout.assemble(estimates, stride)


def for_scoring(exposure: Exposure, estimates: Sequence[Array], stride: int = 1) -> Array:
    """The assembled picture, laid on the original in whatever way the data leave open."""
    pairs = zip(exposure.problems, estimates, strict=True)
    return exposure.assemble([problem.laid_on_truth(each) for problem, each in pairs], stride)
