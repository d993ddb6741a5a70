"""Tells how an instrument has laid out its diffraction patterns.

A shift of every pattern is exactly a phase ramp on the signal, so no misfit reveals it. But a
picture has a mean, so its patterns correlate with those of the masks alone when laid right.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.fft

from prcore.numerics.arrays import Array

# What was done to the patterns. Each is undone by `Convention.restore`.
ORIENTATIONS = {
    "as-is": "in NumPy's orientation",
    "conjugate": "made with the conjugates of the masks",
    "flip-rows": "flipped top to bottom",
    "flip-columns": "flipped left to right",
    "turned": "turned by 180°",
    "transposed": "transposed",
    "turned-left": "turned 90° to the left",
    "turned-right": "turned 90° to the right",
    "anti-transposed": "transposed and turned by 180°",
}
_UNDO = {  # whether to transpose, and then the axes to flip
    "flip-rows": (False, (1,)),
    "flip-columns": (False, (2,)),
    "turned": (False, (1, 2)),
    "transposed": (True, ()),
    "turned-left": (True, (2,)),
    "turned-right": (True, (1,)),
    "anti-transposed": (True, (1, 2)),
}
_SIGNIFICANT = 8  # standard errors; the best of all wrong layouts reaches about 5
_ENOUGH_MEASUREMENTS = 100_000  # further patterns are not looked at, to save time
_CLIP = 4  # times a pattern's mean, so that no few pixels decide
_SIGMA_PER_MEDIAN = 1.48  # a Gaussian's standard deviation over its median absolute value
_TIE = 2  # standard errors; a usual origin this near the top score is preferred
# A peak at any other origin may be the signal's own strongest frequency, so it must beat:
_OVER_OTHER_PEAKS = 2  # times every score that is not beside it
_OVER_TWIN = 1.3  # times the score opposite it, which for a real signal's frequency is as high,
_TWIN_MARGIN = 4  # and these standard errors more
_LEAST_CORRELATION = 0.15  # since among many measurements even a faint one is significant
_CONCLUSIVE_CORRELATION = 0.3  # for patterns as they are; no other orientation is then tried
_HILL = 0.6  # of the top score, two pixels away, where random masks give next to none
_SMALLEST_HILL = 8  # pixels a side; in a smaller frame two pixels lead back to the top
_AS_GOOD = 0.9  # of the best score; such layouts are taken for the same data


@dataclass(frozen=True)
class Convention:
    """`origin` is where frequency zero lies once the orientation is undone."""

    orientation: str = "as-is"
    origin: tuple[int, int] = (0, 0)

    def restore(self, patterns: Array) -> Array:
        """Patterns of shape (K, H, W), as `fft2` orders them."""
        turned = oriented(patterns, self.orientation)
        return np.roll(turned, (-self.origin[0], -self.origin[1]), (1, 2))

    def describe(self, shape: tuple[int, ...]) -> str:
        words = [] if self.orientation == "as-is" else [ORIENTATIONS[self.orientation]]
        if any(self.origin):
            where = "centred" if self.origin == centre_of(shape) else "shifted"
            row, column = self.origin
            words.append(f"{where}, with frequency zero at row {row}, column {column}")
        return " and ".join(words)


def centre_of(shape: tuple[int, ...]) -> tuple[int, int]:
    return shape[-2] // 2, shape[-1] // 2


def oriented(patterns: Array, orientation: str) -> Array:
    transpose, axes = _UNDO.get(orientation, (False, ()))
    return np.flip(patterns.swapaxes(1, 2) if transpose else patterns, axes)


def _standard(values: Array, valid: Array | bool = True) -> Array:
    """Mean 0 and variance 1 in each pattern, with the tails cut."""
    known = np.broadcast_to(valid, values.shape)
    counts = np.maximum(np.count_nonzero(known, axis=(1, 2), keepdims=True), 1)

    def mean(each: Array) -> Array:
        return (each.sum(axis=(1, 2), dtype=float, keepdims=True) / counts).astype(np.float32)

    kept = np.where(known, values, 0)
    kept = (kept / (kept.max() or 1)).astype(np.float32)  # so that the squares stay in range
    np.minimum(kept, _CLIP * mean(kept), out=kept)
    kept = (kept - mean(kept)) * known
    spread = np.sqrt(mean(kept * kept))
    return np.asarray(kept / np.where(spread > 0, spread, 1))


def _likeness(own: Array, patterns: Array, valid: Array) -> Array:
    """At each shift, the correlation with the masks' `own` patterns, in standard errors."""
    shape = patterns.shape[1:]
    product = scipy.fft.rfft2(_standard(patterns, valid)) * own
    scores = scipy.fft.irfft2(product.sum(axis=0), shape)
    standard = scores / math.sqrt(valid.sum() + 1)
    if _is_one_hill(standard, int(valid.sum())):
        return np.asarray(standard)
    # Oversampling and real masks make values alike, so chance is measured, not assumed.
    chance = _SIGMA_PER_MEDIAN * np.median(np.abs(scores))
    return np.asarray(scores / max(math.sqrt(valid.sum() + 1), chance))


