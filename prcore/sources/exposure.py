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
from prcore.pictures.assembly import real_picture
from prcore.pictures.pixels import as_picture, fitted_size, stretched, to_grey
from prcore.simulation.camera import Camera
from prcore.simulation.noise import with_implied_noise


def plan_exposure(
    camera: Camera,
    shape: tuple[int, ...],
    given: Mapping[str, Any],
    runs: int = 1,
    limit: int | None = None,
) -> Values:
    """The camera's full settings, once the picture is known to fit in `limit` bytes."""
    settings = resolve(camera.name, camera.parameters, with_implied_noise(given), camera.traits)
    longest, largest = max(shape[:2]), camera.largest_size
    if largest is not None and longest > largest:
        message = f"size = {longest} is too large for the {camera.name} model"
        raise TooLarge(f"{message}; size = {largest} would fit", "size", largest)
    require_memory(
        lambda size: camera.memory(scaled_shape(shape, size), settings, runs),
        longest,
        "size",
        limit,
    )
    return settings


def scaled_shape(shape: tuple[int, ...], longest: int) -> tuple[int, ...]:
    return (*fitted_size(shape[:2], longest), *shape[2:])


class Exposure:
    """A picture as simulated problems: one for each channel, or for each tile.

    Parameters
    ----------
    picture : ndarray, shape (H, W) or (H, W, 3)
        Values in [0, 1], as `load_image` returns them.
    model : {"cdp", "fourier", "scan", "quadratic"}, default "cdp"
        Through masks, as one grey pattern, by a scanned beam, or in 6×6 tiles (up to 96 pixels).
    grey : bool, default False
        Measure only the brightness.
    seed : int, default 0
        Draws the operator and the noise.
    phase : ndarray, optional
        A second picture, from −π/2 for black to π/2 for white. The object is then complex.
    **settings
        Those of `simulate` for the model, such as `masks` and `photons`, but not the signal's.

    Attributes
    ----------
    problems : list
        To be solved one by one, or by `solve_many`.
    picture : ndarray
        What was measured, after `grey` and `phase`.

    Examples
    --------
    >>> prcore.Exposure(np.full((8, 12, 3), 0.5), masks=4)
    <Exposure: a picture of shape (8, 12, 3), model='cdp', problems: 3>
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
        picture = as_picture(as_real_numbers("the picture", picture))
        if phase is not None and not camera.takes_phase:
            raise InputError(f"a complex object cannot be measured with the {model} model")
        if grey or phase is not None or not camera.takes_colour:
            picture = to_grey(picture)
        if phase is not None:
            delay = stretched(to_grey(as_real_numbers("phase", phase)), picture.shape)
            picture = picture * np.exp(1j * np.pi * (delay - 0.5))
            picture *= upright_phase(picture)
        self.picture, self._camera = picture, camera
        settings = plan_exposure(camera, picture.shape, settings)
        self.problems = camera.measure(camera.split(picture), settings, seed)

    def __repr__(self) -> str:
        return (
            f"<Exposure: a picture of shape {self.picture.shape}, "
            f"model={self._camera.name!r}, problems: {len(self.problems)}>"
        )

    def assemble(self, estimates: Sequence[Array], stride: int = 1) -> Array:
        """Put the estimates together. Light is positive, which fixes each one's global phase.

        Parameters
        ----------
        estimates : sequence of ndarray
            One for each of `problems`, in their order.
        stride : int, default 1
            Keep every so many pixels, for a preview.

        Returns
        -------
        ndarray
            Like `picture`: in [0, 1], or complex if a `phase` was given.

        Examples
        --------
        >>> exposure = prcore.Exposure(np.linspace(0, 1, 64).reshape(8, 8), masks=6)
        >>> estimates = [prcore.solve(problem).estimate for problem in exposure.problems]
        >>> np.allclose(exposure.assemble(estimates), exposure.picture, atol=1e-3)
        True
        """
        joined = self._camera.join(estimates, self.picture.shape[:2])
        channels = [each[::stride, ::stride] for each in joined]
        if np.iscomplexobj(self.picture):
            return channels[0] * upright_phase(channels[0])
        bands = np.stack([real_picture(each) for each in channels])
        np.clip(bands, 0, 1, out=bands)
        return bands.transpose(1, 2, 0) if self.picture.ndim == 3 else bands[0]


def for_scoring(exposure: Exposure, estimates: Sequence[Array], stride: int = 1) -> Array:
    """The assembled picture, laid on the original in whatever way the data leave open."""
    pairs = zip(exposure.problems, estimates, strict=True)
    return exposure.assemble([problem.laid_on_truth(each) for problem, each in pairs], stride)
