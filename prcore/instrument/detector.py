"""The pixels of a recording that do not seem to hold a measurement."""

import numpy as np
from scipy import ndimage

from prcore.numerics.arrays import spread_sample

_DEPTHS = (8, 10, 12, 14, 16, 20, 24, 32)  # bits that detectors count to
# A tail thins out, so a limit of 2ᵇ − 1 shows as more pixels than the levels just under it hold.
_LEVELS_UNDER_LIMIT = 3
_CHANCE_TIES = 2  # a symmetric pattern has its values in pairs
_FAR_ABOVE = 10  # times the next value; even one pixel at such a limit is then no measurement
# Any other limit needs more evidence.
_SMALLEST_PLATEAU = 10  # equal values; a symmetric pattern's peak has up to 8
_LARGEST_PLATEAU = 0.2  # of the pixels; a value that is commoner still belongs to the signal
_JUST_UNDER = 0.97  # of the limit; the plateau must outnumber the values above this
_FEWEST_LEVELS = 50  # where counts take no more values than this, ties at the top are natural
_RARE_NEGATIVES = 0.02  # for each zero; noise about a dark level gives many more
_DIM = 4  # counts; read noise that reaches below zero also leaves values up to here
_BEYOND_CHANCE = 4  # standard deviations of a count
# Frames that were summed or rescaled keep their marks, at other levels.
_TYPE_MAXIMA = (2**16 - 1, 2**32 - 1)
_MOST_MARK_LEVELS = 4  # gaps and defects each have one, and may be marked in only some frames
_FEWEST_MARKS = 4  # equal negative values; noise of any fineness repeats none so often
_CLEAR_GAP = 1.5  # times the step between the lowest levels; an offset leaves a gap of one step
_SOLID = 0.9  # of the marks lie in whole lines or patches; the darkest true counts lie scattered
_MOST_MARKED = 0.3  # of the pixels; more are the dark part of a pattern
_BRIGHT_SHARE = 0.05  # of the darkest pixels have a neighbourhood that counts as bright
_DARKEST = 60  # pixels, so that this share holds a few of them
# A few clipped pixels show as a tie, where the values under it are too far apart to tie by chance.
_LEVELS_COMPARED = 8
_SPARSE_LEVELS = 30  # steps between them on average; three then tie about once in 30² times
_SAME = 1e-5  # relative difference, within which symmetric pixels differ only by rounding
_SAMPLE = 100_000  # values, which are plenty to show the step between levels


def suspect_pixels(stored: np.ndarray) -> dict[str, np.ndarray]:
    """Why → where, for each reason that applies. The values are as the file has them."""
    found: dict[str, np.ndarray] = {}
    if stored.dtype.kind not in "iuf":
        return found
    rest = stored
    for _ in range(_MOST_MARK_LEVELS):  # under a mark there may be another, or a plateau
        if (top := _saturation(rest) or _tie_at_top(rest)) is None:
            break
        found[f"saturated at {top:,}"] = stored == top
        rest = rest[rest < top]
        if not rest.size or top < _FAR_ABOVE * np.median(rest[spread_sample(rest.size, _SAMPLE)]):
            break
    if stored.dtype.kind == "i" and -2 <= stored.min() < 0 and _are_marks(stored):
        found["marked as bad by −1 or −2"] = stored < 0
    elif (highest := _highest_negative_mark(stored)) is not None:
        found[f"marked as bad by {highest:,g} or less"] = stored <= highest
    elif stored.dtype.kind == "f" and _fills_a_line(np.squeeze(stored == -1)):
        found["marked as bad by −1"] = stored == -1
    return found


def _step(values: np.ndarray) -> float:
    """Between the lowest levels: one count, however it was scaled."""
    levels = np.unique(values[spread_sample(values.size, _SAMPLE)])[: _LEVELS_COMPARED + 1]
    return float(np.median(np.diff(levels.astype(float)))) if levels.size > 1 else np.inf


def _tie_at_top(stored: np.ndarray) -> float | None:
    """A limit or a mark at any level, which more pixels share than symmetry or chance explains."""
    top = stored.max(where=np.isfinite(stored), initial=0).item()
    piled = np.count_nonzero(stored == top)
    is_summed_mark = top > 0 and any(top % limit == 0 for limit in _TYPE_MAXIMA)
    if not (is_summed_mark or piled > _CHANCE_TIES) or piled > _MOST_MARKED * stored.size:
        return None
    rest = stored[np.isfinite(stored) & (stored < top)]
    if rest.size <= _FEWEST_LEVELS or rest.max() <= 0:
        return None
    if is_summed_mark and top > _FAR_ABOVE * float(rest.max()):
        return float(top) if top % 1 else int(top)
    if piled <= _CHANCE_TIES:
        return None
    step, levels = _step(rest), list[float]()
    most = min(rest.size, _LEVELS_COMPARED * piled)
    brightest = np.partition(rest, -most)[-most:].astype(float)
    while brightest.size and len(levels) < _LEVELS_COMPARED:
        levels.append(brightest.max())
        alike = brightest >= levels[-1] - _SAME * abs(levels[-1])
        if np.count_nonzero(alike) >= piled and top < _FAR_ABOVE * float(np.median(brightest)):
            return None  # the pattern's symmetry repeats other values as often
        brightest = brightest[~alike]
    if top - levels[-1] < _SPARSE_LEVELS * len(levels) * step:
        return None
    return float(top) if top % 1 else int(top)


