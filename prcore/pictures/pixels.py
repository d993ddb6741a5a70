"""Operations on pictures held as arrays: size, orientation and grey."""

from collections.abc import Callable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from prcore.errors import InputError
from prcore.numerics.arrays import as_array

Size = tuple[int, int]  # (height, width)

_LUMA = np.array([0.299, 0.587, 0.114])  # ITU-R BT.601, as in JPEG and Pillow
_STRIP_PIXELS = 1 << 19  # converted to floats at a time, which bounds the memory
_TRANSPOSED = (5, 6, 7, 8)  # the EXIF orientations that swap height and width


def as_picture(picture: ArrayLike) -> np.ndarray:
    array = np.asarray(as_array("the picture", picture))
    if array.size == 0 or array.ndim < 2 or array.shape[2:] not in ((), (3,)):
        raise InputError(f"A picture has shape (H, W) or (H, W, 3), not {array.shape}.")
    if array.dtype.kind != "f":
        raise InputError(f"A picture holds real floats in [0, 1], not {array.dtype}.")
    return array


def to_grey(picture: ArrayLike) -> np.ndarray:
    """The (H, W) brightness of a picture; a grey one is returned as it is."""
    array = as_picture(picture)
    if array.ndim == 2:
        return array
    return np.clip(array @ _LUMA.astype(array.dtype), 0, 1)


def fitted_size(size: tuple[int, ...], longest_side: int | None) -> Size:
    height, width = size
    if longest_side is None:
        return height, width
    if not isinstance(longest_side, Integral) or longest_side < 1:
        raise InputError(f"The longest side must be a whole number from 1, not {longest_side!r}.")
    scale = min(1.0, longest_side / max(size))
    return max(1, round(height * scale)), max(1, round(width * scale))


def resample(
    samples: np.ndarray, size: Size, to_floats: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """A float32 picture of `size`; `to_floats` turns rows of samples into (rows, W, 1 or 3).

    Lanczos filtering is separable, so each strip is narrowed as soon as it is converted, and
    the whole picture never exists as floats.
    """
    height, width = size
    step = max(1, _STRIP_PIXELS // samples.shape[1])
    channels = to_floats(samples[:1]).shape[2]
    narrow = np.empty((len(samples), width, channels), np.float32)
    for top in range(0, len(samples), step):
        strip = to_floats(samples[top : top + step])
        narrow[top : top + step] = stretched(strip, (len(strip), width), "LANCZOS")
    picture = stretched(narrow, (height, width), "LANCZOS")
    np.clip(picture, 0, 1, out=picture)
    return picture[..., 0] if channels == 1 else picture


def stretched(picture: np.ndarray, size: tuple[int, ...], method: str = "BILINEAR") -> np.ndarray:
    """Each channel at exactly `size`, in float32. `method` names one of Pillow's filters."""
    from PIL import Image

    if picture.shape[:2] == size:
        return picture.astype(np.float32, copy=False)
    if picture.ndim == 3:
        return np.dstack([stretched(each, size, method) for each in np.moveaxis(picture, 2, 0)])
    image = Image.fromarray(picture.astype(np.float32))
    return np.asarray(image.resize((size[1], size[0]), Image.Resampling[method]))


def upright_size(size: Size, orientation: int) -> Size:
    return size[::-1] if orientation in _TRANSPOSED else size


def upright(picture: np.ndarray, orientation: int) -> np.ndarray:
    """Apply an EXIF orientation, from 1 to 8; any other value changes nothing."""
    if orientation in _TRANSPOSED:
        picture = picture.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        picture = picture[:, ::-1]
    if orientation in (3, 4, 7, 8):
        picture = picture[::-1]
    return np.ascontiguousarray(picture)


def modulus_and_phase(field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A complex object as two pictures. The phase is black at −π/2 and white at π/2."""
    return np.minimum(np.abs(field), 1), np.clip(np.angle(field) / np.pi + 0.5, 0, 1)
