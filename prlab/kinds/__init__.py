"""What the app shows by default for each kind of problem, and for each of its models."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from prcore.kinds import KINDS
from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prcore.simulation.model import Model
from prlab.kinds.fourier import IsolatedObject, log_pattern, pattern_verdict
from prlab.views.apparatus import Apparatus, mask_and_pattern, matrix_and_values
from prlab.views.estimates import EstimateView, Matrices, TwoLines, waveform_or_picture

SIZES = (2, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000)
_SQUARES = (16, 64, 144, 256, 576, 1024, 4096, 16384)


@dataclass(frozen=True)
class ModelDefaults:
    span: tuple[float, float, float] = (1, 8, 1)  # of a success curve: from, to and step
    sizes: Sequence[int] = SIZES
    ratio: float | None = None  # for the Playground: few enough that the algorithms differ
    hard_ratio: float | None = None  # for tuning
    quick: bool = False  # whether a sweep can afford many trials
    signal_matters: bool = False  # whether sweeps offer a choice of signal even with no prior


@dataclass(frozen=True)
class KindDefaults:
    """The last of the `algorithms` is the one in focus. `compared` replaces them in sweeps."""

    algorithms: tuple[str, ...]
    models: Mapping[str, ModelDefaults] = field(default_factory=dict)
    view: Callable[[Problem], EstimateView] = waveform_or_picture
    data: str = "magnitudes"
    compared: tuple[str, ...] = ()
    apparatus: Apparatus | None = None  # for a kind that has a camera
    # From the recipe, the last state and the noise level: its own headline, tone and advice.
    verdict: Callable[[Recipe, JointState, float], tuple[str, str, str] | None] | None = None


DEFAULTS = {
    "phase": KindDefaults(
        ("twf", "taf", "raf"),
        {
            "real-gaussian": ModelDefaults((1, 4, 0.25), ratio=2.5, hard_ratio=2.0, quick=True),
            "complex-gaussian": ModelDefaults((1.5, 6, 0.5), ratio=4.0, hard_ratio=3.5),
            "cdp": ModelDefaults((1, 8, 1), _SQUARES),
        },
        compared=("wf", "twf", "taf", "raf", "vamp"),
        apparatus=mask_and_pattern,
    ),
    "low-rank": KindDefaults(
        ("intensity-gd", "altmin", "amplitude-gd", "sgd"),
        {"low-rank": ModelDefaults((1.5, 4, 0.5))},
        lambda _: Matrices(),
    ),
    "quadratic": KindDefaults(
        ("quadratic-gd",),
        {"quadratic": ModelDefaults((1, 4, 0.5))},
        data="equations",
        apparatus=matrix_and_values,
    ),
    "mixture": KindDefaults(
        ("mixture-twf",), {"mixture": ModelDefaults((3, 10, 1))}, lambda _: TwoLines(), "equations"
    ),
    "fourier": KindDefaults(
        ("er", "raar", "hio"),
        {"fourier": ModelDefaults((1.1, 2.1, 0.2), _SQUARES[2:], signal_matters=True)},
        IsolatedObject,
        apparatus=log_pattern,
        verdict=pattern_verdict,
    ),
}


def kind_defaults(model: Model) -> KindDefaults:
    return DEFAULTS[next(name for name in KINDS if name in model.traits)]


def model_defaults(model: Model) -> ModelDefaults:
    return kind_defaults(model).models.get(model.name, ModelDefaults())
