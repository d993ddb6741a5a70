"""The pixels of a recording that do not hold a measurement."""

import numpy as np

_DEPTHS = (8, 10, 12, 14, 16, 20, 24, 32)
_PLATEAU = 10  # equal values; a symmetric pattern's peak has up to 8


def unusable_pixels(stored: np.ndarray, suspects: bool) -> dict[str, np.ndarray]:
    """Why → where, for each reason that applies. The values are as the file has them."""
    found = {"NaN or infinite": ~np.isfinite(stored)} if stored.dtype.kind in "fc" else {}
    if suspects and stored.dtype.kind in "iuf":
        if (top := _saturation(stored)) is not None:
            found[f"saturated at {top:,}"] = stored == top
        if stored.dtype.kind == "i" and -2 <= stored.min() < 0 and _are_marks(stored):
            found["marked as bad by −1 or −2"] = stored < 0
        elif stored.dtype.kind == "f" and _fills_a_line(np.squeeze(stored == -1)):
            found["marked as bad by −1"] = stored == -1
    return {why: where for why, where in found.items() if where.any()}


def _saturation(stored: np.ndarray) -> int | None:
    """The integer type's maximum, or a detector's own limit where values pile up at it."""
    top = stored.max(where=np.isfinite(stored), initial=0)
    if stored.dtype.kind != "f" and top == np.iinfo(stored.dtype).max:
        return int(top)
    if any(top == np.array(2.0**bits - 1, np.result_type(top, "f4")) for bits in _DEPTHS):
        near = np.count_nonzero((stored >= top - 3) & (stored < top))
        far_above_the_rest = top > 10 * stored.max(where=stored < top, initial=0) > 0
        if np.count_nonzero(stored == top) > near + 2 or far_above_the_rest:
            return int(top)
    piled = np.count_nonzero(stored == top)
    if top % 1 == 0 and _PLATEAU <= piled < 0.2 * stored.size:
        near = np.count_nonzero((stored > 0.97 * top) & (stored < top))
        if piled > near and np.unique(np.rint(stored[stored < top])).size > 50:
            return int(top)
    return None


def _are_marks(stored: np.ndarray) -> bool:
    """Photon counters write −1 and −2. Noise about a subtracted dark level would reach further."""
    negative, zero = np.count_nonzero(stored < 0), np.count_nonzero(stored == 0)
    return bool(_fills_a_line(stored < 0) or negative > zero or negative < 0.02 * zero)


def _fills_a_line(marked: np.ndarray) -> bool:
    axes = range(marked.ndim)[-2:] if marked.ndim > 1 else ()
    return any(marked.all(axis=axis).any() for axis in axes)
