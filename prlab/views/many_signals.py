"""Many signals at once: how each one's run ended, and all their estimates as one picture."""

from collections.abc import Mapping

import numpy as np

from prcore.judging.verdicts import Verdict
from prcore.running.results import Result
from prlab.views.drawing import RIGHT, WRONG, axis, dots, log_axis, picture, plot, thinned, to_bytes
from prlab.views.frame import Json, Panel

_MARKS = {
    Verdict.EXACT: (RIGHT, "circle"),
    Verdict.NOISE_LIMITED: ("#009E73", "diamond"),
    Verdict.DOUBTFUL: ("#E69F00", "square"),
    Verdict.LOST: (WRONG, "x"),
}
_UNKNOWN_ERROR = 1.0  # where a run that cannot tell its error is drawn
_MOST_POINTS, _MOST_PIXELS = 3000, 600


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
    def draw() -> Json:
        signals, entries = (thinned(side, _MOST_PIXELS) for side in shape)
        sizes = np.zeros((len(entries), len(signals)))
        for column, position in enumerate(signals):
            if position in results:
                sizes[:, column] = np.abs(results[position].estimate[entries])
        return picture(to_bytes(sizes / (np.quantile(sizes, 0.999) or 1)), heat=True)

    return Panel(
        "estimates", "Estimates", len(results), draw, note="magnitude; a column for each signal"
    )
