"""The Initializers page's setting: every start on the same problems."""

from dataclasses import dataclass, field, replace
from functools import partial

from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row
from prcore.initializers import Initializer, initializers_for
from prcore.parameters import Values
from prcore.simulation.model import RATIO, Model, N
from prcore.sources.simulate import plan
from prlab.kinds.kind import SIZES
from prlab.live.jobs.drawing import Drawing
from prlab.live.knobs.board import Board
from prlab.live.knobs.figures import Figures, Part
from prlab.settings import problem
from prlab.settings.experiments import Study, read_trials
from prlab.settings.form import Form, choice
from prlab.settings.methods import read_parameters
from prlab.settings.problem import read_seed
from prlab.views.frame import Frame, one_row
from prlab.views.spectra import draw_spectra
from prlab.views.sweep_plots import curves_panel, spread_panel

_AXES = {
    "ratio": ("Measurements m/n", (1, 1.5, 2, 3, 4, 5, 6, 8)),
    "n": ("Unknowns n", (25, 50, 100, 200, 400)),
    "weighted.gamma": ("Exponent γ", (0, 0.25, 0.5, 1, 1.5, 2, 3, 4)),
    "fraction": ("Subset size |S|/m", (0.05, 0.1, 1 / 6, 3 / 13, 0.3, 0.4, 0.6, 0.8, 1)),
}


@dataclass(frozen=True)
class StartStudy:
    study: Study
    model: Model
    settings: Values  # for `simulate`
    starts: list[tuple[Initializer, Values]]  # the spectral ones
    focus: str
    board: Board = field(compare=False)

    @property
    def key(self) -> str:
        return repr((self.study.key, self.spectra_key, self.board.key))

    def job(self) -> Figures:
        """The weights answer a knob at once, so they come first."""
        parts = {
            "spectra": Part(self.spectra_key, self.spectra()),
            "sweep": Part(self.study.key, self.study.sweeping(), height=1.25),
        }
        return Figures(self.board, parts)

    @property
    def spectra_key(self) -> str:
        return repr((self.model.name, self.settings, [v for _, v in self.starts], self.focus))

    def spectra(self) -> Drawing:
        largest = plan(self.model, {"n": self.settings["n"], "ratio": 8})
        draw = partial(draw_spectra, self.model.name, self.settings, self.starts, self.focus)
        return Drawing(draw, int(self.model.memory(largest)))


def read_start_study(form: Form) -> StartStudy:
    model = problem.read_model(form, ("real-gaussian", "complex-gaussian"))
    traits = model.traits
    every = {name: each for name, each in initializers_for(traits).items() if name != "auto"}
    labels = {name: label for name, (label, _) in _AXES.items()}
    across = form.value(choice("across", "Plot the error against", "", labels))
    settings = {
        "n": form.value(replace(N, low=10, high=500), stops=[n for n in SIZES if 10 <= n <= 500]),
        "ratio": form.value(replace(RATIO, usual=(1, 8), default=3.0)),
    }
    spectral = {name: each.label for name, each in every.items() if each.weight}
    help = "Whose weights are shaded, and whose eigenvalues are shown."
    focus = form.value(choice("init", "Look inside", help, spectral, "weighted"))
    trials = read_trials(form, 30)
    changed = {
        name: read_parameters(form, every[name], traits, folded=name != focus)
        for name in sorted(spectral, key=lambda name: name != focus)
    }
    seed = read_seed(form)

    parameters = {key: value for values in changed.values() for key, value in values.items()}
    if across == "fraction":
        parameters = {k: v for k, v in parameters.items() if not k.endswith(".fraction")}
    usual = {"weighted.gamma": 0.5, "fraction": 3 / 13}
    here = (usual | settings | parameters)[across]
    vary = {across: sorted({*_AXES[across][1], here})}
    names = [f"start@{name}" for name in every]
    sweep = Sweep(model.name, names, vary, settings | parameters, trials, seed)

    def paint(rows: list[Row]) -> Frame:
        note = f"at {labels[across].split()[-1]} = {here:.3g}"
        at_here = [row for row in rows if row[across] == here]
        spread = spread_panel(sweep, at_here, "error", note=note)
        return one_row(curves_panel(sweep, rows, "error"), spread)

    def values_of(start: Initializer) -> Values:
        own = changed[start.name]
        return {p.name: own.get(f"{start.name}.{p.name}", p.default) for p in start.parameters}

    starts = [(every[name], values_of(every[name])) for name in spectral]
    study = Study("starts", sweep, "How close is the first guess, and why?", paint)
    board = form.board(read_start_study)
    return StartStudy(study, model, settings | {"seed": seed}, starts, focus, board)
