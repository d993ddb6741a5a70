"""Finds what a scan leaves open, by a few passes over some of its frames with each choice."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import scipy.fft

from prcore.compiled import norm
from prcore.geometry.centre import apart, middle_of
from prcore.geometry.scanning import squared_frequencies
from prcore.numerics.arrays import Array
from prcore.problems import ScanProblem
from prcore.solvers.scanning.descent import BATCHES, PROBE_STEP, STEP, Descent

_FRAMES = 100  # that a trial uses; they lie together, so they overlap as all do
_PASSES = 3
_FINALISTS, _FINAL_PASSES = 4, 12
# Of the frame, that a defocused beam may have. A start within a fifth of the right one works.
_WIDTHS = (0.08, 0.16, 0.24, 0.32, 0.4, 0.5, 0.62, 0.78)
_CLEARLY_BETTER = 0.93  # of the misfit; by less, a choice does not overrule what the file says
_CLEAR_CENTRE = 0.1  # a pattern that is spread more evenly has no centre to speak of
_STEPS = np.geomspace(1 / 40, 1 / 3, 12)  # between positions, in frames, that a scan may have
_UNSEEN_EVERY = 5  # among the inner half of those frames
_BEYOND_DOUBT = 0.25  # a trial's misfit that wrong axes do not reach
_PREDICTS = 0.9  # and one over which the given probe may be at fault
_FEWEST_FRAMES = 16  # to say anything of the positions' unit
_OTHER_UNIT, _FAR_BETTER = 1.15, 0.7  # the least factor worth naming, and its share of the misfit
_NEAR_ENOUGH = 3  # pixels; so small an error in the centre only tilts the probe


@dataclass(frozen=True)
class Choice:
    """How to read the positions, and which probe to begin with."""

    swapped: bool = False
    signs: tuple[int, int] = (1, 1)
    defocus: float | None = None  # None for the problem's own probe
    scale: float = 1.0

    @property
    def is_as_given(self) -> bool:
        return not self.swapped and self.signs == (1, 1) and self.scale == 1

    def apply(self, problem: ScanProblem) -> ScanProblem:
        positions = problem.positions[:, ::-1] if self.swapped else problem.positions
        return problem if self.is_as_given else problem.placed(positions * self.signs * self.scale)

    def probe(self, problem: ScanProblem) -> Array:
        if self.defocus is None and problem.probe is not None:
            return problem.probe
        return problem.first_probe(self.defocus or 0.0)

    def axes_in_words(self) -> str:
        negated = [
            name for name, sign in zip(("rows", "columns"), self.signs, strict=True) if sign < 0
        ]
        changes = ["their two columns swapped"] if self.swapped else []
        changes += [f"the {' and '.join(negated)} reversed"] if negated else []
        return (
            f"the positions with {' and then '.join(changes)}"
            if changes
            else "the positions as given"
        )

    def probe_in_words(self, problem: ScanProblem) -> str:
        if self.defocus is None and problem.probe is not None:
            return "the given probe"
        curved = f", defocused by c = {self.defocus:.0f}" if self.defocus else ""
        return f"a first probe from the mean pattern{curved}"


def find_centre(problem: ScanProblem) -> Array:
    """The pixel of each frame at which frequency zero lies. In the near field there is none."""
    sides, nowhere = np.array(problem.frame), np.zeros(2, int)
    centre, clarity = middle_of(problem.mean_pattern)
    if problem.fresnel is not None or clarity < _CLEAR_CENTRE:
        return nowhere
    if problem.probe is not None:  # a tilted one moves the pattern by itself
        tilt, clarity = middle_of(np.square(np.abs(scipy.fft.fft2(problem.probe))))
        centre = centre - tilt if clarity >= _CLEAR_CENTRE else centre
    for usual in (nowhere, sides // 2):
        if np.all(apart(centre, usual, problem.frame) <= _NEAR_ENOUGH):
            return usual
    return np.rint(centre).astype(int) % sides


def probes_to_try(problem: ScanProblem) -> list[float | None]:
    """A ray of frequency f meets the object at −c·f/π, so c follows from the beam's width."""
    if problem.fresnel is not None:
        return [0.0]
    pattern = problem.mean_pattern
    order = np.argsort(squares := squared_frequencies(problem.frame), axis=None)
    light = pattern.ravel()[order].cumsum()
    # A disc holds half of its light within 1/√2 of its radius.
    radius = math.sqrt(2 * squares.ravel()[order][np.searchsorted(light, light[-1] / 2)])
    most = math.pi * min(problem.frame) / (2 * max(radius, 1 / min(problem.frame)))
    return [0.0, *(sign * width * most for width in _WIDTHS for sign in (-1, 1))]


