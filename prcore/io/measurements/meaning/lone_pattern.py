"""From a file's arrays to one diffraction pattern with no mask."""

import itertools
from collections.abc import Mapping

import numpy as np

from prcore.checks.masks import FFT_POWERS
from prcore.errors import InputError
from prcore.geometry.centre import behind_beamstop, find_centre
from prcore.geometry.registration import middle_box, window
from prcore.instrument.hot_pixels import HOT, hot_when_oversampled
from prcore.instrument.read_noise import without_negatives
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning.roles import guess_roles
from prcore.io.measurements.meaning.shapes import Variable
from prcore.io.measurements.meaning.variables import Variables
from prcore.io.measurements.names import (
    MASK_STACK,
    MATRIX,
    RECORDINGS,
    ROLES,
    Role,
    folder,
    leaf,
    measured_by_name,
)
from prcore.io.source import quoted
from prcore.problems import FourierProblem

SUPPORT = Role("support", "Non-zero wherever the object of a lone pattern may be", {"support"})
MARK = "fourier"  # a variable of a saved file, which need not have a support to be known by
_CXI_FAULTS = 0xFFF  # the bits of a CXI mask that say why a pixel is unusable


def _in_cxi(name: str) -> bool:
    return name.startswith("entry_1/")


def _cxi_roles(dataset: Dataset) -> dict[str, str]:
    """The image that has a mask beside it, or else the first."""
    names = [name for name in dataset.arrays if _in_cxi(name)]
    images, masks = ([x for x in names if leaf(x) == wanted] for wanted in ("data", "mask"))
    for image, mask in itertools.product(images, masks):
        if folder(image) == folder(mask):
            return {"measurements": image, "bad": mask}
    if not images:
        return {}
    shape = dataset.arrays[images[0]].shape[-2:]
    fitting = [mask for mask in masks if dataset.arrays[mask].shape[-2:] == shape]
    return {"measurements": images[0]} | ({"bad": fitting[0]} if fitting else {})


def _could_be_pattern(array: np.ndarray) -> bool:
    shape = array.squeeze().shape if isinstance(array, np.ndarray) else ()
    return len(shape) == 2 and min(shape) >= 16 and np.isrealobj(array) and (array < 0).mean() < 0.3


def find_pattern(dataset: Dataset, chosen: Mapping[str, str], asked: bool) -> dict[str, str] | None:
    """The roles that names alone do not give. None unless `asked` for, or plain to see."""
    cxi, known = _cxi_roles(dataset), {x for role in ROLES.values() for x in role.names}
    images = [name for name, x in dataset.arrays.items() if sum(k > 1 for k in x.shape) > 1]
    unnamed = [name for name in images if leaf(name) not in known | RECORDINGS]
    others = (name for name in dataset.arrays if not (cxi and leaf(name) == "mask"))
    leaves = {*map(leaf, others), *map(str.lower, chosen)}
    named = leaves & {MARK, SUPPORT.name} or ("pattern" in map(leaf, images) and not unnamed)
    alone = list(dataset.arrays) == unnamed[:1] and _could_be_pattern(dataset.arrays[unnamed[0]])
    plain = cxi or named or alone
    if not asked and (not plain or leaves & {*MATRIX.names, *MASK_STACK.names, "matrices"}):
        return None
    if dataset.format == "table":
        raise InputError("A table cannot hold a pattern; save it as TIFF, .npy, .mat or CXI.")
    lone = unnamed or list(dataset.arrays)
    if not cxi and len(lone) == 1 and "measurements" not in guess_roles(dataset):
        return {"measurements": lone[0]}
    return cxi


def _in_frame(part: Variable | None, shape: tuple[int, ...]) -> np.ndarray | None:
    """An array that is smaller than the frame goes in its middle."""
    if part is None or part.array.shape == shape:
        return part.array if part else None
    array = part.array.squeeze()
    if array.ndim != len(shape) or np.any(np.array(array.shape) > shape):
        raise InputError(f"{part} does not fit in the pattern's frame, {shape}.")
    framed = np.zeros(shape, array.dtype)
    framed[window(middle_box(array.shape, shape), shape)] = array
    return framed


