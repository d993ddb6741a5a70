"""The one way to tell a user something about their data or their result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

_ARGUMENTS_OF_LOADING = (
    "measured", "variables", "model", "centred", "orientation", "fft_norm", "masks_axis", "suspect",
    "focus", "beam",
)  # fmt: skip


@dataclass(frozen=True)
class Remedy:
    """A setting that would help. Each interface words it in its own way.

    Parameters
    ----------
    setting : str
        The name of the library's argument.
    value : object, optional
        What to set it to; None if only the user can know.
    lead : str, default "Use"
        How its sentence begins, such as "If they are counts, use".
    also : Remedy, optional
        A further setting, or an alternative, which gets the next sentence.

    Examples
    --------
    >>> print(prcore.Remedy("algorithm", "auto"))
    Use algorithm='auto'.
    """

    setting: str
    value: Any = field(default=None, hash=False)  # that of `variables` is a dictionary
    lead: str = "Use"
    also: "Remedy | None" = None

    def __str__(self) -> str:
        return with_remedy("", self, as_argument)


# Names a remedy's setting as an argument, a flag or a control; "" where there is none to name.
Wording: TypeAlias = Callable[[Remedy], str]


def as_argument(remedy: Remedy) -> str:
    argument = f"{remedy.setting}={remedy.value!r}"
    if remedy.value is None:
        argument = f"the argument `{remedy.setting}`"
    return f"{argument} in load_problem" if remedy.setting in _ARGUMENTS_OF_LOADING else argument


def with_remedy(text: str, remedy: Remedy | None, wording: Wording) -> str:
    if remedy is None:
        return text
    if setting := wording(remedy):
        text = f"{text} {remedy.lead} {setting}.".lstrip()
    return with_remedy(text, remedy.also, wording)


@dataclass(frozen=True)
class Finding:
    """Something that was noticed in the data or in a result.

    Parameters
    ----------
    code : str
        Which finding it is. Programs should test this, since the words may change.
    text : str
        What was noticed, in whole sentences.
    remedy : Remedy, optional
        The setting that would help, if there is one.

    Examples
    --------
    >>> result = prcore.solve(prcore.simulate(n=20, m=15))
    >>> [finding.code for finding in result.findings]
    ['too-few-measurements']
    """

    code: str
    text: str
    remedy: Remedy | None = None

    def worded(self, wording: Wording) -> str:
        """The text, and then the remedy in the words of one interface."""
        return with_remedy(self.text, self.remedy, wording)

    def __str__(self) -> str:
        return self.worded(as_argument)
