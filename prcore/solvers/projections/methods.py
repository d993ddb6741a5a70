"""Error reduction, hybrid input-output and RAAR: each is one line over the two projections."""

import itertools
from functools import partial
from typing import Any

from prcore import citations
from prcore.compiled import ONE, formula, times
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import FourierProblem
from prcore.solvers.base import Algorithm, Context, Steps
from prcore.solvers.projections import shrinkwrap
from prcore.solvers.projections.engine import Iterate, Moduli, Rule, allowed, onto_support
from prcore.solvers.projections.steadying import SteadyView

HIO_BETA = 0.9  # the customary feedback
_ER_STEPS_BEFORE_SHRINKING = 10  # a support drawn around one of HIO's swings collapses
_STEADY_AFTER = 100  # iterations; before that, there is no picture yet to hold in place
_LOWER_LEVEL_AFTER = 400  # iterations; by then the support is tight, and may cut off a faint rim
_LEVEL_PER_RESIDUAL = 2  # what is this much brighter than the misfit is object, however faint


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


def _run(
    rule: Rule,
    problem: FourierProblem,
    start: Array,
    context: Context,
    shrink: str,
    level: float,
    beta: float = 1,
) -> Steps:
    given = problem.support
    shrinks = shrink == "yes" or (shrink == "auto" and given is None)
    support = problem.autocorrelation.outline if given is None else given
    iterate = Iterate(problem, Moduli(problem), start, support)
    if shrinks:
        context.method += ", with a support that shrinks"
    context.bounds_residual, context.details = True, {"support": support}
    yield start, problem.residual(start)
    view = SteadyView(given)
    for iteration in itertools.count(1):
        iterate.step(rule, beta)
        estimate = view.show(iterate) if iteration > _STEADY_AFTER else iterate.estimate
        if shrinks:
            context.details = {"support": view.move(iterate.support)}
        yield estimate, iterate.residual
        if shrinks and iteration % shrinkwrap.EVERY == 0:
            calm, threshold = _after_er(problem, iterate), level
            if iteration > _LOWER_LEVEL_AFTER:
                threshold = min(level, _LEVEL_PER_RESIDUAL * calm.residual)
            # P_M spills over where the support is too tight, which HIO alone cannot survive.
            guide = iterate.moduli(calm.estimate) if rule is hio else calm.estimate
            shrinkwrap.shrink(iterate, guide, iteration, given, threshold)


_SUPPORT = (
    Parameter(
        "shrink",
        "",
        "Shrink the support",
        f"Every {shrinkwrap.EVERY} iterations, it is redrawn around the estimate. With none given, "
        "the first is the autocorrelation's outline.",
        "auto",
        choices={"auto": "If none is given", "yes": "Yes", "no": "No"},
    ),
    Parameter(
        "level",
        "τ",
        "Shrink level",
        "A shrinking support keeps what is over this share of the typical brightness. Late "
        "in a run that fits well, it keeps more.",
        shrinkwrap.THRESHOLD,
        0,
        1,
        0.005,
        usual=(0.01, 0.4),
    ),
)


def _beta(label: str, help: str, default: float) -> Parameter:
    return Parameter("beta", "β", label, help, default, 0, 2, 0.01, usual=(0.05, 1))


def _declare(rule: Rule, *parameters: Parameter, source: str, **declared: Any) -> Algorithm:
    return Algorithm(
        name=rule.__name__,
        starts={"fourier": "random"},
        run=partial(_run, rule),
        parameters=(*parameters, *_SUPPORT),
        source=f"{source}; the support shrinks after {citations.MARCHESINI}",
        published={"level": None},
        max_iterations=2000,
        caveat="The estimate is P_S y. Until the last iteration its residual is taken as "
        "‖y − P_S y‖, an upper bound that costs no FFT.",
        **declared,
    )


_Y = r",\qquad y = P_M x"

ER = _declare(
    er,
    label="Error reduction",
    summary="Imposes the measured moduli, then the support. The misfit never rises, so it stays in "
    "the first valley that it finds.",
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
