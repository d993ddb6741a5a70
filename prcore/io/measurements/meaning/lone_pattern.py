"""From a file's arrays to one diffraction pattern with no mask."""

import numpy as np

from prcore.checks.masks import FFT_POWERS
from prcore.errors import InputError
from prcore.findings import Finding
from prcore.geometry.centre import behind_beamstop, find_centre
from prcore.geometry.registration import middle_box, window
from prcore.instrument.hot_pixels import HOT, hot_when_oversampled
from prcore.instrument.read_noise import without_negatives
from prcore.io.measurements.meaning.roles import naming
from prcore.io.measurements.meaning.shapes import Variable, not_one_pattern
from prcore.io.measurements.meaning.stated_centre import stated_origin
from prcore.io.measurements.meaning.supports import read_support
from prcore.io.measurements.meaning.variables import Variables
from prcore.io.measurements.names import (
    MASK_STACK,
    leaf,
)
from prcore.io.source import quoted
from prcore.problems import FourierProblem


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
    if file.recording and file.recording.other_content:
        raise InputError(
            f"{stored} is {file.recording.other_content}, and not a diffraction pattern.",
            remedy=naming("measurements", "If another array is, use"),
        )
    if stored.array.squeeze().ndim not in (1, 2) and not file.saved_by_us:
        raise InputError(not_one_pattern(stored))
    from_detector = file.recording or file.dataset.origins.get(stored.name) in ("tiff", "picture")
    if from_detector and not file.measured:
        file.options["measured"] = "intensity"
        text = "The values are taken as intensities, as a detector records them."
        file.assumptions.append(Finding("intensities-assumed", text))
    values, valid = file.recorded(is_lone_pattern=True)
    amplitudes = file.amplitudes(values).array
    if file.measured == "intensity" and values.real.min() < 0:
        amplitudes = np.sqrt(without_negatives(values.real))
    return (amplitudes, valid) if file.saved_by_us else (amplitudes.squeeze(), valid.squeeze())


def _origin(
    file: Variables, amplitudes: np.ndarray, valid: np.ndarray, real: bool | None
) -> tuple[int, ...]:
    centred = file.options.get("centred") or ("no" if file.saved_by_us else "auto")
    if centred == "auto" and (stated := stated_origin(file, amplitudes)) is not None:
        return stated
    if centred == "auto":
        return find_centre(amplitudes, valid, real)
    return tuple(side // 2 if centred == "yes" else 0 for side in amplitudes.shape)


def build_fourier_problem(file: Variables) -> FourierProblem:
    amplitudes, valid = _read_pattern(file)
    if file.omits_suspects:
        hot = hot_when_oversampled(amplitudes, valid)
        amplitudes, valid = file.leave_out(amplitudes, valid, hot, HOT)
    read_support(file, amplitudes.shape)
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
        if not (real or file.options.get("centred") or file.centre_is_stated):
            text += " If the object is complex, that leaves a phase ramp across it undetermined."
        file.assumptions.append(Finding("centre-assumed", text))
    if file.omits_suspects:
        why = "zero where the pattern is brightest, as behind a beamstop or in a gap"
        dark = behind_beamstop(amplitudes, valid)
        amplitudes, valid = file.leave_out(amplitudes, valid, dark, why)
    for name in file.dataset.arrays:
        used = any(x.name in file.dataset.names_of(name) for x in file.parts.values())
        is_another_detectors = (
            file.recording is not None and "/" in name and name not in file.recording.masks
        )
        if leaf(name) in MASK_STACK.names and not (used or is_another_detectors):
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
