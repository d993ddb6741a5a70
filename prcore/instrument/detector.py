"""The pixels of a recording that do not seem to hold a measurement."""

import numpy as np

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


def suspect_pixels(stored: np.ndarray) -> dict[str, np.ndarray]:
    """Why → where, for each reason that applies. The values are as the file has them."""
    found = {}
    if stored.dtype.kind in "iuf" and (top := _saturation(stored)) is not None:
        found[f"saturated at {top:,}"] = stored == top
    if stored.dtype.kind == "i" and -2 <= stored.min() < 0 and _are_marks(stored):
        found["marked as bad by −1 or −2"] = stored < 0
    elif stored.dtype.kind == "f" and _fills_a_line(np.squeeze(stored == -1)):
        found["marked as bad by −1"] = stored == -1
    return found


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
    return bool(_fills_a_line(stored < 0) or negative > zero or negative < _RARE_NEGATIVES * zero)


def _fills_a_line(marked: np.ndarray) -> bool:
    """Whether a whole row or column is marked, as the gap between a detector's modules is."""
    return marked.ndim > 1 and any(marked.all(axis=axis).any() for axis in (-2, -1))
