"""From a file's arrays to phase retrieval, as instruments record them."""

import numpy as np

from prcore.checks.masks import FFT_POWERS, layout_against_truth, scale_against_truth
from prcore.errors import InputError
from prcore.findings import Finding, Remedy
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
_MOST_LISTED = 10  # signals, in a finding
# A frame that is zero for every signal is no chance if even the dim frames light this many.
_SURELY_LIT = 8
_DIM_QUANTILE = 0.1
_RADIANS = (1.5, 6.3)  # the largest of a mask's phases: from about π/2 to 2π
_CLEARLY_BETTER = 1.5  # times the score of the masks as stored, which get the benefit of the doubt


def build_phase_problem(file: Variables) -> Problem:
    real = file.option("real")
    real = None if real is None else bool(real)
    values, valid = file.recorded()
    build = _from_patterns if "masks" in file.parts else _from_matrix
    problem = build(file, file.amplitudes(values), valid, real)
    truth = file.parts.get("truth")
    if truth and problem.real and np.iscomplexobj(truth.array) and truth.array.imag.any():
        text = f"{truth} is complex, but the unknown is taken as real."
        file.findings.append(Finding("truth-is-complex", text, Remedy("real", False)))
    return problem


def _from_matrix(
    file: Variables, values: Variable, valid: np.ndarray, real: bool | None
) -> Problem:
    A, shape = file.parts["A"], values.array.squeeze().shape
    if A.array.ndim == 2 and len(shape) >= 2:
        m = A.array.shape[0]
        if values.array.size == m:
            words = "column by column" if file.from_matlab else "row by row"
            text = f"{values} was read as one frame, {words}."
            file.findings.append(Finding("frame-flattened", text))
            values = Variable(values.name, values.array.ravel(file.order))
            valid = valid.ravel(file.order)
        elif m in (shape[0], shape[-1]):
            return _columns(file, values, valid, real)
    matrix, amplitudes = shapes.matrix_and_values(A, values)
    if (columns := file.truth_columns(matrix)) not in (None, 1) and matrix.shape[1] > 1:
        remedy = Remedy("rank", columns, "For a low-rank unknown, use")
        raise InputError(f"{file.parts['truth']} is a matrix.", remedy=remedy)
    valid, is_full = valid.ravel(), isinstance(matrix, np.ndarray)
    if is_full and file.omits_suspects:
        hot = hot_behind_matrix(amplitudes[None], valid[None], matrix)[0]
        amplitudes, valid = file.leave_out(amplitudes, valid, hot, HOT)
    truth = file.truth(matrix.shape[1:], "A")
    operator = Dense(matrix) if is_full else Linear(matrix)
    return PhaseProblem(operator, amplitudes, real, truth, valid=file.valid_if_needed(valid))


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
    text = f"{values} holds {count:,} signals, each measured {operator.m:,} times."
    file.assumptions.append(Finding("many-signals", text))
    if file.omits_suspects:
        hot = hot_behind_matrix(amplitudes, valid, operator.matrix)
        amplitudes, valid = file.leave_out(amplitudes, valid, hot, HOT)
        dark = _dark_frames(amplitudes, operator.matrix)
        amplitudes, valid = file.leave_out(amplitudes, valid, dark, "in empty frames")
    truths = [None] * count
    if truth := file.parts.get("truth"):
        by_row = truth.array.shape == (count, operator.n) and (count != operator.n or axis == -1)
        truths = list(
            truth.array if by_row else shapes.fitted(truth, (operator.n, count), values).T
        )
    if (dead := np.flatnonzero(~valid.any(axis=1))).size:
        numbers = ", ".join(str(k + 1) for k in dead[:_MOST_LISTED])
        if dead.size > _MOST_LISTED:
            numbers += f" and {dead.size - _MOST_LISTED:,} more"
        text = f"Signals with no measurement left are given as zero: {numbers}."
        file.findings.append(Finding("signals-unmeasured", text))
    return Columns(
        [
            PhaseProblem(operator, psi, real, x, valid=None if known.all() else known)
            if known.any()
            else Unmeasured(operator, psi, real, x)
            for psi, x, known in zip(amplitudes, truths, valid, strict=True)
        ]
    )


