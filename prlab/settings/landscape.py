"""The Landscape page's setting: two unknowns, a loss to look at, and a start."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from prcore.kinds import MODELS
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter, Values, resolve
from prcore.solvers import ALGORITHMS
from prlab.live.jobs.drawing import Drawing
from prlab.live.knobs.board import Board, Group
from prlab.live.knobs.figures import Figures, Part
from prlab.live.race.race import Race
from prlab.record.lane import Entry
from prlab.scenes.basins import draw_basins, draw_gradients
from prlab.scenes.landscape import LOSSES, REACH, LandscapeScene, Plane
from prlab.settings.form import Form, choice
from prlab.settings.methods import Methods, read_algorithms, read_parameters
from prlab.settings.problem import read_seed

_TRAITS = MODELS["real-gaussian"].traits
_M = Parameter("m", "m", "Measurements", "More of them smooth away the false valleys.", 8, 2, 60)
_ZIGZAG = {"kaczmarz": {"count": "rows"}}  # so that the path shows each measurement
_START = Group("The start")
_SMALL = 10_000_000


@dataclass(frozen=True)
class Landscape:
    plane: Plane
    loss: str
    start: Array
    entries: list[Entry]
    coloured: Entry  # whose basins are drawn
    board: Board = field(compare=False)

    @property
    def _paths_key(self) -> str:
        return repr((self.plane, self.loss, tuple(self.start), self.entries))

    @property
    def key(self) -> str:
        return repr((self._paths_key, self.coloured, self.board.key))

    def job(self) -> Figures:
        pulls = repr((self.plane, tuple(self.start), self._truncation))
        parts = {
            "paths": Part(self._paths_key, self.paths()),
            "basins": Part(repr((self.plane, self.coloured)), self.basins(), below=True),
            "gradients": Part(pulls, self.gradients(), below=True),
        }
        return Figures(self.board, parts)

    def paths(self) -> Race:
        limits = {"tolerance": 1e-6, "max_iterations": 1000}
        entries = [
            replace(
                each,
                init=self.start,
                limits=limits,
                parameters=_ZIGZAG.get(each.algorithm, {}) | each.parameters,
            )
            for each in self.entries
        ]
        return Race(LandscapeScene(self.plane, self.loss), entries, plain=True)

    def basins(self) -> Drawing:
        return Drawing(partial(draw_basins, self.plane, self.coloured), _SMALL)

    @property
    def _truncation(self) -> Values:
        given = next((e.parameters for e in self.entries if e.algorithm == "twf"), {})
        return resolve("twf", ALGORITHMS["twf"].parameters, given, _TRAITS)

    def gradients(self) -> Drawing:
        return Drawing(partial(draw_gradients, self.plane, self.start, self._truncation), _SMALL)


def read_landscape(form: Form) -> Landscape:
    labels = {name: loss.label for name, loss in LOSSES.items()}
    help = "WF descends the intensity loss, TWF the Poisson, and most others the amplitude."
    loss = form.value(choice("loss", "Loss", help, labels), look="buttons")
    m = form.value(_M)
    algorithms = read_algorithms(form, _TRAITS, ("wf", "twf", "raf"), most=4)
    names = {name: ALGORITHMS[name].title for name in algorithms}
    coloured = form.value(choice("basins", "Colour the basins of", "", names), look="list")
    help = "Where the paths begin. Clicking the map sets it too."
    start = [
        form.value(Parameter(name, symbol, label, help, default, -REACH, REACH, 0.05), group=_START)
        for name, symbol, label, default in (
            ("z1", "z₁", "First entry", -0.6),
            ("z2", "z₂", "Second entry", 1.6),
        )
    ]
    parameters: Values = {}
    for name in algorithms:
        parameters |= read_parameters(form, ALGORITHMS[name], _TRAITS)
    plane = Plane(m, read_seed(form))
    entries = Methods(
        _TRAITS, algorithms, None, dict.fromkeys(algorithms, "given"), parameters
    ).entries({})
    basins, board = entries[algorithms.index(coloured)], form.board(read_landscape)
    return Landscape(plane, loss, np.array(start), entries, basins, board)
