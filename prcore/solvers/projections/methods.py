"""Error reduction, hybrid input-output and RAAR: each is one line over the two projections."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from prcore import citations
from prcore.compiled import ONE, formula, times
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import FourierProblem
from prcore.solvers.base import Algorithm, Context, Steps
from prcore.solvers.projections import shrinkwrap
from prcore.solvers.projections.corrections import CORRECTIONS, corrected
from prcore.solvers.projections.engine import Iterate, Moduli, Rule, allowed, onto_support
from prcore.solvers.projections.steadying import SteadyView
from prcore.solvers.stopping import StoppingRule

HIO_BETA = 0.9  # the customary feedback
_ER_STEPS_BEFORE_SHRINKING = 10  # a support drawn around one of HIO's swings collapses
_STEADY_AFTER = 100  # iterations; before that, there is no picture yet to hold in place
_LOWER_LEVEL_AFTER = 400  # iterations; by then the support is tight, and may cut off a faint rim
_LEVEL_PER_RESIDUAL = 2  # what is this much brighter than the misfit is object, however faint
_ROUND, _ER_STEPS_IN_ROUND = 100, 20  # in a tight support, HIO alone never shows a clean picture
_ADVICE = (
    "One start can stagnate, or swing under noise. Try another seed or support, or auto, which "
    "compares several starts."
)
_TAKEN_AS_REAL = " The object was taken as real; only auto also tries a complex one."


@formula
def er(x: Any, y: Any, inside: bool, beta: Any) -> Any:
    return onto_support(y, inside)


@formula
def hio(x: Any, y: Any, inside: bool, beta: Any) -> Any:
    return y if allowed(y, inside) else x - times(y, beta)


@formula
def raar(x: Any, y: Any, inside: bool, beta: Any) -> Any:
    return times(onto_support(y + y - x, inside) + x - y, beta) + times(y, ONE - beta)


def _after_er(problem: FourierProblem, iterate: Iterate) -> Iterate:
    """Runs on a copy, so the method's own iterate is untouched."""
    aside = Iterate(problem, iterate.moduli, iterate.estimate, iterate.support)
    for _ in range(_ER_STEPS_BEFORE_SHRINKING):
        aside.step(er, 1)
    return aside


def _redraw_at_level(
    rule: Rule, problem: FourierProblem, iterate: Iterate, iteration: int, level: float
) -> None:
    calm = _after_er(problem, iterate)
    if iteration > _LOWER_LEVEL_AFTER:
        level = min(level, _LEVEL_PER_RESIDUAL * calm.residual)
    # P_M spills over where the support is too tight, which HIO alone cannot survive.
    guide = iterate.moduli(calm.estimate) if rule is hio else calm.estimate
    shrinkwrap.to_level(iterate, guide, iteration, problem.support, level)


def _run(
    rule: Rule,
    patience: int,
    problem: FourierProblem,
    start: Array,
    context: Context,
    shrink: str,
    level: float,
    area: float,
    offset: float,
    centre_row: float,
    centre_column: float,
    beta: float = 1,
) -> Steps:
    problem = corrected(problem.suited_to(start), context, offset, (centre_row, centre_column))
    given, pixels = problem.support, area * start.size
    shrinks = shrink == "yes" or (shrink == "auto" and (given is None or area > 0))
    by_area = shrinks and area > 0
    if by_area:
        support = shrinkwrap.roomy_support(problem, pixels)
        context.facts["area"] = min(pixels, np.count_nonzero(support))
        share = context.facts["area"] / start.size
        context.method += f", with a support that shrinks to {100 * share:.3g}% of the frame"
        context.ends_itself = True  # the misfit rises as the support tightens, which is no stall
        if rule is hio:
            context.method += f", and er for {_ER_STEPS_IN_ROUND} steps in every {_ROUND}"
        if context.start != "given":
            start = shrinkwrap.smooth_start(problem, support, context.rng, shrinkwrap.BRIGHT)
    else:
        support = problem.autocorrelation.outline if given is None else given
        if shrinks:
            context.method += ", with a support that shrinks"
    iterate = Iterate(problem, Moduli(problem), start, support)
    # The driver knows only the pattern as given, so a corrected one's residual is measured here.
    context.bounds_residual = "as_fitted" not in context.facts
    context.details = {"support": support}
    context.facts["iterate"] = iterate
    context.facts["advice"] = _ADVICE
    if problem.may_be_complex:
        context.facts["advice"] += _TAKEN_AS_REAL
    yield start, iterate.residual_of_x()
    view, once_tight = SteadyView(given), StoppingRule(-1, patience)
    for iteration in itertools.count(1):
        resting = by_area and rule is hio and -iteration % _ROUND < _ER_STEPS_IN_ROUND
        iterate.step(er if resting else rule, beta)
        narrowing = by_area and iteration <= shrinkwrap.ITERATIONS_TO_AREA
        estimate = view.show(iterate) if iteration > _STEADY_AFTER else iterate.estimate
        residual = iterate.residual if context.bounds_residual else problem.residual(estimate)
        share = np.count_nonzero(iterate.support) / start.size
        context.details = {
            "support": view.move(iterate.support) if shrinks else support,
            "area": share,
            "misfit_for_area": shrinkwrap.misfit_for_area(residual, share),
        }
        yield estimate, residual
        may_stall = by_area and not narrowing and context.target >= 0
        if may_stall and once_tight.see(iterate.residual):
            return
        if not shrinks or iteration % shrinkwrap.EVERY:
            continue
        if by_area:
            wrap = shrinkwrap.on_the_way(int(support.sum()), pixels, iteration)
            shrinkwrap.to_area(iterate, given, wrap)
        else:
            _redraw_at_level(rule, problem, iterate, iteration, level)


