"""From a file's arrays to one diffraction pattern with no mask."""

import itertools

import numpy as np

from prcore.checks.masks import FFT_POWERS
from prcore.errors import InputError
from prcore.findings import Finding
from prcore.geometry.centre import behind_beamstop, find_centre
from prcore.geometry.registration import middle_box, window
from prcore.instrument.hot_pixels import HOT, hot_when_oversampled
from prcore.instrument.read_noise import without_negatives
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.meaning.roles import guess_roles, naming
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
)
from prcore.io.source import quoted
from prcore.problems import FourierProblem

SUPPORT = Role("support", "Non-zero wherever the object of a lone pattern may be", {"support"})
MARK = "fourier"  # a variable of a saved file, which need not have a support to be known by
_CXI_FAULTS = 0xFFF  # the bits of a CXI mask that say why a pixel is unusable
_SHORTEST_SIDE = 16  # pixels; a thinner array is more likely a few columns of numbers
_MOST_NEGATIVE = 0.3  # of a pattern's values, from read noise; in a random matrix it is half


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
    if len(shape) != 2 or min(shape) < _SHORTEST_SIDE or np.iscomplexobj(array):
        return False
    return bool((array < 0).mean() < _MOST_NEGATIVE)


def _images(dataset: Dataset) -> tuple[list[str], list[str]]:
    """The arrays of two or more dimensions, and those of them whose names suggest no role."""
    known = RECORDINGS.union(*(role.names for role in ROLES.values()))
    images = [name for name, x in dataset.arrays.items() if sum(k > 1 for k in x.shape) > 1]
    return images, [name for name in images if leaf(name) not in known]


def is_lone_pattern(file: Variables) -> bool:
    arrays, is_cxi = file.dataset.arrays, bool(_cxi_roles(file.dataset))
    names = {leaf(name) for name in arrays}
    if is_cxi:
        names.discard("mask")  # there it marks the detector's bad pixels
    names.update(role.lower() for role in file.chosen)
    if names & {*MATRIX.names, *MASK_STACK.names, "matrices"}:
        return False
    if is_cxi or names & {MARK, SUPPORT.name}:
        return True
    images, unnamed = _images(file.dataset)
    if unnamed:
        return len(arrays) == 1 and _could_be_pattern(arrays[unnamed[0]])
    return "pattern" in map(leaf, images)


def locate_pattern(dataset: Dataset) -> dict[str, str]:
    """CXI has its own places. Elsewhere, a file's only unnamed image is the pattern."""
    if dataset.format == "table":
        raise InputError("A table cannot hold a pattern; save it as TIFF, .npy, .mat or CXI.")
    if cxi := _cxi_roles(dataset):
        return cxi
    unnamed = _images(dataset)[1] or list(dataset.arrays)
    if len(unnamed) == 1 and "measurements" not in guess_roles(dataset):
        return {"measurements": unnamed[0]}
    return {}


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
    if from_detector and not file.measured:
        file.options["measured"] = "intensity"
        text = "The values are taken as intensities, as a detector records them."
        file.assumptions.append(Finding("intensities-assumed", text))
    values, valid = file.recorded()
    amplitudes = file.amplitudes(values).array
    if file.measured == "intensity" and values.real.min() < 0:
        amplitudes = np.sqrt(without_negatives(values.real))
    return (amplitudes, valid) if file.saved_by_us else (amplitudes.squeeze(), valid.squeeze())


def _origin(
    file: Variables, amplitudes: np.ndarray, valid: np.ndarray, real: bool | None
) -> tuple[int, ...]:
    centred = file.options.get("centred") or ("no" if file.saved_by_us else "auto")
    if centred == "auto":
        return find_centre(amplitudes, valid, real)
    return tuple(side // 2 if centred == "yes" else 0 for side in amplitudes.shape)


def build_fourier_problem(file: Variables) -> FourierProblem:
    amplitudes, valid = _read_pattern(file)
    if file.omits_suspects:
        hot = hot_when_oversampled(amplitudes, valid)
        amplitudes, valid = file.leave_out(amplitudes, valid, hot, HOT)
    truth, support = (_in_frame(file.parts.get(x), amplitudes.shape) for x in ("truth", "support"))
    if (real := file.option("real")) is not None:
        real = bool(real)
    elif truth is not None and np.imag(truth).any():
        real = False
    else:
        text = "The object is taken as real and non-negative, unless auto finds that it is complex."
        file.assumptions.append(Finding("real-assumed", text))

    origin = _origin(file, amplitudes, valid, real)
    if any(origin):
        back = [-each for each in origin], tuple(range(len(origin)))
        amplitudes, valid = np.roll(amplitudes, *back), np.roll(valid, *back)
        where = "row {}, column {}".format(*origin) if len(origin) == 2 else f"entry {origin[0]}"
        text = f"The pattern is centred, with frequency zero at {where}."
        if not (real or file.options.get("centred")):
            text += " If the object is complex, that leaves a phase ramp across it undetermined."
        file.assumptions.append(Finding("centre-assumed", text))
    if file.omits_suspects:
        why = "zero where the pattern is brightest, as behind a beamstop or in a gap"
        dark = behind_beamstop(amplitudes, valid)
        amplitudes, valid = file.leave_out(amplitudes, valid, dark, why)
    for name in file.dataset.arrays:
        if leaf(name) in MASK_STACK.names and name not in (x.name for x in file.parts.values()):
            text = f"{quoted(name)} was not used. It could play the role valid, bad or support."
            remedy = naming("bad", "If it marks pixels to leave out, use")
            file.findings.append(Finding("variable-unused", text, remedy))
    scale = amplitudes.size ** FFT_POWERS[file.options.get("fft_norm") or "backward"]
    return FourierProblem(
        amplitudes * amplitudes.dtype.type(scale),
        None if support is None else support != 0,
        real,
        truth,
        valid=file.valid_if_needed(valid),
    )
