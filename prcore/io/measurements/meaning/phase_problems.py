"""From a file's arrays to phase retrieval, as instruments record them."""

from functools import partial

import numpy as np

from prcore.checks.masks import FFT_POWERS, layout_against_truth, scale_against_truth
from prcore.errors import InputError
from prcore.geometry.conventions import ORIENTATIONS, Convention, centre_of, detect, oriented
from prcore.instrument.hot_pixels import HOT, hot_behind_masks, hot_behind_matrix
from prcore.instrument.speckle import empty_frames, frames_in_words
from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.options import FFT_NORM
from prcore.io.measurements.meaning.shapes import Variable
from prcore.io.measurements.meaning.stacks import masks_axis, stacked
from prcore.io.measurements.meaning.variables import Variables
from prcore.operators import CDP, Dense, Linear
from prcore.problems import PhaseProblem, Problem
from prcore.problems.channels import Columns, Unmeasured

MOST_COLUMNS = 100_000
_SURELY_LIT = 8  # signals


def build_phase_problem(file: Variables) -> Problem:
    real = file.option("real")
    real = None if real is None else bool(real)
    valid = file.valid(file.parts["measurements"].array.shape)
    build = _from_patterns if "masks" in file.parts else _from_matrix
    problem = build(file, file.amplitudes(valid), valid, real)
    truth = file.parts.get("truth")
    if truth and problem.real and np.iscomplexobj(truth.array) and truth.array.imag.any():
        file.warnings.append(
            f"{truth} is complex, but the unknown is taken as real. Use --unknown complex."
        )
    return problem


def _if_any_missing(file: Variables, valid: np.ndarray) -> np.ndarray | None:
    return valid if "valid" in file.parts or not valid.all() else None


def _from_matrix(
    file: Variables, values: Variable, valid: np.ndarray, real: bool | None
) -> Problem:
    A, shape = file.parts["A"], values.array.squeeze().shape
    if A.array.ndim == 2 and len(shape) >= 2:
        m = A.array.shape[0]
        if values.array.size == m:
            turn = np.transpose if file.from_matlab else np.asarray
            words = "column by column" if file.from_matlab else "row by row"
            file.warnings.append(f"{values} was read as one frame, {words}.")
            values, valid = Variable(values.name, turn(values.array).ravel()), turn(valid).ravel()
        elif m in (shape[0], shape[-1]):
            return _columns(file, values, valid, real)
    matrix, amplitudes = shapes.matrix_and_values(A, values)
    if (columns := file.truth_columns(matrix)) not in (None, 1) and matrix.shape[1] > 1:
        raise InputError(
            f"{file.parts['truth']} is a matrix; for a low-rank unknown add --rank {columns}."
        )
    valid, is_full = valid.ravel(), isinstance(matrix, np.ndarray)
    if is_full:
        amplitudes, valid = file.leave_out(
            amplitudes,
            valid,
            lambda x, known: hot_behind_matrix(x[None], known[None], matrix)[0],
            HOT,
        )
    truth, known = file.truth(matrix.shape[1:], "A"), _if_any_missing(file, valid)
    operator = Dense(matrix) if is_full else Linear(matrix)
    return PhaseProblem(operator, amplitudes, real, truth, valid=known)


def _columns(file: Variables, values: Variable, valid: np.ndarray, real: bool | None) -> Columns:
    """Each camera pixel, or column, is the data of its own signal."""
    operator = Dense(shapes.full(file.parts["A"]).array)
    amplitudes, valid = values.array.squeeze(), valid.squeeze()
    axis = 0 if len(amplitudes) == operator.m else -1
    amplitudes, valid = (
        np.moveaxis(x, axis, 0).reshape(operator.m, -1).T for x in (amplitudes, valid)
    )
    count = len(amplitudes)
    if count > MOST_COLUMNS:
        raise InputError(f"{values} holds {count:,} signals, and the limit is {MOST_COLUMNS:,}.")
    file.notes.append(f"{values} holds {count:,} signals, each measured {operator.m:,} times.")
    for find, why in ((hot_behind_matrix, HOT), (_dark_frames, "in empty frames")):
        amplitudes, valid = file.leave_out(
            amplitudes, valid, partial(find, matrix=operator.matrix), why
        )
    truths = [None] * count
    if truth := file.parts.get("truth"):
        by_row = truth.array.shape == (count, operator.n) and (count != operator.n or axis == -1)
        truths = list(
            truth.array if by_row else shapes.fitted(truth, (operator.n, count), values).T
        )
    if (dead := np.flatnonzero(~valid.any(axis=1))).size:
        numbers = ", ".join(str(k + 1) for k in dead[:10]) + f" and {dead.size - 10:,} more" * (
            dead.size > 10
        )
        file.warnings.append(f"Signals with no measurement left are given as zero: {numbers}.")
    return Columns(
        [
            PhaseProblem(operator, psi, real, x, valid=None if known.all() else known)
            if known.any()
            else Unmeasured(operator, psi, real, x)
            for psi, x, known in zip(amplitudes, truths, valid, strict=True)
        ]
    )