_SUPPORT = (
    Parameter(
        "shrink",
        "",
        "Shrink the support",
        f"Every {shrinkwrap.EVERY} iterations, it is redrawn around the estimate. With none given, "
        "the first is the autocorrelation's outline. With an area it shrinks, unless this is No.",
        "auto",
        choices={"auto": "If none is given", "yes": "Yes", "no": "No"},
    ),
    Parameter(
        "level",
        "τ",
        "Shrinkwrap level",
        "A shrinking support keeps what is over this share of the typical brightness. Late "
        "in a run that fits well, it keeps more.",
        shrinkwrap.THRESHOLD,
        0,
        1,
        0.005,
        usual=(0.01, 0.4),
    ),
    shrinkwrap.AREA,
)


def _beta(label: str, help: str, default: float) -> Parameter:
    return Parameter("beta", "β", label, help, default, 0, 2, 0.01, usual=(0.05, 1))


def _declare(
    rule: Rule, *parameters: Parameter, source: str, patience: int, **declared: Any
) -> Algorithm:
    return Algorithm(
        name=rule.__name__,
        starts={"fourier": "random"},
        run=partial(_run, rule, patience),
        patience=patience,
        parameters=(*parameters, *_SUPPORT, *CORRECTIONS),
        source=f"{source}; the support shrinks after {citations.MARCHESINI}",
        published={"level": None, "area": None},
        max_iterations=2000,
        caveat="The estimate is P_S y. Until the last iteration its residual is taken as "
        "‖y − P_S y‖, an upper bound that costs no FFT.",
        **declared,
    )


_Y = r",\qquad y = P_M x"

ER = _declare(
    er,
    label="Error reduction",
    summary="Imposes the measured moduli, then the support. Within a fixed support the misfit "
    "never rises, so it stays in the first valley that it finds.",
    formula=r"x \leftarrow P_S\, y" + _Y,
    source=citations.FIENUP,
    colour="#E69F00",
    patience=200,
)
HIO = _declare(
    hio,
    _beta("Feedback", "How hard what breaks the constraints is pushed back.", HIO_BETA),
    label="Hybrid input-output",
    summary="Where the constraints are broken, it pushes back rather than zeroing. The push builds "
    "up until it leaves any valley that does not fit.",
    formula=r"x \leftarrow \begin{cases} y & \text{where } y = P_S\, y \\ x - <beta>\, y & "
    r"\text{elsewhere} \end{cases}" + _Y,
    source=citations.FIENUP,
    colour="#0072B2",
    patience=10**9,  # it can escape after thousands of iterations that show no progress
)
RAAR = _declare(
    raar,
    _beta("Relaxation", "Near 1 it roams like HIO. Lower, it settles, which suits noise.", 0.9),
    label="Relaxed averaged alternating reflections",
    summary="A blend of reflecting in both constraints, which explores, and imposing the moduli, "
    "which settles.",
    formula=r"x \leftarrow <beta>\,\big(P_S(2y - x) + x - y\big) + (1 - <beta>)\, y" + _Y,
    source=citations.LUKE,
    colour="#009E73",
    patience=1000,
)
