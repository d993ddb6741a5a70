"""Two photographs trade their Fourier phases."""

from collections.abc import Iterator

import numpy as np

from prcore.numerics.arrays import Array
from prcore.simulation.samples import sample_of_shape
from prlab.views.frame import Bench, Frame, Shelf
from prlab.views.pictures import Picture, picture_panel
from prlab.views.scales import BRIGHTNESS

_SHAPE = (256, 256)


def photographs() -> tuple[Array, Array]:
    return sample_of_shape("astronaut", _SHAPE), sample_of_shape("camera", _SHAPE)


def with_phases(own: Array, other: Array, share: float) -> Array:
    """`own`'s Fourier magnitudes, with its phases turned this share of the way to `other`'s."""
    spectrum = np.fft.fft2(own)
    turn = np.angle(np.fft.fft2(other) * spectrum.conj())
    return np.fft.ifft2(spectrum * np.exp(1j * share * turn)).real


def draw_swap(share: float) -> Iterator[Frame | None]:
    def shelf(name: str, own: str, other: str) -> Shelf:
        original = Picture.of(pictures[own], BRIGHTNESS)
        mixed = np.clip(with_phases(pictures[own], pictures[other], share), 0, 1)
        title, note = f"{own.capitalize()}'s magnitudes", f"{share:.0%} {other}'s phases"
        panels = [
            picture_panel(own, f"The {own}", 0, original, caption="Its own phases"),
            picture_panel(name, title, 0, Picture.of(mixed, BRIGHTNESS), note, note, before=own),
        ]
        return Shelf([*panels], title)

    pictures = dict(zip(("astronaut", "cameraman"), photographs(), strict=True))
    shelves = [shelf("first", "astronaut", "cameraman"), shelf("second", "cameraman", "astronaut")]
    yield Frame(bench=Bench(shelves, "first"))
