"""How the app's side of a kind of problem is declared."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from prcore.numerics.arrays import Array
from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.recipe import Recipe
from prlab.record.lane import Shown
from prlab.record.snapshots import Snapshot
from prlab.views.apparatus import Apparatus
from prlab.views.estimates import EstimateView, waveform_or_picture
from prlab.views.frame import Panel

SIZES = (2, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000)
SQUARES = (16, 64, 144, 256, 576, 1024, 4096, 16384)

Span: TypeAlias = tuple[float, float, float]  # of a sweep: from, to and step
Words: TypeAlias = tuple[str, str, str]  # of a verdict: headline, tone and advice
Writer: TypeAlias = Callable[[Array, Mapping[str, Any]], bytes]  # from an estimate and its details
Shape: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class ModelDefaults:
    span: Span = (1, 8, 1)  # of a success curve
    sizes: Sequence[int] = SIZES
    ratio: float | None = None  # for the Playground: few enough that the algorithms differ
    hard_ratio: float | None = None  # for tuning
    quick: bool = False  # whether a sweep can afford many trials
    signal_matters: bool = False  # whether sweeps offer a choice of signal even with no prior


@dataclass(frozen=True)
class Example:
    name: str  # of the file
    title: str
    about: str  # in Markdown: what a file like it must hold
    write: Callable[[io.BytesIO], None]


@dataclass(frozen=True)
class AppKind:
    algorithms: tuple[str, ...]  # that race by default; the last is in focus
    models: Mapping[str, ModelDefaults]
    compared: tuple[str, ...] = ()  # in sweeps, if not the `algorithms`
    data: str = "{count:,} magnitudes"  # in the Playground's heading; it may name any setting

    # Parameters that get a control, besides the size, sampling and noise that all models have.
    controls: tuple[str, ...] = ()
    # Those that a sweep can vary, each with the question that it answers.
    axes: Mapping[str, tuple[str, Span]] = field(default_factory=dict)
    camera_sampling: float | None = None  # on the image page, if not the camera's own default
    draft_cost: float = 1  # of solving a picture, against as many measurements through masks

    view: Callable[[Problem], EstimateView] = waveform_or_picture
    is_picture: Callable[[Problem], bool] = lambda _: False  # whether that view is a `Magnitudes`
    apparatus: Apparatus | None = None  # for a kind that has a camera
    # What to keep of the `details` that its algorithms report, and the panels that show it.
    # Those are also given the picture's shape, where it is only the middle of the estimate.
    capture_details: Callable[[Mapping[str, Any]], Snapshot] = lambda _: {}
    detail_panels: Callable[[Shown, Shape | None], list[Panel]] = lambda *_: []
    drifts: bool = False  # whether a picture must be laid on its original before it is scored
    # From the recipe, the last state and the noise level; None leaves it to the usual words.
    verdict: Callable[[Recipe, JointState, float], Words | None] | None = None

    # For the suffix of `prlab solve --out`: more files, by what is added to its name.
    files: Callable[[str], Mapping[str, Writer]] = lambda _: {}
    examples: Sequence[Example] = ()  # for the data page
    warm_up: Sequence[dict[str, str]] = ()  # links to the image page, run to compile its kernels
