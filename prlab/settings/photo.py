"""The picture that the image page measures."""

from dataclasses import dataclass, field
from functools import cache, cached_property

from prcore.io.pictures.calibration import pixel_size
from prcore.io.pictures.frame import Decoded
from prcore.io.pictures.images import image_size, read_picture
from prcore.simulation.samples import SAMPLES

LARGEST_DRAFT = 128  # pixels on the longest side


@dataclass(frozen=True)
class Photo:
    """A sample by its name, or the bytes of a visitor's own file with their hash."""

    identity: str
    data: bytes | None = field(default=None, repr=False)
    _small: dict[int, Decoded] = field(default_factory=dict, compare=False, repr=False)

    @property
    def source(self) -> bytes | str:
        return str(SAMPLES[self.identity].path) if self.data is None else self.data

    @cached_property
    def size(self) -> tuple[int, int]:
        return image_size(self.source)

    @cached_property
    def pixel_size(self) -> float | None:
        return None if self.data is None else pixel_size(self.data)

    def has(self, longest_side: int) -> bool:
        return longest_side in self._small

    def read(self, longest_side: int) -> Decoded:
        """Drafts are kept, since a drag asks for one at every turn."""
        decoded = self._small.get(longest_side) or read_picture(self.source, longest_side)
        if longest_side <= LARGEST_DRAFT:
            self._small[longest_side] = decoded
        return decoded


@cache
def sample_photo(name: str) -> Photo:
    """The same one for every turn of a knob, so that its drafts are decoded only once."""
    return Photo(name)