def axes_to_try(twins: bool) -> list[Choice]:
    """Without `twins`, none reverses both axes: in the far field that is just a conjugate probe."""
    signs = [(1, 1), (-1, 1), *([(1, -1), (-1, -1)] if twins else [])]
    return [Choice(swapped, each) for each in signs for swapped in (False, True)]


class Trials:
    """A choice is scored on frames that its fit did not see.

    On those that it saw, a tiny probe would win: beams that do not overlap fit anything.
    """

    def __init__(self, problem: ScanProblem, rng: np.random.Generator) -> None:
        self._whole, self._seed = problem, int(rng.integers(2**31))
        some = problem.part(problem.windows.middle(_FRAMES))
        self._some, count = some.placed(some.positions), len(some.windows)
        self._unseen = some.windows.middle(max(count // 2, 1))[::_UNSEEN_EVERY]
        self._seen = np.setdiff1d(np.arange(count), self._unseen)
        usual = np.sqrt(some.mean_pattern) * some.scale
        gaps = (some.amplitudes[self._unseen] - usual) / (some.scale or 1)
        self._baseline = norm(gaps if some.valid is None else gaps * some.valid[self._unseen])
        self._known: dict[tuple[Choice, int], float] = {}

    def misfit(self, choice: Choice, passes: int = _FINAL_PASSES) -> float:
        """Over that of taking each frame to be the mean one, so 1 has predicted nothing."""
        if (choice, passes) not in self._known:
            self._known[choice, passes] = self._try(choice, passes)
        return self._known[choice, passes]

    def _try(self, choice: Choice, passes: int) -> float:
        placed, rng = choice.apply(self._some), np.random.default_rng(self._seed)
        if not (self._seen.size and self._baseline and (seen := placed.part(self._seen)).scale):
            return math.inf
        descent = Descent(seen, np.ones(placed.shape), choice.probe(self._whole))
        for _ in range(passes):
            descent.run_pass(rng, BATCHES, STEP, PROBE_STEP)
        found = placed.under(descent.probe * seen.scale, placed.windows.rounded())
        misfit = norm(found.misfits(descent.object, self._unseen)) / self._baseline
        return misfit if math.isfinite(misfit) else math.inf

    def best(self, choices: list[Choice]) -> Choice:
        """The leaders after a few passes meet again for more, with the best that is as given."""
        if len(choices) == 1:
            return choices[0]
        ranked = sorted(choices, key=lambda each: self.misfit(each, _PASSES))
        as_given = [each for each in ranked if each.is_as_given][:1]
        finalists = as_given + ranked[:_FINALISTS]
        return min(
            finalists, key=lambda x: self.misfit(x) * (_CLEARLY_BETTER if x.is_as_given else 1)
        )


def choose(problem: ScanProblem, rng: np.random.Generator) -> Choice:
    """The axes and signs of the positions, and the first probe."""
    trials, leader = Trials(problem, rng), []
    if problem.probe is not None:
        if trials.misfit(Choice()) < _BEYOND_DOUBT:
            return Choice()
        leader = [trials.best(axes_to_try(twins=True))]
        if trials.misfit(leader[0]) < _PREDICTS:
            return leader[0]
    axes = axes_to_try(twins=problem.fresnel is not None)
    return trials.best([*leader, trials.best(with_each_probe(axes, problem))])


def with_each_probe(axes: Iterable[Choice], problem: ScanProblem) -> list[Choice]:
    return [replace(each, defocus=defocus) for each in axes for defocus in probes_to_try(problem)]


def better_scale(problem: ScanProblem) -> float | None:
    """A factor on the positions with which the frames predict each other far better, if any."""
    if len(problem.windows) < _FEWEST_FRAMES:
        return None
    trials = Trials(problem, np.random.default_rng(0))
    scales = [share * min(problem.frame) / problem.windows.step for share in _STEPS]
    defocus = None
    if problem.probe is None:
        defocus = trials.best(with_each_probe([Choice()], problem)).defocus
    misfits = {x: trials.misfit(Choice(defocus=defocus, scale=x)) for x in (1.0, *scales)}
    best = min(misfits, key=misfits.__getitem__)
    is_other = not 1 / _OTHER_UNIT < best < _OTHER_UNIT or problem.shrunk_by > 1
    is_better = misfits[best] < _FAR_BETTER * misfits[1.0] or problem.shrunk_by > 1
    return best if is_other and is_better else None
