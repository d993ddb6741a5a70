"""The Playground's setting: one simulated problem, and the algorithms that race on it."""

from dataclasses import dataclass, field, replace

from prcore.errors import InputError
from prcore.parameters import Values, traits_with
from prcore.problems import Problem
from prcore.simulation.model import Model
from prcore.solvers import ALGORITHMS
from prcore.solvers.base import PRIOR
from prcore.sources.simulate import plan, simulate
from prlab.kinds import app_kind, model_defaults
from prlab.live.knobs.board import MORE, Board
from prlab.live.knobs.tuning import TunedRace
from prlab.live.race.race import Race
from prlab.live.runtime.scheduler import scheduler
from prlab.record.lane import Entry
from prlab.scenes.signal import OVERHEAD, Mechanism, SignalScene
from prlab.settings import problem
from prlab.settings.form import Form
from prlab.settings.methods import read_algorithms, read_limit, read_methods, read_prior


@dataclass(frozen=True)
class Playground:
    model: Model
    settings: Values  # for `simulate`
    seed: int
    entries: list[Entry]
    board: Board = field(compare=False)

    @property
    def key(self) -> str:
        return repr((self.model.name, self.settings, self.seed, self.entries, self.board.key))

    def plan(self) -> Values:
        planned = plan(self.model, self.settings, scheduler().limit - OVERHEAD)
        for entry in self.entries:
            ALGORITHMS[entry.algorithm].check_size(self.model.measurements(planned), planned["n"])
        return planned

    def describe(self) -> str:
        """Empty if it is too large to run."""
        try:
            planned = self.plan()
        except InputError:
            return ""
        count = max(1, round(self.model.measurements(planned) * planned.get("kept", 1)))
        data = app_kind(self.model).data.format(count=count, **planned)
        return f"Recover {self.model.unknowns(planned):,} unknowns from {data}."

    def problem(self) -> Problem:
        return simulate(self.model.name, seed=self.seed, **self.settings)

    def job(
        self, paused: bool = False, brief: bool = False, mechanism: Mechanism | None = None
    ) -> Race:
        memory = int(self.model.memory(self.plan()))
        facts = problem.facts(self.model.name, self.settings, self.seed)
        scene = SignalScene(self.problem, memory, facts, brief, mechanism)
        scene.identity = repr((self.model.name, self.settings, self.seed, brief, mechanism))
        if brief:
            return Race(scene, self.entries, paused, plain=True)
        race = TunedRace(scene, self.entries, self.board, paused)
        race.heading = self.describe()
        return race


def read_playground(form: Form) -> Playground:
    model = problem.read_model(form)
    settings = problem.read_size(form, model, ratio=model_defaults(model).ratio)
    settings |= problem.read_own(form, model)
    settings |= problem.read_noise(form, model)
    settings |= problem.read_signal(form, model, settings["n"], "wave")
    # A sparse signal is there to show what its prior adds.
    sparse = settings["signal"] == "sparse" and PRIOR.applies_to(model.traits)
    liked = ("raf", "vamp") if sparse else app_kind(model).algorithms
    algorithms = read_algorithms(form, model.traits, liked, most=6)
    prior = read_prior(
        form, model.traits, algorithms, replace(PRIOR, default="sparse") if sparse else PRIOR
    )
    seed = problem.read_seed(form)
    settings |= problem.read_details(form, model) | problem.read_kept(form, model.parameters, MORE)
    limits = {"seed": seed, **read_limit(form)}
    traits = traits_with(model.traits, model.parameters, settings)
    methods = read_methods(form, traits, algorithms, prior)
    return Playground(model, settings, seed, methods.entries(limits), form.board(read_playground))
