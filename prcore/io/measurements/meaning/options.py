"""What a caller can say about an instrument's conventions, in place of what the data suggest."""

from prcore.geometry.conventions import ORIENTATIONS
from prcore.parameters import Parameter

_TELL = {"auto": "Tell from the data"}


def _option(name: str, label: str, help: str, choices: dict[str, str]) -> Parameter:
    return Parameter(name, "", label, help, next(iter(choices)), choices=choices)


MEASURED = _option(
    "measured",
    "The values are",
    "Mixing these up gives a wrong answer, so it is never guessed.",
    {"intensity": "Intensities |Ax|²", "amplitude": "Amplitudes |Ax|"},
)
CENTRED = _option(
    "centred",
    "Centred patterns",
    "Whether frequency zero is in the middle, as a camera has it, or at the first pixel.",
    _TELL | {"yes": "Yes", "no": "No"},
)
ORIENTATION = _option(
    "orientation",
    "The patterns are",
    "How the recorded patterns lie against the masks.",
    _TELL | ORIENTATIONS,
)
FFT_NORM = _option(
    "fft_norm",
    "FFT scale",
    "The FFT's normalization, by NumPy's names. It sets only the answer's scale.",
    {"backward": "Unnormalized", "ortho": "Unitary, 1/√N", "forward": "1/N"},
)
MASKS_AXIS = _option(
    "masks_axis",
    "The masks run along",
    "The axis that counts the masks. Along an axis of a 2-D array, they are 1-D masks.",
    _TELL | {"first": "The first axis", "last": "The last axis", "none": "Neither: it is one mask"},
)
SUSPECT = _option(
    "suspect",
    "Suspect pixels",
    "Saturated pixels, a detector's marks for bad ones, and empty frames. NaN is always left out.",
    {"omit": "Leave them out", "keep": "Keep them"},
)
PATTERN_OPTIONS = (CENTRED, ORIENTATION, FFT_NORM, MASKS_AXIS)
