"""Whether a 2-D array of unknown meaning is a diffraction pattern."""

import numpy as np

_SHORTEST_SIDE = 16  # pixels; a thinner array is more likely a few columns of numbers
_MOST_NEGATIVE = 0.3  # of a pattern's values, from read noise; in a random matrix it is half
_ABOVE_NOISE = 10  # times its lowest value, a pattern's peak; a random matrix reaches alike
_MOST_ROWS_PER_COLUMN = 1.8  # a matrix needs about twice as many rows as columns to be solved
_SMOOTH = 0.4  # correlation of neighbours; between a matrix's independent rows it is near 0
_PEAKED = 2  # times the median row or column; those of a smooth matrix, like a blur, sum alike
_LAST_COLUMN_SHARE = 3  # times the light of the columns beside it; a column of values has more


def could_be_pattern(array: np.ndarray) -> bool:
    shape = array.squeeze().shape if isinstance(array, np.ndarray) else ()
    if len(shape) != 2 or min(shape) < _SHORTEST_SIDE or np.iscomplexobj(array):
        return False
    if (array < 0).mean() < _MOST_NEGATIVE:
        return True
    entries = np.nan_to_num(array.squeeze()[:, :-1])  # a table's last column may hold values
    return bool(entries.max() > -_ABOVE_NOISE * float(entries.min()))


def looks_like_pattern(cells: np.ndarray) -> bool:
    """Rather than a matrix with a last column of values: peaked, and smooth up to its edge."""
    if not could_be_pattern(cells) or len(cells) > _MOST_ROWS_PER_COLUMN * cells.shape[1]:
        return False
    usable = np.isfinite(cells) & (cells > 0)
    if not usable.any():
        return False
    for axis in (0, 1):
        profile = np.where(usable, cells, 0)[:, :-1].sum(axis)
        if profile.max() < _PEAKED * np.median(profile):
            return False
    # The fourth root keeps a few bright pixels from deciding everything.
    levels = np.where(usable, cells, 0).astype(float) ** 0.25
    light = levels.sum(axis=0)
    if light[-1] > _LAST_COLUMN_SHARE * light[[0, -2]].max():
        return False
    levels -= levels.mean()
    spread = np.square(levels).sum()
    return all((levels * np.roll(levels, 1, axis)).sum() > _SMOOTH * spread for axis in (0, 1))
