"""Two photographs trade their Fourier phases."""

from collections.abc import Generator

import numpy as np

from prcore.numerics.arrays import Array
from prcore.simulation.samples import sample_of_shape
from prlab.views.drawing import picture, to_bytes
from prlab.views.frame import Frame, Panel, Row

_SHAPE = (256, 256)


def photographs() -> tuple[Array, Array]:
    return sample_of_shape("astronaut", _SHAPE), sample_of_shape("camera", _SHAPE)


def with_phases(own: Array, other: Array, share: float) -> Array:
    """`own`'s Fourier magnitudes, with its phases turned this share of the way to `other`'s."""
    spectrum = np.fft.fft2(own)
    turn = np.angle(np.fft.fft2(other) * spectrum.conj())
    return np.fft.ifft2(spectrum * np.exp(1j * share * turn)).real


def draw_swap(share: float) -> Generator[Frame | None, None, None]:
    def panel(name: str, title: str, note: str, values: Array) -> Panel:
        return Panel(name, title, 0, lambda: picture(to_bytes(values)), note=note)

    first, second = photographs()
    panels = [
        panel(
            "first",
            "Astronaut's magnitudes",
            f"{share:.0%} cameraman's phases",
            with_phases(first, second, share),
        ),
        panel(
            "second",
            "Cameraman's magnitudes",
            f"{share:.0%} astronaut's phases",
            with_phases(second, first, share),
        ),
    ]
    yield Frame([Row(panels)])
