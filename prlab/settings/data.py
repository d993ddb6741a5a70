"""The data page's setting: which variables of a file mean what, and how to solve them."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from prcore.io.measurements.formats.dataset import MAX_BYTES, Dataset
from prcore.io.measurements.formats.detection import read_files
from prcore.io.measurements.meaning.options import MEASURED
from prcore.io.measurements.meaning.pixel_sizes import PixelSizes
from prcore.io.measurements.meaning.variables import FileLayout
from prcore.io.measurements.names import ROLES
from prcore.kinds import KINDS
from prcore.numerics.memory import require_room_to_solve
from prcore.parameters import Parameter, Values
from prcore.problems.channels import Columns
from prcore.problems.magnitude import RANK
from prcore.sources.building import Loaded, build_problem, instrument_options, likely_roles
from prlab.live.jobs.many_signals import ManySignals
from prlab.live.knobs.board import Board
from prlab.live.knobs.figures import Figures, Part
from prlab.live.knobs.own_race import OwnRace
from prlab.live.knobs.trials import Trials
from prlab.live.runtime.scheduler import scheduler
from prlab.record.lane import Entry
from prlab.scenes.own_picture import OwnPictureScene, is_picture
from prlab.scenes.signal import OVERHEAD, SignalScene
from prlab.settings.form import Form, choice
from prlab.settings.methods import read_algorithms, read_limit, read_methods, read_prior
from prlab.settings.problem import read_seed
from prlab.views.pictures import DETECTOR, OBJECT
from prlab.wording import ROLES_SECTION, controls

_ASK = "auto"
_VISITORS_WITH_FILES = 20  # whose arrays must fit in the memory together
# It says what the file means, like the choices around it, so it is no knob.
_RANKS = choice(
    RANK.name, RANK.label, RANK.help, {str(r): str(r) for r in range(1, 21)}, str(RANK.default)
)

# Reading a file happens outside the scheduler, so only one at a time.
_reading = threading.Lock()


def file_limit() -> int:
    """A visitor's arrays stay in memory while the page is open, so they get a small share."""
    return min(MAX_BYTES, scheduler().limit // _VISITORS_WITH_FILES)


def open_dataset(contents: Sequence[bytes], names: Sequence[str] = ()) -> Dataset:
    with _reading:
        return read_files(contents, names, max_bytes=file_limit())


def read_meaning(form: Form, dataset: Dataset) -> Values:
    """Arguments for `build_problem`."""

    def ask(control: Parameter, unset: str) -> str | None:
        choices = {_ASK: unset, **control.choices}
        answer = form.value(replace(control, default=_ASK, choices=choices), look="list")
        return None if answer == _ASK else str(answer)

    meaning: Values = {"measured": ask(MEASURED, "As their name says")}
    guesses, roles = likely_roles(dataset), {}
    # By position, so that names from the file stay out of the address and the widgets' keys.
    names = {str(i): name for i, name in enumerate(dataset.arrays, 1)}
    labels = {i: f"{name[:30]} {dataset.arrays[name].shape}" for i, name in names.items()}
    with form.section(ROLES_SECTION, opened="measurements" not in guesses):
        for role, declared in ROLES.items():
            unset = f"Found: {guesses[role][:30]}" if role in guesses else "None by name"
            answer = ask(choice(role, role, declared.about, labels | {"none": "Leave out"}), unset)
            if answer is not None:
                roles[role] = names.get(answer, "")
        model = meaning["model"] = ask(controls()["model"], "As the names say")
        if model and RANK in KINDS[model].file.options:
            meaning["rank"] = int(form.value(_RANKS, look="list"))
        unknown = ask(controls()["real"], "As the file suggests")
    used = {role for role, name in (guesses | roles).items() if name}
    with form.section("Corrections", opened=not used.isdisjoint({"masks", "positions"})):
        for option in _corrections(used):
            read = form.typed if option.is_number else partial(form.value, look="list")
            meaning[option.name] = read(option)
    return meaning | {"roles": roles, "real": None if unknown is None else unknown == "real"}


def _corrections(roles: set[str]) -> list[Parameter]:
    """Those of the kinds that have a use for the most of these roles."""

    def uses(layout: FileLayout) -> int:
        if layout.operators and not any(role.name in roles for role in layout.operators):
            return -1
        return sum(role.name in roles for role in (*layout.operators, *layout.extras))

    layouts = [kind.file for kind in KINDS.values()]
    most = max(map(uses, layouts))
    likely = [each for each in layouts if uses(each) == most]
    heeded = {option.name for layout in likely for option in layout.options_for(roles)}
    return [option for name, option in instrument_options().items() if name in heeded]


def build(dataset: Dataset, meaning: Values) -> Loaded:
    with _reading:
        return build_problem(dataset, **meaning)


@dataclass(frozen=True)
class OwnProblem:
    loaded: Loaded
    entries: list[Entry]
    board: Board = field(compare=False)

    @property
    def _identity(self) -> str:
        """No other problem can have it while a job holds this one."""
        return f"own {id(self.loaded.problem)}"

    @property
    def key(self) -> str:
        return repr((self._identity, self.entries, self.board.key))

    def job(self) -> OwnRace | Figures:
        problem = self.loaded.problem
        memory = problem.footprint(len(self.entries))
        require_room_to_solve(memory + OVERHEAD, scheduler().limit)
        if isinstance(problem, Columns):
            signals = ManySignals(problem, self.entries[0], memory + OVERHEAD)
            return Figures(self.board, {"signals": Part(self.key, signals)})
        scene = SignalScene(lambda: problem, memory, {})
        if is_picture(problem):
            scene = OwnPictureScene(problem, memory, _by_space(self.loaded.pixel_sizes))
        scene.identity, scene.private = self._identity, True
        return OwnRace(scene, self.entries, self.board, Trials(problem))


def _by_space(sizes: PixelSizes) -> dict[str, float]:
    stated = {OBJECT: sizes.of_object, DETECTOR: sizes.of_detector}
    return {space: size for space, size in stated.items() if size}


def read_own_problem(form: Form, loaded: Loaded) -> OwnProblem:
    problem = loaded.problem
    traits, many = problem.traits, isinstance(problem, Columns)
    algorithms = read_algorithms(form, traits, ["auto"], most=1 if many else 4)
    prior = read_prior(form, traits, algorithms)
    methods = read_methods(form, traits, algorithms, prior, measured=problem)
    limits = {"seed": read_seed(form), **read_limit(form)}
    board = form.board(partial(read_own_problem, loaded=loaded))
    return OwnProblem(loaded, methods.entries(limits), board)
