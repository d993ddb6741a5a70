"""Whether an array of flags marks a detector's unusable pixels, and which way round."""

import numpy as np
from scipy import ndimage

_MOST_MARKED = 0.25  # of a detector's pixels; its gaps, beamstop and defects cover less
_MOST_SCATTERED = 0.05  # of the pixels, if they lie apart; a random coded mask has more
_CLUMPED = 0.4  # of the marks have the next pixel marked; at random, it is their share of the frame
_SHADOW = 0.1  # of the typical value elsewhere; what a beamstop or a dead pixel reads is below it
_WIDEST_SUPPORT = 0.6  # of the frame's side; an oversampled object spans about half at most
_RIM = 2  # pixels around a region, with which its values are compared
_LIKE_RIM = 3  # times brighter or dimmer; within this, a region just continues the pattern


def is_blank(values: np.ndarray, where: np.ndarray) -> bool:
    """Whether there is no signal there. Values that are known to be unusable must be zero."""
    some = np.maximum(values[where], 0)
    return bool(some.size and some.min() == some.max())


def only_marked_hold_signal(values: np.ndarray, marked: np.ndarray) -> bool:
    """Proof that the marks are the wrong way round: they would leave nothing to solve."""
    return bool(marked.any()) and is_blank(values, ~marked) and not is_blank(values, marked)


def leaves_too_few(values: np.ndarray, marked: np.ndarray) -> bool:
    """Whether the marks cover most of the values, though those look like measurements."""
    if not 0 < np.mean(~marked) < _MOST_MARKED or is_blank(values, marked):
        return False
    return bool(np.any(values[marked] > 0))


def seems_inverted(values: np.ndarray, marked: np.ndarray, is_lone_pattern: bool) -> bool:
    """Whether the few values that the marks would leave look like a detector's defects."""
    if not leaves_too_few(values, marked):
        return False
    if is_lone_pattern:  # it needs most of its pixels, unless they are cut down to its lit middle
        return not _is_one_lit_patch(values.squeeze(), ~marked.squeeze())
    return bool(np.median(values[~marked]) < _SHADOW * np.median(values[marked]))


def _is_one_lit_patch(values: np.ndarray, region: np.ndarray) -> bool:
    has_most_light = values[region].sum() > values[~region].sum()
    return bool(has_most_light and np.mean(region) > _MOST_SCATTERED and _pieces(region) == 1)


def _pieces(region: np.ndarray) -> int:
    """In a frame that is centred or in the FFT's order."""
    return min(int(ndimage.label(each)[1]) for each in (region, np.fft.fftshift(region)))


def unusable_side(values: np.ndarray, flags: np.ndarray) -> np.ndarray:
    """For flags whose name does not say: the side that holds no signal, or else the smaller."""
    for side in (flags, ~flags):
        if only_marked_hold_signal(values, ~side):
            return side
    return flags if flags.mean() <= 0.5 else ~flags


def marks_pixels(values: np.ndarray, flags: np.ndarray) -> bool:
    """Whether flags in a pattern's shape are the detector's, and no coded mask or support."""
    side = unusable_side(values, flags)
    if not side.any() or only_marked_hold_signal(values, ~side):
        return True
    followed = max(np.mean(np.roll(side, 1, axis)[side]) for axis in (0, 1))
    if side.mean() > (_MOST_MARKED if followed > _CLUMPED else _MOST_SCATTERED):
        return False
    return not _could_be_support(values, flags)


def _could_be_support(values: np.ndarray, flags: np.ndarray) -> bool:
    """A compact region, where the pattern goes on as it does around it."""
    if any(flags.any(axis).mean() > _WIDEST_SUPPORT for axis in (0, 1)):
        return False
    edge = flags & ndimage.binary_dilation(~flags)
    if edge.sum() == flags.sum():  # specks and lines, with no inside
        return False
    rim = ndimage.binary_dilation(flags, iterations=_RIM) & ~flags
    inside, outside = np.median(values[edge]), np.median(values[rim])
    return bool(outside / _LIKE_RIM <= inside <= outside * _LIKE_RIM)
