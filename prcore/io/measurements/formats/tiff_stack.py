"""The frames of a TIFF, as numbers rather than as a picture."""

import struct
from typing import Any, BinaryIO

import numpy as np

from prcore.io.measurements.formats.dataset import LONE, Budget, Dataset
from prcore.io.pictures.tiff import check_page
from prcore.io.source import FileError, reading, size_of

_MOST_FRAMES = 100_000
_POLYNOMIALS = range(4)  # ImageJ numbers them from the straight line up to degree 4


def read_tiff(file: BinaryIO, max_bytes: int) -> Dataset:
    import tifffile

    budget, size = Budget(max_bytes), size_of(file)
    with reading("TIFF file"), tifffile.TiffFile(file, name="stack.tif") as tiff:
        pages: list[Any] = []
        for page in tiff.pages:  # its own headers only: the metadata can point to other files
            assert isinstance(page, tifffile.TiffPage)
            if page.is_reduced:
                continue
            check_page(page, size)
            if page.dtype is None or len(pages) == _MOST_FRAMES:
                raise FileError("The TIFF has too many frames, or samples that are not numbers.")
            if pages and page.shape != pages[0].shape:
                raise FileError(
                    f"The TIFF's frames differ in size: {pages[0].shape} and {page.shape}."
                )
            budget.reserve("the frames", page.shape, page.dtype)
            pages.append(page)
        _check_last_page(tiff, file)
        imagej = tiff.imagej_metadata or {}
        declared = imagej.get("images", 1)
        if len(pages) == 1 and declared != 1:
            raise FileError(
                "This ImageJ stack lists only its first frame; save it as BigTIFF or .npy."
            )
        frames = np.stack([page.asarray(maxworkers=1) for page in pages])
        if pages[0].axes == "YXS" and _is_grey(frames):
            frames = frames[..., 0]
        frames = _calibrated(frames, imagej)
    return Dataset("tiff", {LONE: frames[0] if len(frames) == 1 else frames})


def _check_last_page(tiff: Any, file: BinaryIO) -> None:
    """It must say that none follows. tifffile only logs a broken chain of pages, and goes on."""
    layout = tiff.tiff
    file.seek(tiff.pages.next_page_offset)
    following = file.read(layout.offsetsize)
    is_cut = len(following) < layout.offsetsize or len(tiff.pages) == 0
    if is_cut or struct.unpack(layout.offsetformat, following)[0]:
        raise FileError("The TIFF file is truncated or damaged: its last frames are cut off.")


def _is_grey(frames: np.ndarray) -> bool:
    """Whether it was saved as RGB, or as opaque RGBA, with three equal channels."""
    if frames.shape[-1] not in (3, 4) or not (frames[..., 1:3] == frames[..., :1]).all():
        return False
    return bool((frames[..., 3:] == frames[..., 3:].max(initial=0)).all())


def _calibrated(frames: np.ndarray, imagej: dict[str, Any]) -> np.ndarray:
    """ImageJ's function `cf`, with coefficients c0, c1, …, takes stored values to true ones."""
    if "cf" not in imagej or "c0" not in imagej or frames.dtype.kind != "u":
        return frames
    if imagej["cf"] not in _POLYNOMIALS:
        raise FileError(
            "The TIFF has an ImageJ calibration that is not a polynomial; convert it to 32-bit "
            "in ImageJ, which applies it."
        )
    terms = [float(imagej.get(f"c{k}", 0)) for k in range(imagej["cf"] + 2)]
    if terms == [-32768, 1] and frames.dtype.itemsize == 2:  # how it stores signed integers
        return (frames.astype(np.int32) - 32768).astype(np.int16)
    return np.asarray(np.polynomial.polynomial.polyval(frames.astype(float), terms))