def _dark_frames(amplitudes: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """The measurements that are zero for every signal, where that cannot be chance."""
    lit = np.count_nonzero(amplitudes, axis=0)
    beyond_chance = np.quantile(lit, _DIM_QUANTILE) >= _SURELY_LIT
    return np.asarray((lit == 0) & matrix.any(axis=1) & beyond_chance)


def _from_patterns(
    file: Variables, values: Variable, valid: np.ndarray, real: bool | None
) -> Problem:
    stored = file.parts["masks"]
    if file.option("rank") not in (None, 1):
        raise InputError("Rank r needs a matrix A, and does not work with masks.")
    if values.array.size == stored.array.size and values.array.ndim != stored.array.ndim:
        if values.array.squeeze().ndim > 1:  # only axes of length 1 may differ, or it is a vector
            shapes.fitted(values, stored.array.shape, stored)
        values = Variable(values.name, values.array.reshape(stored.array.shape, order=file.order))
        valid = valid.reshape(stored.array.shape, order=file.order)
    axis = masks_axis(file, values)
    masks, patterns, valid = (stacked(x, axis) for x in (stored.array, values.array, valid))
    large_enough = any(
        np.all(np.array(x) >= masks.shape[1:]) for x in (patterns.shape[1:], patterns.shape[:0:-1])
    )
    if len(patterns) != len(masks) or not large_enough:
        raise InputError(
            f"{values} does not match {stored}, which needs shape {stored.array.shape}."
        )
    if file.omits_suspects:
        hot = hot_behind_masks(patterns, valid, masks.__getitem__)
        patterns, valid = file.leave_out(patterns, valid, hot, HOT)
        light = np.square(np.abs(masks)).sum(axis=(1, 2), dtype=float)
        if frames := empty_frames(patterns, valid, light):
            empty = np.isin(np.arange(len(patterns)), frames)[:, None, None]
            why = f"in empty frames. {frames_in_words(frames)} empty, or nearly"
            patterns, valid = file.leave_out(patterns, valid, empty, why)

    masks, convention = _convention(file, masks, patterns, valid)
    truth, recorded = file.truth(masks.shape[1:], "masks"), (patterns, valid)
    patterns, valid = convention.restore(patterns), convention.restore(valid)
    _report_layout(file, convention, patterns.shape)
    operator = CDP(
        masks.conj() if convention.orientation == "conjugate" else masks,
        detector=patterns.shape[1:],
    )
    if operator.detector != operator.shape_in:
        sizes = "{}×{} for masks of {}×{}".format(*operator.detector, *operator.shape_in)
        file.assumptions.append(Finding("oversampled", f"The patterns are oversampled: {sizes}."))

    norm = file.options.get("fft_norm") or FFT_NORM.default
    patterns = patterns * patterns.dtype.type(patterns[0].size ** FFT_POWERS[norm])
    problem = PhaseProblem(operator, patterns, real, truth, valid=file.valid_if_needed(valid))
    text = f'The FFT is taken as numpy.fft.fft2(masks * x, norm="{norm}").'
    file.assumptions.append(Finding("fft-assumed", text))
    if misscaled := scale_against_truth(problem, problem.truth, norm):
        file.findings.append(misscaled)
    meant = None if file.saved_by_us else layout_against_truth(problem, masks, *recorded)
    if meant and meant != convention:
        file.findings.append(_contradiction(meant, recorded[0]))
    return problem


def _report_layout(file: Variables, convention: Convention, shape: tuple[int, ...]) -> None:
    if words := convention.describe(shape):
        text = f"The patterns are {words}. That was corrected."
        file.findings.append(Finding("layout-corrected", text))
    if convention.origin not in ((0, 0), centre_of(shape)):
        text = "A tilted beam gives the same data as a shift."
        remedy = Remedy("centred", lead="To keep a tilt, use")
        file.assumptions.append(Finding("layout-ambiguous", text, remedy))
    if convention.orientation in ("conjugate", "turned"):
        text = "Conjugate masks and a turn by 180° give the same data, but for a conjugate answer."
        file.assumptions.append(Finding("layout-ambiguous", text))


def _contradiction(meant: Convention, patterns: np.ndarray) -> Finding:
    shape = oriented(patterns, meant.orientation).shape
    words = meant.describe(shape) or "as fft2 lays them out"
    text = f"Against the truth, the patterns look {words}, which is not how they were read."
    remedy = None  # no setting states any other shift
    if centred := {(0, 0): "no", centre_of(shape): "yes"}.get(meant.origin):
        remedy = Remedy("centred", centred, also=Remedy("orientation", meant.orientation, "Add"))
    return Finding("layout-against-truth", text, remedy)


def _convention(
    file: Variables, masks: np.ndarray, patterns: np.ndarray, valid: np.ndarray
) -> tuple[np.ndarray, Convention]:
    """Options win. A file of ours needs no telling, and a real mask may be its phase in radians."""
    centred, asked = file.options.get("centred"), file.options.get("orientation")
    orientations = [asked] if asked else list(ORIENTATIONS)
    found = None if file.saved_by_us else detect(masks, patterns, valid, orientations)
    may_be_angles = np.isrealobj(masks) and _RADIANS[0] < np.abs(masks).max() < _RADIANS[1]
    if may_be_angles and not file.saved_by_us:
        phased = detect(np.exp(1j * masks), patterns, valid, orientations)
        if phased and (found is None or phased[1] > _CLEARLY_BETTER * found[1]):
            text = "The masks hold phases in radians, and were read as exp(j·mask)."
            file.findings.append(Finding("masks-in-radians", text))
            masks, found = np.exp(1j * masks), phased
    if found:
        orientation, origin = found[0].orientation, found[0].origin
    else:
        too_small = np.any(np.array(patterns.shape[1:]) < masks.shape[1:])
        orientation, origin = asked or ("transposed" if too_small else "as-is"), (0, 0)
        if not centred and not file.saved_by_us:
            text = (
                "The signal has too little mean to tell whether the patterns are centred. They "
                "were taken as not."
            )
            remedy = Remedy("centred", "yes", "If they are, use")
            file.assumptions.append(Finding("centre-assumed", text, remedy))
    if centred:
        origin = centre_of(oriented(patterns, orientation).shape) if centred == "yes" else (0, 0)
    return masks, Convention(orientation, origin)
