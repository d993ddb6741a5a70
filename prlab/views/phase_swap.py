"""Two photographs trade their Fourier phases."""

from collections.abc import Iterator

import numpy as np

from prcore.numerics.arrays import Array
from prcore.simulation.samples import sample_of_shape
from prlab.views.drawing import picture_panel, to_bytes
from prlab.views.frame import Frame, Panel, one_row

_SHAPE = (256, 256)


def photographs() -> tuple[Array, Array]:
    return sample_of_shape("astronaut", _SHAPE), sample_of_shape("camera", _SHAPE)


def with_phases(own: Array, other: Array, share: float) -> Array:
    """`own`'s Fourier magnitudes, with its phases turned this share of the way to `other`'s."""
    spectrum = np.fft.fft2(own)
    turn = np.angle(np.fft.fft2(other) * spectrum.conj())
    return np.fft.ifft2(spectrum * np.exp(1j * share * turn)).real


def draw_swap(share: float) -> Iterator[Frame | None]:
    def panel(name: str, own: str, other: str) -> Panel:
        pixels = to_bytes(with_phases(pictures[own], pictures[other], share))
        title, note = f"{own.capitalize()}'s magnitudes", f"{share:.0%} {other}'s phases"
        return picture_panel(name, title, 0, pixels, note)

    pictures = dict(zip(("astronaut", "cameraman"), photographs(), strict=True))
    yield one_row(
        panel("first", "astronaut", "cameraman"), panel("second", "cameraman", "astronaut")
    )
