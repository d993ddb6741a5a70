"""The size of a pixel, where a microscope's TIFF file gives it."""

import math
import re
from contextlib import suppress
from typing import Any

from prcore.io.source import Source, open_source
from prcore.io.units import METRES

_CENTIMETRE = 3  # as a TIFF's ResolutionUnit
_FINEST_PRINT = 500  # pixels per centimetre; up to that, a resolution is meant for a printer
_OME_SIZE = re.compile(r'PhysicalSizeX="([^"]*)"')
_OME_UNIT = re.compile(r'PhysicalSizeXUnit="([^"]*)"')


def pixel_size(source: Source) -> float | None:
    """In metres, from OME's or ImageJ's description, or else from the resolution."""
    import tifffile

    # It only adds a scale bar, so a file that is no TIFF or has odd tags simply gets none.
    with suppress(Exception), open_source(source) as file:
        size = _stated_size(tifffile.TiffFile(file, name="picture.tif"))
        return size if size and 0 < size < math.inf else None
    return None


def _stated_size(tiff: Any) -> float | None:
    page = tiff.pages.first
    if size := _OME_SIZE.search(page.description):
        unit = _OME_UNIT.search(page.description)
        return float(size[1]) * METRES[unit[1] if unit else "um"]
    pixels, length = page.tags.valueof("XResolution")
    if metres := METRES.get((tiff.imagej_metadata or {}).get("unit", "")):
        return float(metres * length / pixels)
    is_fine = page.resolutionunit == _CENTIMETRE and pixels / length > _FINEST_PRINT
    return float(METRES["cm"] * length / pixels) if is_fine else None