def _is_one_hill(scores: Array, count: int) -> bool:
    """Smooth masks gather the light, so their patterns correlate at every shift near the best."""
    top = np.unravel_index(scores.argmax(), scores.shape)
    beside = min(np.roll(scores, shift, (0, 1))[top] for shift in (2, -2))
    strong = scores[top] > _CONCLUSIVE_CORRELATION * math.sqrt(count)
    return bool(strong and min(scores.shape) > _SMALLEST_HILL and beside > _HILL * scores[top])


def _nearest_usual(scores: Array) -> tuple[int, int]:
    """To a hill's top. Any further shift is a tilt of the answer, which is to be kept."""
    top, sides = np.unravel_index(scores.argmax(), scores.shape), np.array(scores.shape)

    def distance(origin: tuple[int, int]) -> float:
        apart = np.abs(np.subtract(top, origin))
        return math.hypot(*np.minimum(apart, sides - apart))

    return min((0, 0), centre_of(scores.shape), key=distance)


def _origin(scores: Array, count: int) -> tuple[int, int] | None:
    """Where the peak is, unless it may as well be the signal's own strongest frequency."""
    top, usual = float(scores.max()), ((0, 0), centre_of(scores.shape))
    for origin in usual:
        if scores[origin] > max(top - _TIE, _SIGNIFICANT):
            return origin
    row, column = map(int, np.unravel_index(scores.argmax(), scores.shape))
    others = np.roll(scores, (2 - row, 2 - column), (0, 1))
    others[:5, :5] = 0  # the peak, and two pixels each way
    twins = [
        scores[(2 * y - row) % scores.shape[0], (2 * x - column) % scores.shape[1]]
        for y, x in usual
    ]
    rivals = max(_OVER_OTHER_PEAKS * others.max(), _OVER_TWIN * max(twins) + _TWIN_MARGIN)
    clear = top > max(_SIGNIFICANT, rivals, _LEAST_CORRELATION * math.sqrt(count))
    return (row, column) if clear else None


def detect(
    masks: Array, patterns: Array, valid: Array | None, orientations: Iterable[str] = ORIENTATIONS
) -> tuple[Convention, float] | None:
    """The likeliest convention and its score; None if the signal's mean is too faint to tell."""
    some = slice(math.ceil(_ENOUGH_MEASUREMENTS / patterns[0].size))
    valid = np.ones(patterns[some].shape, bool) if valid is None else valid[some]
    masks, patterns = masks[some], patterns[some]

    @cache
    def own(conjugate: bool, shape: tuple[int, ...]) -> Array:
        alone = np.abs(scipy.fft.fft2(masks.conj() if conjugate else masks, shape))
        return np.asarray(scipy.fft.rfft2(_standard(alone)).conj())

    found: list[tuple[float, Convention]] = []
    for orientation in orientations:
        turned, known = oriented(patterns, orientation), oriented(valid, orientation)
        if turned.shape[1] < masks.shape[1] or turned.shape[2] < masks.shape[2]:
            continue
        scores = _likeness(own(orientation == "conjugate", turned.shape[1:]), turned, known)
        count = int(known.sum())
        if _is_one_hill(scores, count):
            score, convention = scores.max(), Convention(orientation, _nearest_usual(scores))
        elif (origin := _origin(scores, count)) is not None:
            score, convention = scores[origin], Convention(orientation, origin)
        else:
            continue
        found.append((float(score), convention))
        if orientation == "as-is" and score > _CONCLUSIVE_CORRELATION * math.sqrt(count):
            break
    if not found:
        return None
    # Some are the same data, such as conjugate masks and a turn by 180°. The plainest account wins.
    best = max(score for score, _ in found)
    equal = [each for score, each in found if score > _AS_GOOD * best]
    usual = (0, 0), centre_of(oriented(patterns, equal[0].orientation).shape)
    if equal[0].orientation != "as-is":
        equal.sort(key=lambda each: each.origin not in usual)
    return equal[0], best
