"""What a file's own conventions say about the array that a detector recorded."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Recording:
    """Names are those of the dataset's arrays. Whatever the file does not state is None."""

    name: str  # it may be among the dataset's `unread`
    detector: str | None = None  # the group that describes it, with its geometry
    measured: str | None = None  # "intensity" or "amplitude"
    phased: bool = False  # the values are amplitudes with their phases
    other_content: str | None = None  # why it is no diffraction pattern
    masks: dict[str, int] = field(default_factory=dict)  # name -> the bits that mark a fault
    valid: str | None = None  # a mask that is 1 where a measurement was made
    dark: str | None = None
    saturation: float | None = None  # values from here up are no measurements
    underload: float | None = None  # nor are values below this
    # Row and column of frequency zero, where the middle of the first pixel is (0, 0).
    centre: tuple[float, float] | None = None
