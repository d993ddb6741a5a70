"""Many signals at once: how each one's run ended, and all their estimates as one picture."""

import itertools
from collections.abc import Mapping

import numpy as np

from prcore.judging.verdicts import Verdict
from prcore.numerics.arrays import Array
from prcore.running.results import Result
from prlab.views.drawing import RIGHT, WRONG, axis, dots, log_axis, plot, thinned
from prlab.views.frame import Json, Panel
from prlab.views.pictures import Picture, Region, picture_panel
from prlab.views.scales import HEAT, Scale, SignedScale

_MARKS = {
    Verdict.EXACT: (RIGHT, "circle"),
    Verdict.NOISE_LIMITED: ("#009E73", "diamond"),
    Verdict.DOUBTFUL: ("#E69F00", "square"),
    Verdict.LOST: (WRONG, "x"),
}
_UNKNOWN_ERROR = 1.0  # where a run that cannot tell its error is drawn
_MOST_POINTS = 3000
_SAMPLE = 50  # signals are enough to place the top of the colour scale


def statuses_panel(results: Mapping[int, Result], count: int) -> Panel:
    def draw() -> Json:
        traces = []
        for verdict, (colour, symbol) in _MARKS.items():
            places = np.array([k for k, each in results.items() if each.verdict is verdict], int)
            places = places[thinned(len(places), _MOST_POINTS)]
            errors = np.array([results[k].expected_error for k in places], float)
            errors = np.maximum(np.nan_to_num(errors, nan=_UNKNOWN_ERROR), 1e-16)
            traces.append(dots(str(verdict), places + 1, errors, colour, 5, symbol))
        across = axis("signal", range=[0, count + 1])
        up = log_axis("expected error", autorangeoptions={"include": [1e-3, 1]})
        return plot(traces, across, up | {"minorloglabels": "none"}, showlegend=True)

    return Panel("statuses", "How each run ended", len(results), draw)


def estimates_panel(results: Mapping[int, Result], shape: tuple[int, ...]) -> Panel:
    signals, entries = shape

    def read(region: Region) -> Array:
        rows, columns = range(entries)[region[0]], range(signals)[region[1]]
        blank = np.zeros(len(rows))
        return np.column_stack(
            [results[k].estimate[region[0]] if k in results else blank for k in columns]
        )

    peaks = [np.abs(each.estimate).max() for each in itertools.islice(results.values(), _SAMPLE)]
    peak = float(max(peaks, default=0)) or 1
    is_complex = any(np.iscomplexobj(each.estimate) for each in results.values())
    scale = Scale("magnitude", 0, peak, HEAT) if is_complex else SignedScale("value", -peak, peak)
    picture = Picture((entries, signals), scale, read)
    return picture_panel(
        "estimates", "Estimates", len(results), picture, "a column for each signal"
    )
