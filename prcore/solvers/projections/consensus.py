"""What several starts found, and how well they agree. Without a truth, that is all the evidence."""

import numpy as np

from prcore.compiled import norm
from prcore.geometry.distance import aligned, relative
from prcore.geometry.registration import registered
from prcore.numerics.arrays import Array
from prcore.problems import FourierProblem
from prcore.solvers.projections.attempts import FITS, Outcome
from prcore.solvers.projections.steadying import steadying

_COLLAPSED = 0.5  # the residual of a support that has shrunk to a dot
_RIVAL = 4  # times the least residual; no support is tight enough to excuse more
_LIKE_THE_BEST = 1.2  # times the least residual; within that, none counts as collapsed
_GAP_PER_RESIDUAL = 6  # noise moves an estimate by a few times the residual; a stall, by far more
_GAP_RANGE = 0.03, 0.2  # the bounds on how far apart two that agree may be
_ENOUGH = 4  # that agree, where the data cannot be fitted exactly
_TIED, _MOST_TIED = 1.15, 4  # costs within this factor are a tie, for so many starts at most
_MEAN_MAY_COST = 1.5  # times the best residual, since a mean fits the noise less
_UNTRUSTED_HANDICAP = 1.5  # on the cost of a result that no second start confirms


def steadied(outcome: Outcome, shown: Array | None, limit: Array | None) -> Outcome:
    if shown is None:
        return outcome
    move = steadying(outcome.estimate, outcome.support, shown, limit)
    estimate = move(outcome.estimate)
    estimate = aligned(estimate, shown) if np.iscomplexobj(estimate) else estimate
    return Outcome(estimate, move(outcome.support), outcome.residual)


def _agreeing_with(best: Outcome, outcomes: list[Outcome]) -> tuple[list[Array], list[float]]:
    """The other estimates that agree, laid on this one, and the gaps of all others, least first."""
    laid = [registered(each.estimate, best.estimate) for each in outcomes if each is not best]
    gaps = [relative(norm(each - best.estimate), norm(best.estimate)) for each in laid]
    near = np.clip(_GAP_PER_RESIDUAL * best.residual, *_GAP_RANGE)
    return [each for each, gap in zip(laid, gaps, strict=True) if gap < near], sorted(gaps)


class Consensus:
    """`outcome` is the best fit, or under noise the mean of those that agree with it.

    Of starts that fit about equally well, the best is the one that most others agree with.
    `alike` has the best start's estimate, and then those that agree, laid on it. All are in the
    frame of `problem`, the binned or cropped one that was searched.
    """

    def __init__(self, problem: FourierProblem, outcomes: list[Outcome]) -> None:
        self.problem = problem
        self.starts = len(outcomes)
        least = min(each.residual for each in outcomes)
        whole = [x for x in outcomes if x.residual <= max(_COLLAPSED, _LIKE_THE_BEST * least)]
        ranked = sorted(whole, key=lambda x: (x.residual > _RIVAL * least, x.cost))
        tied = [
            x for x in ranked[:_MOST_TIED] if ranked[0].cost <= x.cost <= _TIED * ranked[0].cost
        ]
        backed = [(each, *_agreeing_with(each, whole)) for each in tied or ranked[:1]]
        best, others, gaps = max(backed, key=lambda each: len(each[1]))
        self.cost = best.cost  # of one start, since a mean of several fits the noise less
        self.collapsed = len(outcomes) - len(whole)
        self.gaps = gaps[: len(others)]
        self.nearest = min(gaps, default=None)
        self.exact_fits = sum(each.residual < FITS for each in whole)
        self.exact = best.residual < FITS
        self.alike = [best.estimate, *others]
        if self.gaps and not self.exact:
            mean = np.mean(self.alike, axis=0) * best.support
            mean = np.maximum(mean, 0) if problem.real else mean
            if (residual := problem.residual(mean)) < _MEAN_MAY_COST * best.residual:
                best = Outcome(mean, best.support, residual)
        self.outcome = best

    @property
    def agreeing(self) -> int:
        return 1 + len(self.gaps)

    @property
    def trusted(self) -> bool:
        return self.agreeing > 1 and self.outcome.residual < _COLLAPSED

    @property
    def conclusive(self) -> bool:
        return self.agreeing >= (2 if self.exact else _ENOUGH)

    def beats(self, other: "Consensus") -> bool:
        mine, theirs = (x.cost * (1 if x.trusted else _UNTRUSTED_HANDICAP) for x in (self, other))
        return mine < theirs

    def in_words(self) -> str:
        discarded = f" {self.collapsed} collapsed, and did not count." if self.collapsed else ""
        if self.gaps:
            within = f"{max(self.gaps):.0%}" if max(self.gaps) > 0.01 else "1%"
            return f"{self.agreeing} of {self.starts} starts agree, to within {within}.{discarded}"
        if self.nearest:
            nearest = f"The nearest of the other {self.starts - 1} starts"
            return f"{nearest} differs from the best by {self.nearest:.0%}.{discarded}"
        return f"None of the other {self.starts - 1} starts agrees with the best.{discarded}"