def _highest_negative_mark(stored: np.ndarray) -> float | None:
    """−1 and −2 after summing or scaling, or a mark such as −9999 far below the noise."""
    levels, counts = np.unique(stored[np.isfinite(stored) & (stored < 0)], return_counts=True)
    if counts.max(initial=0) < _FEWEST_MARKS:
        return None
    levels = levels.astype(float)
    if levels.size > _MOST_MARK_LEVELS:  # noise, perhaps with marks far below it
        for k in range(_MOST_MARK_LEVELS):
            if levels[k] < _FAR_ABOVE * levels[k + 1] and counts[: k + 1].max() >= _FEWEST_MARKS:
                return float(levels[k])
        return None
    rest, marked = stored[np.isfinite(stored) & (stored >= 0)], np.squeeze(stored < 0)
    if not rest.size or marked.mean() > _MOST_MARKED:
        return None
    step = _step(rest)
    # Counts less a background go on below zero in the same steps, and seldom land on zero itself.
    if _are_whole((float(rest.min()) - levels) / step) and not _are_whole(levels / step):
        return None
    stands_apart = float(rest.min()) - levels[-1] > _CLEAR_GAP * step
    one_count = float(rest.min(where=rest > 0, initial=rest.max()) or 1)
    is_whole = levels.size <= 2 and _are_whole(levels / one_count)
    is_rare = is_whole and counts.sum() < _RARE_NEGATIVES * np.count_nonzero(rest == 0)
    if stands_apart or is_rare or _is_solid(marked) or _ignore_the_light(np.squeeze(stored)):
        return float(levels[-1])
    return None


def _are_whole(numbers: np.ndarray) -> bool:
    return bool(np.allclose(numbers, np.rint(numbers), rtol=_SAME, atol=0))


def _ignore_the_light(stored: np.ndarray) -> bool:
    """Whether negative values lie among bright pixels, where the darkest true counts do not."""
    counts = stored[stored >= 0]
    if stored.ndim < 2 or counts.size <= _DARKEST:
        return False
    darkest = (stored >= 0) & (stored <= np.partition(counts, _DARKEST)[_DARKEST])
    beside = np.nan_to_num(np.minimum(np.roll(stored, 1, -1), np.roll(stored, -1, -1)))
    bright = beside[stored < 0] > np.quantile(beside[darkest], 1 - _BRIGHT_SHARE)
    expected = _BRIGHT_SHARE * bright.size
    return bool(bright.sum() > expected + _BEYOND_CHANCE * (1 + expected**0.5))


def _is_solid(marked: np.ndarray) -> bool:
    """Whether the marks form gaps and patches, as a detector's modules and a beamstop do."""
    if marked.ndim < 2:
        return False
    solid = ndimage.binary_opening(marked, np.ones((1,) * (marked.ndim - 2) + (3, 3)))
    for axis in (-2, -1):
        solid |= marked.all(axis=axis, keepdims=True)
    return bool(solid.sum() > _SOLID * marked.sum())


def _saturation(stored: np.ndarray) -> int | None:
    """The integer type's maximum, or a detector's own limit where values pile up at it."""
    top = stored.max(where=np.isfinite(stored), initial=0)
    if stored.dtype.kind != "f" and top == np.iinfo(stored.dtype).max:
        return int(top)
    piled = np.count_nonzero(stored == top)
    if any(top == np.array(2.0**bits - 1, np.result_type(top, "f4")) for bits in _DEPTHS):
        near = np.count_nonzero((stored >= top - _LEVELS_UNDER_LIMIT) & (stored < top))
        far_above_the_rest = top > _FAR_ABOVE * stored.max(where=stored < top, initial=0) > 0
        if piled > near + _CHANCE_TIES or far_above_the_rest:
            return int(top)
    if top % 1 == 0 and _SMALLEST_PLATEAU <= piled < _LARGEST_PLATEAU * stored.size:
        near = np.count_nonzero((stored > _JUST_UNDER * top) & (stored < top))
        if piled > near and np.unique(np.rint(stored[stored < top])).size > _FEWEST_LEVELS:
            return int(top)
    return None


def _are_marks(stored: np.ndarray) -> bool:
    """Photon counters write −1 and −2. Noise about a subtracted dark level would reach further."""
    negative, zero = np.count_nonzero(stored < 0), np.count_nonzero(stored == 0)
    dim = np.count_nonzero((stored >= 0) & (stored <= _DIM))
    # The tail of read noise has fewer values below zero than just above it.
    outnumber = negative > dim or negative > zero + _BEYOND_CHANCE * (1 + zero**0.5)
    return bool(
        _fills_a_line(np.squeeze(stored < 0)) or outnumber or negative < _RARE_NEGATIVES * zero
    )


def _fills_a_line(marked: np.ndarray) -> bool:
    """Whether a whole row or column is marked, as the gap between a detector's modules is."""
    return marked.ndim > 1 and any(marked.all(axis=axis).any() for axis in (-2, -1))