def _dark_frames(amplitudes: np.ndarray, valid: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """The measurements that are zero for every signal, where that cannot be chance."""
    lit = np.count_nonzero(amplitudes, axis=0)
    dark = (lit == 0) & matrix.any(axis=1) & (np.quantile(lit, 0.1) >= _SURELY_LIT)
    return np.asarray(dark & valid)


def _from_patterns(
    file: Variables, values: Variable, valid: np.ndarray, real: bool | None
) -> Problem:
    stored = file.parts["masks"]
    if file.option("rank") not in (None, 1):
        raise InputError("Rank r needs a matrix A, and does not work with masks.")
    if values.array.size == stored.array.size and values.array.ndim != stored.array.ndim:
        values, valid = _as_stored(file, values, valid)
    axis = masks_axis(file, values)
    masks, patterns, valid = (stacked(x, axis) for x in (stored.array, values.array, valid))
    large_enough = any(
        np.all(np.array(x) >= masks.shape[1:]) for x in (patterns.shape[1:], patterns.shape[:0:-1])
    )
    if len(patterns) != len(masks) or not large_enough:
        raise InputError(
            f"{values} does not match {stored}, which needs shape {stored.array.shape}."
        )
    hot = partial(hot_behind_masks, mask=masks.__getitem__)
    patterns, valid = file.leave_out(patterns, valid, hot, HOT)
    if file.omits_suspects:
        valid = _without_empty_frames(file, masks, patterns, valid)

    masks, convention = _convention(file, masks, patterns, valid)
    truth, recorded = file.truth(masks.shape[1:], "masks"), (patterns, valid)
    patterns, valid = convention.restore(patterns), convention.restore(valid)
    if words := convention.describe(patterns.shape):
        file.warnings.append(f"The patterns are {words}. That was corrected.")
    if convention.origin not in ((0, 0), centre_of(patterns.shape)):
        file.notes.append(
            "A tilted beam gives the same data as a shift. To keep a tilt, use --centred yes or no."
        )
    if convention.orientation in ("conjugate", "turned"):
        file.notes.append(
            "Conjugate masks and a turn by 180° give the same data, but for a conjugate answer."
        )
    operator = CDP(
        masks.conj() if convention.orientation == "conjugate" else masks,
        detector=patterns.shape[1:],
    )
    if operator.detector != operator.shape_in:
        file.notes.append(
            "The patterns are oversampled: {}×{} for masks of {}×{}.".format(
                *operator.detector, *operator.shape_in
            )
        )

    norm = file.options.get("fft_norm") or FFT_NORM.default
    patterns = patterns * patterns.dtype.type(patterns[0].size ** FFT_POWERS[norm])
    problem = PhaseProblem(operator, patterns, real, truth, valid=_if_any_missing(file, valid))
    file.notes.append(f'The FFT is taken as numpy.fft.fft2(masks * x, norm="{norm}").')
    if finding := scale_against_truth(problem, problem.truth, norm):
        file.warnings.append(str(finding))
    if not file.saved_by_us and (meant := layout_against_truth(problem, masks, *recorded)):
        file.warnings += [_contradiction(meant, recorded[0])] * (meant != convention)
    return problem


def _contradiction(meant: Convention, patterns: np.ndarray) -> str:
    shape = oriented(patterns, meant.orientation).shape
    centred = {(0, 0): " --centred no", centre_of(shape): " --centred yes"}.get(meant.origin, "")
    return (
        f"Against the truth, the patterns look {meant.describe(shape) or 'as fft2 lays them out'}, "
        "which is not how they were read."
    ) + f" Use --orientation {meant.orientation}{centred}." * bool(centred)


def _as_stored(file: Variables, values: Variable, valid: np.ndarray) -> tuple[Variable, np.ndarray]:
    """Patterns that came as one long vector, or with axes of length 1, in the masks' shape."""
    masks = file.parts["masks"]
    if values.array.squeeze().ndim > 1:
        values = Variable(values.name, shapes.fitted(values, masks.array.shape, masks))
    turn = (
        np.transpose if file.from_matlab and values.array.shape != masks.array.shape else np.asarray
    )
    shaped = (
        turn(turn(x).reshape(turn(masks.array).shape))
        for x in (values.array, valid.reshape(values.array.shape))
    )
    return Variable(values.name, next(shaped)), next(shaped)


def _without_empty_frames(
    file: Variables, masks: np.ndarray, patterns: np.ndarray, valid: np.ndarray
) -> np.ndarray:
    light = np.square(np.abs(masks)).sum(axis=(1, 2), dtype=float)
    if frames := empty_frames(patterns, valid, light):
        file.warnings.append(f"{frames_in_words(frames)} empty, or nearly, and left out.")
        valid = valid.copy()
        valid[frames] = False
    return valid


def _convention(
    file: Variables, masks: np.ndarray, patterns: np.ndarray, valid: np.ndarray
) -> tuple[np.ndarray, Convention]:
    """Options win. A file of ours needs no telling, and a real mask may be its phase in radians."""
    centred, asked = (file.options.get(name) or "auto" for name in ("centred", "orientation"))
    orientations = list(ORIENTATIONS) if asked == "auto" else [asked]
    found = None if file.saved_by_us else detect(masks, patterns, valid, orientations)
    angles = np.isrealobj(masks) and 1.5 < np.abs(masks).max() < 6.3
    if angles and not file.saved_by_us:
        phased = detect(np.exp(1j * masks), patterns, valid, orientations)
        if phased and (found is None or phased[1] > 1.5 * found[1]):
            file.warnings.append("The masks hold phases in radians, and were read as exp(j·mask).")
            masks, found = np.exp(1j * masks), phased
    if found:
        orientation, origin = found[0].orientation, found[0].origin
    else:
        too_small = np.any(np.array(patterns.shape[1:]) < masks.shape[1:])
        orientation, origin = (
            "transposed" if too_small and asked == "auto" else orientations[0],
            (0, 0),
        )
        if centred == "auto" and not file.saved_by_us:
            file.notes.append(
                "The signal has too little mean to tell whether the patterns are centred. They "
                "were taken as not; if they are, use --centred yes."
            )
    if centred != "auto":
        origin = centre_of(oriented(patterns, orientation).shape) if centred == "yes" else (0, 0)
    return masks, Convention(orientation, origin)
