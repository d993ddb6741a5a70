"""Loading pictures as their owners see them, and saving them."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prcore.errors import InputError
from prcore.io.atomic import write_atomically
from prcore.io.pictures.frame import Decoded
from prcore.io.source import FileError, FilePath, Source, open_source, quoted
from prcore.pictures.pixels import Size, as_picture, fitted_size

MAX_PIXELS = 80_000_000
DEEP_FORMATS = (".png", ".tif", ".tiff")

_WRITERS: dict[str, dict[str, Any]] = {
    ".png": {"format": "PNG", "compress_level": 3},
    ".jpg": {"format": "JPEG", "quality": 95, "subsampling": 0},
    ".jpeg": {"format": "JPEG", "quality": 95, "subsampling": 0},
    ".tif": {"format": "TIFF"},
    ".tiff": {"format": "TIFF"},
    ".webp": {"format": "WEBP", "lossless": True},
    ".bmp": {"format": "BMP"},
}


def load_image(source: Source, *, longest_side: int | None = None) -> np.ndarray:
    """Read a picture as a viewer shows it: upright, in sRGB, and with transparency on white.

    Parameters
    ----------
    source : path or bytes
        PNG, JPEG, TIFF, WebP, AVIF, HEIC, GIF, BMP or PNM.
    longest_side : int, optional
        Shrink the picture to this many pixels while decoding. It is never enlarged.

    Returns
    -------
    numpy.ndarray
        float32 in [0, 1], (H, W) or (H, W, 3). Floats outside are scaled to fit, and NaN is black.

    Raises
    ------
    InputError
        If the file is not a picture, is damaged, or has over 80 megapixels.

    Examples
    --------
    >>> from PIL import Image
    >>> Image.new("RGB", (60, 40), "red").save("red.png")
    >>> prcore.load_image("red.png", longest_side=30).shape
    (20, 30, 3)
    """
    return read_picture(source, longest_side).pixels


def read_picture(source: Source, longest_side: int | None = None) -> Decoded:
    from prcore.io.pictures.decoders import open_frame

    fitted_size((1, 1), longest_side)  # a bad argument must not be blamed on the file
    with open_source(source) as file, open_frame(file) as frame:
        return frame.decode(fitted_size(_within_limit(frame.size), longest_side))


def image_size(source: Source) -> Size:
    """(height, width) as displayed, from the header alone. The pixel limit applies here too."""
    from prcore.io.pictures.decoders import open_frame

    with open_source(source) as file, open_frame(file) as frame:
        return _within_limit(frame.size)


def _within_limit(size: Size) -> Size:
    height, width = size
    if height * width > MAX_PIXELS:
        raise FileError(
            f"The picture is too large: {width}×{height} is {height * width / 1e6:,.1f} "
            f"megapixels, and the limit is {MAX_PIXELS / 1e6:g}."
        )
    return size


def encode_image(picture: ArrayLike, suffix: str = ".png", white: int = 255) -> bytes:
    """Values are clipped to [0, 1], and NaN is black. PNG and TIFF keep a `white` over 255."""
    from PIL import Image

    options = _WRITERS.get(f".{suffix.lower().removeprefix('.')}")
    if options is None:
        raise InputError(
            f"Cannot save a picture as {quoted(suffix)}; choose from {', '.join(_WRITERS)}."
        )
    unit = np.nan_to_num(np.clip(as_picture(picture), 0, 1), copy=False)
    if white > 255 and suffix.lower() in DEEP_FORMATS:
        return _encode_deep(np.rint(unit * white).astype(np.uint16, order="C"), options["format"])
    image = Image.fromarray(np.rint(unit * 255).astype(np.uint8))
    buffer = io.BytesIO()
    try:
        image.save(buffer, **options)
    except (OSError, ValueError) as error:  # WebP and JPEG limit the length of a side
        raise InputError(f"Cannot save this picture as {suffix} ({error}); use .png.") from error
    return buffer.getvalue()


def _encode_deep(samples: np.ndarray, kind: str) -> bytes:
    import imagecodecs
    import tifffile

    if kind == "PNG":
        return bytes(imagecodecs.png_encode(samples, level=3))
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, samples, photometric="rgb" if samples.ndim == 3 else "minisblack")
    return buffer.getvalue()


def save_image(path: FilePath, picture: ArrayLike, white: int = 255) -> None:
    """Write a picture atomically, in the format that the path's suffix names."""
    write_atomically(path, encode_image(picture, Path(path).suffix, white))
