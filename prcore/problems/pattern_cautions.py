"""What diffraction patterns alone show to be wrong with a problem."""

import math
from typing import TYPE_CHECKING

import numpy as np

from prcore.compiled import norm as size_of
from prcore.geometry.conventions import ORIENTATIONS, Convention, detect
from prcore.instrument.hot_pixels import hot_behind_masks, hot_in_words
from prcore.numerics.arrays import Array, spread_sample
from prcore.operators import CDP
from prcore.problems.sparsity import skewness, sparsity_cautions

if TYPE_CHECKING:
    from prcore.problems.magnitude import PhaseProblem


NO_MASK = (
    "A mask that is the same everywhere is no mask, and these methods need one. For one "
    "oversampled pattern, use the fourier model (FourierProblem)."
)
FFT_POWERS = {"backward": 0, "ortho": 0.5, "forward": 1}  # of the pixels, that an FFT divides by
_FFTS = {"backward": "an unnormalized", "ortho": "a unitary", "forward": "a 1/N"}


def scale_cautions(problem: "PhaseProblem", norm: str = "backward") -> list[str]:
    """Only a truth can show that the patterns come from an FFT with another normalization."""
    if problem.truth is None or not problem.scale:
        return []
    ratio = size_of(problem.truth) / problem.signal_norm
    for other, power in FFT_POWERS.items():
        expected = problem.amplitudes[0].size ** (power - FFT_POWERS[norm])
        if not 0.3 < expected < 3 and math.isclose(ratio, expected, rel_tol=0.4):
            return [
                f"Against the truth, the patterns look like those of {_FFTS[other]} FFT, which "
                f"scales the answer by {1 / expected:.3g}. Use --fft-norm {other}."
            ]
    return []


def layout_against_truth(
    problem: "PhaseProblem", masks: Array, patterns: Array, valid: Array | None
) -> Convention | None:
    """How the patterns lie against the truth's own, if the truth does not fit them as they are."""
    if problem.truth is None or not problem.scale or not problem.truth.any():
        return None
    unit = problem.truth * (problem.signal_norm / size_of(problem.truth))
    found = None if problem.residual(unit) < 0.3 else detect(masks * unit, patterns, valid)
    return found and found[0]


def empty_frames(patterns: Array, valid: Array | None, light: Array) -> list[int]:
    """Those with next to none of the usual intensity for the `light` that their masks pass."""
    if patterns[0].size < 30 or not patterns.any():
        return []
    known = np.broadcast_to(True if valid is None else valid, patterns.shape)
    some, unit = spread_sample(patterns[0].size, 100_000), patterns.max()
    frames = {}
    for k in np.flatnonzero(light > 0).tolist():
        if (values := patterns[k].ravel()[some][known[k].ravel()[some]]).size:
            frames[k] = np.square(values / unit, dtype=float)
    if not any(y.any() for y in frames.values()):
        return []
    # Speckle spreads as far as its mean. What the mean has beyond that is the camera's offset.
    widest = max(frames.values(), key=np.std)
    offset = max(widest.mean() - widest.std(), widest.min())
    offset *= offset > 0.2 * widest.std() and skewness(widest) > 1.3
    means = {k: (y.mean() - offset) / light[k] for k, y in frames.items()}
    usual = np.median([mean for mean in means.values() if mean > 0])
    return [k for k, mean in means.items() if mean < (0.15 if offset else 0.05) * usual]


def frames_in_words(frames: list[int]) -> str:
    numbers = ", ".join(str(frame + 1) for frame in frames[:10])
    return f"Pattern {numbers} is" if len(frames) == 1 else f"Patterns {numbers} are"


def has_no_mask(problem: "PhaseProblem") -> bool:
    operator = problem.operator
    if not isinstance(operator, CDP) or operator.n < 16:  # a few pixels can agree by chance
        return False
    return all((x == x.flat[0]).all() for x in map(operator.mask, range(operator.blocks)))


def _count_hot(problem: "PhaseProblem", operator: CDP) -> int:
    valid = np.broadcast_to(True if problem.valid is None else problem.valid, operator.shape_out)
    return int(np.count_nonzero(hot_behind_masks(problem.amplitudes, valid, operator.mask)))


def pattern_cautions(problem: "PhaseProblem", fitted: bool) -> list[str]:
    operator = problem.operator
    assert isinstance(operator, CDP)
    if has_no_mask(problem):
        return [NO_MASK]
    light = operator.row_norms.ravel().astype(float) ** 2
    if not fitted and (hot := _count_hot(problem, operator)):
        return [hot_in_words(hot)]
    if frames := [] if fitted else empty_frames(problem.amplitudes, problem.valid, light):
        return [f"{frames_in_words(frames)} empty, or nearly. Leave such frames out with `valid`."]
    some = range(min(operator.blocks, 1 + 30_000 // problem.amplitudes[0].size))
    masks = np.stack([operator.mask(k) for k in some])
    valid = None if problem.valid is None else problem.valid[: len(masks)]
    orientations = ["as-is"] if fitted else ORIENTATIONS  # only a shift can fit and still be wrong
    found = detect(masks, problem.amplitudes[: len(masks)], valid, orientations)
    if found is None:  # a picture with a mean is not a few bright points
        return sparsity_cautions(problem.blocked_amplitudes, problem.real, fitted)
    if found[0] == Convention() or (
        problem.truth is not None and problem.residual(problem.truth) < 0.3
    ):
        return []
    return [
        f"The patterns look {found[0].describe(operator.detector)}, which gives a wrong picture. "
        "Lay them out as numpy.fft.fft2(masks * x) does; load_problem does that for a file."
    ]


def checkerboard_cautions(problem: "PhaseProblem", estimate: Array) -> list[str]:
    """Centred patterns fit perfectly, but with every other pixel of the answer negated."""
    if (
        not isinstance(problem.operator, CDP)
        or estimate.size < 64
        or not (size := size_of(estimate))
    ):
        return []
    unit = estimate / size
    pairs = ((x[1:], x[:-1]) for x in (unit, unit.T) if len(x) > 1)
    beyond_chance = max(0.25, 5 / math.sqrt(estimate.size))
    if not all((a.real * b.real + a.imag * b.imag).sum() < -beyond_chance for a, b in pairs):
        return []
    return [
        "The answer changes sign from each pixel to the next, as it does when centred patterns "
        "are taken as not. If they are centred, use --centred yes, or numpy.fft.ifftshift."
    ]
