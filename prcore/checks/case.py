"""What a check looks at, and how one is declared."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, TypeVar

from prcore.findings import Finding
from prcore.numerics.arrays import Array
from prcore.solvers.base import Algorithm

T = TypeVar("T")


@dataclass
class Case:
    """A finished run on one problem, or on one channel of a picture."""

    problem: Any  # as the solver saw it, without the truth
    truth: Array | None  # only for pointing out a convention that the data alone cannot show
    estimate: Array
    algorithm: Algorithm
    residual: float  # the least that the run reached
    last_residual: float
    fitted: bool  # so closely that no misfit is left to explain
    seeks_cause: bool  # whether it is worth further solves to say why the data did not fit
    prior: str  # in words, if one was consulted
    facts: Mapping[str, Any]  # what the algorithm noted for its checks
    channel: int = 0  # its position in the picture
    _known: dict[Any, Any] = field(default_factory=dict)

    @property
    def as_fitted(self) -> Any:
        """The problem, less whatever the algorithm took out of its data, such as an offset."""
        return self.facts.get("as_fitted", self.problem)

    def once(self, work: Callable[["Case"], T]) -> T:
        """`work(self)`, computed only for the first of the checks that need it."""
        if work not in self._known:
            self._known[work] = work(self)
        return self._known[work]


@dataclass(frozen=True)
class Check:
    """`find` runs on problems with the traits `suits`, which may list alternatives with "or".

    It is skipped once a finding that it `yields_to` has been made. One that `explains` why the
    run did not fit is quoted in the result's message, in place of general advice.
    """

    find: Callable[[Case], Finding | None]
    suits: str
    yields_to: Set[str] = frozenset()
    explains: bool = False
