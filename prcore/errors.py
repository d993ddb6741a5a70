"""The failures that come with a message for the user. Any other exception is a bug of ours."""

from prcore.findings import Remedy, Wording, as_argument, with_remedy


class InputError(ValueError):
    """An argument, a setting or a file is at fault, and the message names the cause.

    Parameters
    ----------
    *args : str
        The cause.
    remedy : Remedy, optional
        The setting that would mend it.

    Examples
    --------
    >>> try:
    ...     prcore.simulate(n=-1)
    ... except prcore.InputError as error:
    ...     print(error)
    n must be a whole number from 1 to 100000000, not -1
    """

    def __init__(self, *args: object, remedy: Remedy | None = None) -> None:
        super().__init__(*args)
        self.remedy = remedy

    def worded(self, wording: Wording) -> str:
        """The message, with its remedy in the words of one interface."""
        return with_remedy(super().__str__(), self.remedy, wording)

    def __str__(self) -> str:
        return self.worded(as_argument)


class SweepInterrupted(RuntimeError):
    """The machines failed a sweep. Its finished trials stand, and it can be resumed."""


class WorkerLost(SweepInterrupted, ValueError):  # callers on Dask catch it as a ValueError
    """One trial took its worker down on every attempt."""


class ClusterLost(SweepInterrupted):
    """The Dask scheduler stopped answering, or has no workers."""
