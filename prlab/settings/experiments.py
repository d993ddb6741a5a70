"""The Experiments page's setting: a sweep, and how to plot it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from prcore.errors import InputError
from prcore.experiments.papers import EXPERIMENTS, describe_size
from prcore.experiments.papers.base import span
from prcore.experiments.sweep import TRIALS, Sweep
from prcore.experiments.task import Row
from prcore.experiments.tuning import grid_around
from prcore.initializers import find_initializer
from prcore.parameters import Constant, Parameter, Values
from prcore.running.recipe import addresses
from prcore.simulation.model import Model
from prcore.solvers import ALGORITHMS, Algorithm, algorithms_for
from prcore.solvers.base import PRIOR
from prcore.sources.simulate import plan
from prlab.kinds import app_kind, model_defaults
from prlab.kinds.kind import Span
from prlab.live.jobs.sweeping import WORKERS, Sweeping
from prlab.live.knobs.board import Board, Group
from prlab.live.knobs.figures import Figures, Part
from prlab.live.runtime.scheduler import scheduler
from prlab.settings import problem
from prlab.settings.form import Form, as_text, choice
from prlab.settings.methods import (
    OCCASIONAL,
    read_algorithms,
    read_methods,
    read_parameters,
    read_start,
    takers_of_prior,
)
from prlab.settings.own_rule import read_own_start
from prlab.views.cards import in_print
from prlab.views.claims import claim_cards
from prlab.views.frame import Frame, one_row
from prlab.views.growth import growth_cards
from prlab.views.heat_map import heat_panels, tuning_cards
from prlab.views.sweep_plots import curves_panel, spread_panel

VIEWS = {
    "success": "Success rate",
    "noise": "Error against SNR",
    "speed": "Iterations and time",
    "scaling": "Time against n",
    "tune": "Tune two parameters",
    "paper": "A paper's experiment",
}
_QUESTIONS = {
    "kept": "How much of the detector does each algorithm need?",
    "nonzeros": "How sparse must the signal be?",
}
_SPANS: dict[str, Span] = {"snr": (10, 50, 5), "kept": (0.2, 1, 0.1)}
_TRIALS = (5, 10, 20, 30, 50, 100, 200, 500, 1000)
_SWEEP = Group("The sweep")


@dataclass(frozen=True)
class Study:
    view: str
    sweep: Sweep
    about: str
    paint: Callable[[list[Row]], Frame]

    @property
    def key(self) -> str:
        return self.sweep.fingerprint + self.about

    def sweeping(self, paused: bool = False) -> Sweeping:
        for point in self.sweep.problem_points:
            settings = self.sweep.problem_settings(point)
            plan(self.sweep.declared_model, settings, scheduler().limit // WORKERS)
        cards = partial(tuning_cards, self.sweep) if self.view == "tune" else None
        return Sweeping(self.sweep, self.paint, cards, paused)

    def papers_values(self) -> Values:
        """The link parameters that would undo our departures from the papers."""
        algorithms = [x.algorithm for x in self.sweep.entrants if x.algorithm]
        traits, given = self.sweep.declared_model.traits, self.sweep.settings
        found = {
            f"{algorithm.name}.{each.name}": paper
            for algorithm in algorithms
            for each, paper in algorithm.departures(traits, ())
        }
        curves = self.view in ("success", "noise", "speed")
        return {key: value for key, value in found.items() if curves and key not in given}

    def playground_link(self, across: float, up: float) -> dict[str, str] | None:
        """The Playground at one cell of the heat map, if there is such a cell."""
        sweep, x, y = self.sweep, round(across), round(up)
        sides = [len(values) for values in sweep.vary.values()]
        if self.view != "tune" or not (0 <= x < sides[0] and 0 <= y < sides[1]):
            return None
        cell = {
            name: values[i] for (name, values), i in zip(sweep.vary.items(), (x, y), strict=True)
        }
        algorithm, _, init = sweep.algorithms[0].partition("@")
        link = {"model": sweep.model, "algorithms": algorithm, **sweep.settings, **cell}
        return {k: as_text(v) for k, v in (link | ({"init": init} if init else {})).items()}


@dataclass(frozen=True)
class StudySetting:
    study: Study
    board: Board = field(compare=False)

    @property
    def key(self) -> str:
        return repr((self.study.key, self.board.key))

    def job(self) -> Figures:
        return Figures(self.board, {"sweep": Part(self.study.key, self.study.sweeping())})


def read_trials(form: Form, default: int) -> int:
    return int(form.value(replace(TRIALS, default=default, high=1000), stops=_TRIALS, group=_SWEEP))


def _sweep(
    form: Form, model: Model, names: list[str], vary: Values, settings: Values, trials: int
) -> Sweep:
    seed, details = problem.read_seed(form), problem.read_details(form, model)
    return Sweep(model.name, names, vary, settings | details, trials, seed)


def _read_span(form: Form, axis: Parameter, low: float, high: float, step: float) -> list[float]:
    def bound(name: str, label: str, default: float) -> float:
        help = f"The range of {axis.symbol or axis.label} to cover."
        end = replace(axis, name=name, symbol="", label=label, help=help, default=default)
        return form.value(end, group=group)

    group = Group(f"Range of {axis.symbol or axis.label}", folded=True)
    ends = sorted([bound("from", "From", low), bound("to", "To", high)])
    spacing = replace(axis, name="by", symbol="", label="In steps of", default=step)
    spacing = replace(spacing, low=axis.step, high=max(2, 2 * step), help="The spacing of points.")
    return span(ends[0], ends[1], form.value(spacing, group=group))


def _read_axis(form: Form, model: Model) -> str:
    names = set(app_kind(model).axes)
    if PRIOR.applies_to(model.traits):  # without one, a sparse signal is no easier
        names |= set(_QUESTIONS)
    axes = [model.sampling, *(p for p in model.parameters if p.name in names)]
    if len(axes) == 1:
        return model.sampling.name
    return str(form.value(choice("across", "Against", "", {p.name: p.title for p in axes})))


def _read_priors(form: Form, model: Model, algorithms: list[str], default: str) -> list[str]:
    if not takers_of_prior(model.traits, algorithms):
        return ["none"]
    default = default or PRIOR.default_for(model.traits)
    help = "Each gives a curve for `auto` and `vamp`. The papers' algorithms use none."
    return form.several(replace(PRIOR, label="Priors", help=help, default=default), most=4)


def _read_curves(form: Form, view: str) -> Study:
    model = problem.read_model(form)
    noise = problem.declared(model.parameters, "noise")
    across = "snr" if view == "noise" else _read_axis(form, model)
    sparse = across == "nonzeros"
    settings = problem.read_size(form, model, across, ratio=0.5 if sparse else None)
    settings |= problem.read_own(form, model, without=across)
    if view == "noise":
        kinds = {k: v for k, v in noise.choices.items() if k not in ("none", "outliers")}
        settings["noise"] = form.value(replace(noise, choices=kinds, default="amplitude"))
    kind = app_kind(model)
    liked = ("raf", "vamp") if sparse else kind.compared or kind.algorithms
    algorithms = read_algorithms(form, model.traits, liked, most=8)
    priors = _read_priors(form, model, algorithms, "none,sparse" if sparse else "")
    if model_defaults(model).signal_matters:
        settings |= problem.read_signal(form, model, settings["n"], "")
    elif priors != ["none"] and not sparse:
        liked_signal = "sparse" if "sparse" in priors else "photo"
        settings |= problem.read_signal(form, model, settings["n"], liked_signal)
    trials = read_trials(form, 30 if model_defaults(model).quick and priors == ["none"] else 10)
    axis = problem.declared(model.parameters, across).narrowed()
    question = _QUESTIONS.get(across, "How many measurements does each algorithm need?")
    reach = _SPANS.get(across, model_defaults(model).span)
    if across in kind.axes:
        question, reach = kind.axes[across]
    elif sparse:
        axis, step = problem.nonzeros_of(settings["n"]), max(1, settings["n"] // 25)
        reach = step, min(7 * step, axis.high), step
    vary: Values = {across: _read_span(form, axis, *reach)}
    if len(priors) > 1:
        vary["prior"] = priors
    prior = priors[0] if len(priors) == 1 else "none"
    methods = read_methods(form, model.traits, algorithms, prior, all_in_view=True)
    names = [f"{x.algorithm}@{x.init}" if x.init else x.algorithm for x in methods.entries({})]
    sweep = _sweep(form, model, names, vary, settings | methods.parameters, trials)
    measures, about = {
        "success": (["success"], question),
        "noise": (["nmse"], "How does the error follow the noise?"),
        "speed": (["iterations", "seconds"], "How long does a successful solve take?"),
    }[view]

    def paint(rows: list[Row]) -> Frame:
        return one_row(*(curves_panel(sweep, rows, measure) for measure in measures))

    return Study(view, sweep, about, paint)


def _read_scaling(form: Form) -> Study:
    model = problem.read_model(form)
    settings = problem.read_size(form, model, ratio=8.0)  # enough for the convex methods
    largest = settings.pop("n")
    sizes = [n for n in model_defaults(model).sizes if 10 <= n < largest][-5:]
    liked = ("phaselift", "phasemax", "kaczmarz", *app_kind(model).algorithms[-1:])
    algorithms = read_algorithms(form, model.traits, liked, most=6)
    sweep = _sweep(
        form, model, algorithms, {"n": [*sizes, largest]}, settings, read_trials(form, 5)
    )

    def paint(rows: list[Row]) -> Frame:
        return one_row(curves_panel(sweep, rows, "seconds"), cards=growth_cards(sweep, rows))

    about = "How does the time grow with n?"
    if "phaselift" in algorithms:
        about += " For a 256×256 picture, the lifted matrix alone would take 34 GB."
    return Study("scaling", sweep, about, paint)


def _read_heat_map(form: Form) -> Study:
    model = problem.read_model(form)
    traits = model.traits

    def tunable(algorithm: Algorithm, init: str | None) -> dict[str, Parameter]:
        known = addresses(algorithm, find_initializer(init or algorithm.start_for(traits), traits))
        plain = {key: p for key, (_, p) in known.items() if "." in key and p.is_number}
        left_out = ("power_iterations", *OCCASIONAL)
        wanted = {
            k: p for k, p in plain.items() if isinstance(p, Constant) or p.name not in left_out
        }
        return {key: p for key, p in wanted.items() if p.applies_to(traits)}

    names = {
        name: each.title
        for name, each in algorithms_for(traits).items()
        if len(tunable(each, None)) >= 2
    }
    if not names:
        raise InputError(f"No algorithm for the {model.label} model has two parameters to tune.")
    default = next((name for name in reversed(app_kind(model).algorithms) if name in names), "")
    name = form.value(
        choice("algorithm", "Algorithm", "The one to tune.", names, default), look="list"
    )
    init = read_start(form, traits)
    algorithm, typed = ALGORITHMS[name], {}
    if algorithm.text:  # its constants have no paper's values to rest at, so all get knobs
        init = init or read_own_start(form, algorithm, traits)
        typed = read_parameters(form, algorithm, traits)
    free = tunable(algorithm.as_written(typed), init)
    vary: Values = {}
    for key, label in (("x", "Across"), ("y", "Up")):
        labels = {k: f"{p.title} ({in_print(k.split('.')[0])})" for k, p in free.items()}
        partner = {"twf.alpha_lb": "twf.alpha_h", "weighted.gamma": "weighted.fraction"}
        liked = next((partner[k] for k in vary if partner.get(k) in labels), "")
        chosen = form.value(choice(key, label, "A parameter to vary.", labels, liked), look="list")
        vary[chosen] = grid_around(free.pop(chosen), traits)
        form.knobs.pop(chosen, None)
    settings = typed | problem.read_size(form, model, ratio=model_defaults(model).hard_ratio)
    settings |= problem.read_noise(form, model)
    trials = read_trials(form, 20 if model_defaults(model).quick else 5)
    sweep = _sweep(form, model, [f"{name}@{init}" if init else name], vary, settings, trials)
    about = f"Which values suit {names[name]} on this problem?"
    return Study("tune", sweep, about, lambda rows: one_row(*heat_panels(sweep, rows)))


def _read_paper(form: Form) -> Study:
    sizes = choice("scale", "Size", "", {"reduced": "Reduced", "full": "The paper's"})
    full = form.value(sizes) == "full"
    titles = {name: in_print(each.title) for name, each in EXPERIMENTS.items()}
    figures = choice("paper", "Figure", "", titles, "wang-success")
    experiment = EXPERIMENTS[form.value(figures, look="list")]
    sweep = experiment.sweep(full)

    def paint(rows: list[Row]) -> Frame:
        measure, claims = experiment.measure, experiment.claims
        if sweep.vary:
            panel = curves_panel(sweep, rows, measure, claims, experiment.success)
        else:
            panel = spread_panel(sweep, rows, measure, claims)
        complete = len(rows) == sweep.rows
        return one_row(panel, cards=claim_cards(experiment, rows if complete else None, full))

    return Study("paper", sweep, f"{titles[experiment.name]} ({describe_size(sweep)})", paint)


def read_study(form: Form) -> Study:
    view = form.value(choice("view", "Experiment", "", VIEWS))
    if view == "paper":
        return _read_paper(form)
    if view == "scaling":
        return _read_scaling(form)
    return _read_heat_map(form) if view == "tune" else _read_curves(form, view)


def read_study_setting(form: Form) -> StudySetting:
    return StudySetting(read_study(form), form.board(read_study_setting))
