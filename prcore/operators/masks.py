"""The random masks of coded diffraction."""

import numpy as np

from prcore.numerics.arrays import Array, number_type
from prcore.parameters import Parameter

_QUARTERS = np.array([1, -1, 1j, -1j])
# Each kind is drawn uniformly from its list. Octanary: modulus √3 one time in five, else √½.
_VALUES = {
    "quaternary": _QUARTERS,
    "octanary": np.outer([0.5**0.5] * 4 + [3**0.5], _QUARTERS).ravel(),
    "signs": np.array([1, -1]),
    "binary": np.array([0, 1]),
    "beam": _QUARTERS,
    "open": np.array([1]),
}
_BEAM_RADIUS = 0.45  # of the picture's sides, where the amplitude has fallen to 1/e
_FARTHEST = 0.8  # of the detector's width, which the most defocused pattern fills

MASKS = Parameter(
    "masks",
    "K",
    "Masks",
    "Each mask gives one diffraction pattern, so m = K·n.",
    4,
    1,
    256,
    usual=(1, 16),
)
MASK_KIND = Parameter(
    "mask_kind",
    "",
    "Kind of mask",
    "What a mask may do to each pixel: turn its phase, also dim it, flip it, or block it. A beam "
    "dims the edges, and a defocus is a lens moved through its focus.",
    "quaternary",
    choices={
        "quaternary": "Phases ±1, ±j",
        "octanary": "Octanary",
        "signs": "Signs ±1",
        "binary": "Open or closed 0/1",
        "beam": "Phases under a beam",
        "defocus": "Defocus",
        "open": "No mask at all",
    },
    confers=dict.fromkeys(("binary", "beam", "defocus", "open"), "uneven"),
)


def draw_masks(
    rng: np.random.Generator, count: int, shape: tuple[int, ...], kind: str, single: bool
) -> Array:
    """Masks are drawn one by one, so asking for more keeps the earlier ones."""
    dtype = number_type(single, is_complex=True)
    rows, columns = np.ix_(*(np.arange(side) - side // 2 for side in shape))
    if kind == "defocus":
        bend = np.pi * _FARTHEST * (rows**2 / shape[0] + columns**2 / shape[1])
        return np.exp(1j * _depths(count)[:, None, None] * bend).astype(dtype)
    values = _VALUES[kind].astype(dtype)
    masks = np.empty((count, *shape), values.dtype)
    for mask in masks:
        mask[...] = values[rng.integers(len(values), size=shape, dtype=np.uint8)]
    if kind == "beam":
        masks *= np.exp(-((rows / shape[0]) ** 2 + (columns / shape[1]) ** 2) / _BEAM_RADIUS**2)
    return masks


def _depths(count: int) -> Array:
    """Steps of the golden ratio around the range from −1 to 1 spread any number of them evenly."""
    return 2 * (np.arange(1, count + 1) * (5**0.5 - 1) / 2 % 1) - 1