def _read_pattern(file: Variables) -> tuple[np.ndarray, np.ndarray]:
    stored = file.parts["measurements"]
    if stored.array.squeeze().ndim not in (1, 2) and not file.saved_by_us:
        raise InputError(f"{stored} is not one pattern, (H, W). Save one frame, or their sum.")
    if (bad := file.parts.get("bad")) and _in_cxi(bad.name):
        flags = file.dataset.arrays[bad.name]
        if flags.dtype.kind in "iu":
            file.parts["bad"] = Variable(bad.name, flags.astype(np.int64) & _CXI_FAULTS)
    from_detector = _in_cxi(stored.name) or file.dataset.format == "tiff"
    if from_detector and not (file.options["measured"] or measured_by_name(stored.name)):
        file.options = {**file.options, "measured": "intensity"}
        file.notes.append("The values are taken as intensities, as a detector records them.")
    valid = file.valid(stored.array.shape)
    amplitudes = file.amplitudes(valid).array
    values = np.where(valid, stored.array.real, 0)
    if (file.options["measured"] or measured_by_name(stored.name)) == "intensity":
        amplitudes = np.sqrt(without_negatives(values)) if values.min() < 0 else amplitudes
    elif not file.saved_by_us and values.max() > 20 and not (values % 1).any():
        file.warnings.append(
            "The amplitudes are whole numbers, as counts are. If they are counts, use --measured "
            "intensity."
        )
    return (amplitudes, valid) if file.saved_by_us else (amplitudes.squeeze(), valid.squeeze())


def _origin(
    file: Variables, amplitudes: np.ndarray, valid: np.ndarray, real: bool
) -> tuple[int, ...]:
    centred = file.options.get("centred") or ("no" if file.saved_by_us else "auto")
    if centred == "auto":
        return find_centre(amplitudes, valid, real)
    return tuple(side // 2 if centred == "yes" else 0 for side in amplitudes.shape)


def build_fourier_problem(file: Variables) -> FourierProblem:
    amplitudes, valid = _read_pattern(file)
    amplitudes, valid = file.leave_out(amplitudes, valid, hot_when_oversampled, HOT)
    truth, support = (_in_frame(file.parts.get(x), amplitudes.shape) for x in ("truth", "support"))
    if (real := file.option("real")) is None:
        real = truth is None or not np.imag(truth).any()
        if real:
            file.notes.append("The object is taken as real and non-negative.")

    origin = _origin(file, amplitudes, valid, bool(real))
    if any(origin):
        back = [-each for each in origin], tuple(range(len(origin)))
        amplitudes, valid = np.roll(amplitudes, *back), np.roll(valid, *back)
        where = "row {}, column {}".format(*origin) if len(origin) == 2 else f"entry {origin[0]}"
        file.notes.append(f"The pattern is centred, with frequency zero at {where}.")
        if not (real or file.options.get("centred")):
            file.notes.append(
                "A complex object's centre cannot be found, so that is assumed. If the beam is "
                "elsewhere, crop the pattern around it."
            )
    if file.omits_suspects and (dark := behind_beamstop(amplitudes, valid)).any():
        file.warnings.append(
            f"{np.count_nonzero(dark):,} pixels are zero where the pattern is brightest. They were "
            "left out, as a beamstop or a gap."
        )
        valid = valid & ~dark
    for name in file.dataset.arrays:
        if leaf(name) in MASK_STACK.names and name not in (x.name for x in file.parts.values()):
            file.warnings.append(
                f"{quoted(name)} was not used. Say what it marks: --var valid=NAME, bad=NAME or "
                "support=NAME."
            )
    scale = amplitudes.size ** FFT_POWERS[file.options.get("fft_norm") or "backward"]
    return FourierProblem(
        amplitudes * amplitudes.dtype.type(scale),
        None if support is None else support != 0,
        bool(real),
        truth,
        valid=valid if "valid" in file.parts or not valid.all() else None,
    )
