"""TIFF pictures whose samples Pillow would round or refuse."""

import math
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from prcore.io.pictures import colour
from prcore.io.pictures.frame import Decoded, Frame, white_level
from prcore.io.source import FileError, size_of
from prcore.pictures.pixels import Size, resample, upright, upright_size

_SPACES: dict[int, colour.Space] = {0: "inverted grey", 1: "grey", 2: "rgb", 5: "cmyk"}
_PILLOW_DECODES = {1, 2, 3, 4, 5, 6, 7, 8, 32773, 32946}  # plain, fax, LZW, JPEG, deflate, PackBits
_LARGEST_TILE = 4096**2  # pixels; a larger one is allowed only up to twice the picture's sides
_MOST_SAMPLES = 5  # CMYK and alpha


def check_page(page: Any, file_size: int) -> None:
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
    if max(ends) > file_size:
        raise FileError("The TIFF picture is truncated: its pixels run past the end of the file.")
    pixels = page.imagelength * page.imagewidth
    # Decoders allocate by tile and by sample, which the pixel limit alone does not bound.
    if page.tilelength * page.tilewidth > max(4 * pixels, _LARGEST_TILE) or pixels == 0:
        raise FileError("The TIFF picture is damaged: its tiles or its size make no sense.")
    from tifffile import TIFF

    if page.compression not in _PILLOW_DECODES and page.compression not in TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise FileError(
            f"The TIFF uses {name} compression, which we cannot decode; use LZW or none."
        )


def tiff_frame(file: BinaryIO) -> Frame | None:
    """None for a TIFF that Pillow reads well."""
    import tifffile

    page = tifffile.TiffFile(file, name="picture.tif").pages.first
    check_page(page, size_of(file))
    if page.samplesperpixel > _MOST_SAMPLES or page.imagedepth > 1:
        raise FileError("The TIFF holds a volume or many channels; save one grey or RGB picture.")
    if page.photometric not in _SPACES:
        return None
    shallow = isinstance(page.bitspersample, tuple) or page.bitspersample <= 8
    extra = page.samplesperpixel - colour.CHANNELS[_SPACES[page.photometric]]
    usual = extra == 0 or (page.photometric == 2 and extra == 1 and page.planarconfig == 1)
    if shallow and page.sampleformat == 1 and page.compression in _PILLOW_DECODES and usual:
        return None
    orientation = int(page.tags.valueof("Orientation", 1))
    size = upright_size((page.imagelength, page.imagewidth), orientation)
    return Frame(size, partial(_decode, page, orientation))


def _decode(page: Any, orientation: int, size: Size) -> Decoded:
    if page.dtype is None or page.dtype.kind not in "buif":
        raise FileError("The TIFF's samples are not real numbers; save integers or floats.")
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # (planes, H, W, interleaved)
    samples = np.moveaxis(planes, 0, 2).reshape(*planes.shape[1:3], -1)
    space = _SPACES[page.photometric]
    count = colour.CHANNELS[space]
    if samples.shape[2] < count:
        raise FileError(f"The TIFF picture is damaged: too few channels for {space.upper()}.")
    full = 1.0 if page.dtype.kind == "f" else math.ldexp(1, page.bitspersample) - 1
    if page.dtype.kind in "bu" and page.bitspersample <= 16:
        depth = (
            white_level(samples[..., :count], int(full), page.iccprofile)
            if space in ("grey", "rgb")
            else int(full)
        )
        black, white = 0.0, float(depth)
    else:
        black, white = colour.value_range(samples[..., :count])
        depth = 65535
    extra = page.extrasamples[0] if page.extrasamples and samples.shape[2] > count else 0
    opaque = (full / 2 if page.dtype.kind == "i" else full) if extra in (1, 2) else None
    encoding = colour.Encoding(space, black, white, opaque, premultiplied=extra == 1)
    picture = resample(samples, upright_size(size, orientation), encoding.to_floats)
    profile = page.iccprofile if space == "rgb" else None
    return Decoded(upright(colour.floats_to_srgb(picture, profile), orientation), max(depth, 255))
