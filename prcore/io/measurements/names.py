"""The variable and column names that say what an array is."""

import re
from collections.abc import Set
from dataclasses import dataclass

INTENSITIES = frozenset({"y", "intensity", "intensities"})
AMPLITUDES = frozenset({"psi", "ψ", "b", "amplitude", "amplitudes"})
RESPONSES = frozenset({"response", "responses"})
MEASUREMENTS = INTENSITIES | AMPLITUDES | RESPONSES | {"value", "values", "measurements"}
# These are tried only where no variable has one of the names above.
RECORDINGS = frozenset({"counts", "patterns", "pattern", "frames"})


@dataclass(frozen=True)
class Role:
    """A part that an array can play, and the names, in lower case, that suggest it."""

    name: str
    about: str
    names: Set[str]


MATRIX = Role("A", "The measurement matrix, one row per measurement", {"a"})
MASK_STACK = Role(
    "masks", "The masks of coded diffraction patterns, (K, H, W) or (H, W, K)", {"masks", "mask"}
)
VALID = Role("valid", "True or 1 for each measurement that was made", {"valid"})
BAD = Role(
    "bad",
    "Non-zero for each pixel to leave out",
    {
        "bad",
        "bad_pixels",
        "badpixels",
        "bad_pixel_mask",
        "pixel_mask",
        "dead",
        "dead_pixels",
        "hot_pixels",
        "beamstop",
    },
)
_MEASURED = "The measured intensities, amplitudes, responses or values"
_TRUTH = "The true signal, if known; used only to report the error"

# Registering a kind of problem adds its roles, so look them up when a file is read, not on import.
ROLES = {
    "measurements": Role("measurements", _MEASURED, MEASUREMENTS),
    "truth": Role("truth", _TRUTH, {"x", "truth", "x_true", "xtrue"}),
}

_UNIT = re.compile(r"(\([^()]*\)|\[[^][]*\])$")


def plain(name: str) -> str:
    """A name as it is compared: in lower case, without a unit such as `(counts)`."""
    return _UNIT.sub("", name.strip()).strip().casefold()


def folder(name: str) -> str:
    """The struct or group that a variable is in; empty at the top level."""
    return name.rpartition("/")[0] if plain(name) == name.casefold() else ""


def leaf(name: str) -> str:
    return plain(name).rpartition("/")[2]


def measured_by_name(name: str) -> str | None:
    if leaf(name) in INTENSITIES | RECORDINGS:
        return "intensity"
    return "amplitude" if leaf(name) in AMPLITUDES else None
