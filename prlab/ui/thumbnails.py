"""The samples as small pictures that a widget's label can hold."""

from functools import cache

from prcore.io.pictures.images import load_image
from prcore.simulation.samples import SAMPLES
from prlab.views.pictures import data_url
from prlab.views.scales import to_bytes


@cache
def thumbnail(name: str) -> str:
    """Markdown for a crop of the sample, with its name as the alternative text."""
    pixels = to_bytes(load_image(SAMPLES[name].path, longest_side=200))
    height = min(pixels.shape[0], pixels.shape[1] * 2 // 3)
    left = (pixels.shape[1] - height * 3 // 2) // 2
    crop = pixels[:height, left : left + height * 3 // 2]
    return f"![{SAMPLES[name].label}]({data_url(crop, quick=True)})"
