"""Sample pictures, with their credits. The photographs ship inside scikit-image."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from prcore.io.pictures.images import load_image
from prcore.numerics.arrays import Array
from prcore.pictures.pixels import stretched, to_grey


@dataclass(frozen=True)
class Sample:
    label: str
    file: str
    credit: str
    package: str = "skimage"

    @property
    def path(self) -> Path:
        package = find_spec(self.package)
        assert package and package.origin
        return Path(package.origin).parent / "data" / self.file


SAMPLES = {
    "astronaut": Sample("Astronaut", "astronaut.png", "Eileen Collins, by NASA; public domain"),
    "coffee": Sample("Coffee", "coffee.png", "Rachel Michetti; CC0"),
    "cat": Sample("Cat", "chelsea.png", "Stefan van der Walt; CC0"),
    "galaxies": Sample("Galaxies", "hubble_deep_field.jpg", "Hubble, by NASA; public domain"),
    "camera": Sample("Camera", "camera.png", "Lav Varshney; CC0"),
    "text": Sample("Text", "text.png", "Wikipedia; public domain"),
    "particle": Sample("Particle", "particle.png", "three simulated nanocrystals", "prcore"),
}


def sample_of_shape(name: str, shape: tuple[int, int], grey: bool = True) -> Array:
    """The sample stretched to exactly `shape`."""
    picture = load_image(SAMPLES[name].path)
    return stretched(to_grey(picture) if grey else picture, shape)
