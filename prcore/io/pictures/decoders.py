"""Picture formats: recognising them, reading their headers and decoding their first frame."""

import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
from PIL import ExifTags, Image

from prcore.io.pictures import colour
from prcore.io.pictures.frame import Decoded, Frame, white_level
from prcore.io.pictures.tiff import tiff_frame
from prcore.io.source import FileError, peek, reading
from prcore.pictures.pixels import Size, resample, upright, upright_size

# Signature, module and class. Naming the class keeps every other Pillow plugin (EPS runs
# Ghostscript) away from the file, and leaves Pillow's global registry as it is.
_FORMATS = {
    "PNG": (rb"\x89PNG", "PIL.PngImagePlugin", "PngImageFile"),
    "JPEG": (rb"\xff\xd8\xff", "PIL.JpegImagePlugin", "JpegImageFile"),
    "TIFF": (rb"II[*+]\0|MM\0[*+]", "PIL.TiffImagePlugin", "TiffImageFile"),
    "WebP": (rb"RIFF....WEBP", "PIL.WebPImagePlugin", "WebPImageFile"),
    "AVIF": (rb"....ftyp(....){0,8}avi[fs]", "PIL.AvifImagePlugin", "AvifImageFile"),
    "HEIC": (rb"....ftyp(he[iv][cxms]|m[is]f1)", "pillow_heif", "HeifImageFile"),
    "GIF": (rb"GIF8[79]a", "PIL.GifImagePlugin", "GifImageFile"),
    "BMP": (rb"BM.{12}.\0\0\0", "PIL.BmpImagePlugin", "BmpImageFile"),
    "PNM": (rb"P[1-6]\s", "PIL.PpmImagePlugin", "PpmImageFile"),
}
_PNG_BIT_DEPTH_OFFSET = 24


@contextmanager
def open_frame(file: BinaryIO) -> Iterator[Frame]:
    kind = _recognise(peek(file, 64))
    with reading(f"{kind} picture"):
        frame = tiff_frame(file) if kind == "TIFF" else None
        try:
            yield frame or _pillow_frame(file, kind)
        except Image.DecompressionBombError:
            raise FileError("The picture is too large: it declares too many pixels.") from None


def is_picture(head: bytes) -> bool:
    return any(re.match(signature, head, re.DOTALL) for signature, _, _ in _FORMATS.values())


def stored_samples(file: BinaryIO) -> np.ndarray:
    """The first frame's own numbers, with no profile, scaling or turn. Call within `open_frame`."""
    kind = _recognise(peek(file, 64))
    if kind == "PNG" and peek(file, 1, _PNG_BIT_DEPTH_OFFSET) == b"\x10":
        return _deep_png_samples(file)
    _, module, name = _FORMATS[kind]
    image = getattr(importlib.import_module(module), name)(file)
    is_grey = image.mode in ("L", "F") or image.mode.startswith("I")
    return np.asarray(image if is_grey else image.convert("RGBA"))


def _recognise(head: bytes) -> str:
    for kind, (signature, _, _) in _FORMATS.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    raise FileError(f"The file is not a picture in a supported format: {', '.join(_FORMATS)}.")


def _pillow_frame(file: BinaryIO, kind: str) -> Frame:
    _, module, name = _FORMATS[kind]
    deep_png = kind == "PNG" and peek(file, 1, _PNG_BIT_DEPTH_OFFSET) == b"\x10"
    file.seek(0)
    image = getattr(importlib.import_module(module), name)(file)
    # Pillow turns a TIFF upright by itself.
    orientation = 1 if kind == "TIFF" else _orientation(image)

    def decode(size: Size) -> Decoded:
        stored_size = upright_size(size, orientation)
        if deep_png or image.mode.startswith("I"):
            samples = _deep_png_samples(file) if deep_png else np.asarray(image)
            picture, white = _decode_16_bit(samples, stored_size, image.info.get("icc_profile"))
            return Decoded(upright(picture, orientation), white)
        levels = upright(_decode_8_bit(image, stored_size), orientation)
        return Decoded(np.divide(levels, 255, dtype=np.float32), 255)

    return Frame(upright_size((image.height, image.width), orientation), decode)


def _orientation(image: Image.Image) -> int:
    try:
        # The base method, because PNG's own decodes every pixel in search of late metadata.
        return int(Image.Image.getexif(image).get(ExifTags.Base.Orientation, 1))
    except Exception:  # broken metadata is no reason to refuse sound pixels
        return 1


def _decode_8_bit(image: Image.Image, size: Size) -> np.ndarray:
    height, width = size
    profile = image.info.get("icc_profile")
    # A JPEG decodes at as little as 1/8 scale. Twice the target leaves Lanczos room to filter.
    draft = image.draft(None, (2 * width, 2 * height))
    image.load()
    flat = colour.on_white(image)
    box = draft[1] if draft else None
    if flat.size != (width, height):
        flat = flat.resize((width, height), Image.Resampling.LANCZOS, box, reducing_gap=3)
    return np.asarray(colour.to_srgb(flat, profile))


def _deep_png_samples(file: BinaryIO) -> np.ndarray:
    import imagecodecs  # Pillow keeps only the high byte of 16-bit colour

    file.seek(0)
    return imagecodecs.png_decode(file.read())


def _decode_16_bit(samples: np.ndarray, size: Size, profile: bytes | None) -> Decoded:
    samples = np.atleast_3d(samples)
    channels = samples.shape[2]
    white = white_level(samples[..., : 3 if channels >= 3 else 1], 65535, profile)
    opaque = 65535 if channels in (2, 4) else None
    encoding = colour.Encoding("rgb" if channels >= 3 else "grey", 0, white, opaque)
    return Decoded(
        colour.floats_to_srgb(resample(samples, size, encoding.to_floats), profile), white
    )
