"""A page's setting in words, for a reader who cannot see its controls."""

from collections.abc import Sequence

from prlab.live.knobs.board import Board
from prlab.record.lane import Lane

_UNSAID = ("algorithms", "init", "source")  # the lanes say the first two, and the picture the last


def setting_in_words(board: Board, lanes: Sequence[Lane]) -> list[tuple[str, str]]:
    """A heading and a text for the data, and for each algorithm."""

    def settings_of(*owners: str) -> str:
        said = []
        for key, (parameter, value) in board.settings.items():
            is_automatic = value == 0 and any(x.key == key and x.zero for x in board.knobs)
            if key.rpartition(".")[0] in owners and key not in _UNSAID and not is_automatic:
                text = f"{value:.4g}" if isinstance(value, float) else str(value)
                said.append(f"{parameter.title}: {parameter.choices.get(value, text)}")
        return "; ".join(said) + "." if said else ""

    words = [("The data", settings_of(""))]
    for lane in lanes:
        algorithm, start = lane.algorithm, lane.start_name
        about = f"{algorithm.label}, from the {start} start. {algorithm.summary} {algorithm.caveat}"
        words.append((lane.title, f"{about.strip()} {settings_of(algorithm.name, start)}"))
    return words
