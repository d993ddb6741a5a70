"""One algorithm's pictures on the workbench: where it began, and what it has now."""

from collections.abc import Callable
from dataclasses import replace

from prlab.record.lane import Shown
from prlab.views.estimates import FRAMING
from prlab.views.frame import Panel, Shelf
from prlab.views.pictures import Picture, picture_panel

# From a moment of a run: its "estimate", and its "phase" and "error" where it has them.
PicturesOf = Callable[[Shown], dict[str, Picture]]


def result_id(index: int) -> str:
    return f"estimate{index}"


def lane_shelf(index: int, shown: Shown, pictures_of: PicturesOf) -> Shelf:
    lane, name = shown.lane, shown.lane.title
    start = lane.shown(0) or shown
    error = lane.points[0].error if lane.points else None
    score = "" if error is None else f"error {error:.2f}"
    guess, pictures = f"guess{index}", pictures_of(shown)
    # On the same scale, and of the same part, so that a wipe between the two is fair.
    framing = {key: shown.snapshot[key] for key in FRAMING if key in shown.snapshot}
    first = pictures_of(replace(start, snapshot={**start.snapshot, **framing}))["estimate"]
    key = start.key, first.scale, first.shape
    panels: list[Panel] = [
        picture_panel(guess, f"Initial guess: {name}", key, first, score, "Guess")
    ]
    how = "With" if lane.entry.label else "Recovered by"
    title = f"{how} {name.replace('picture', 'the picture')}"
    note = "magnitude" if "phase" in pictures else ""
    panels.append(
        picture_panel(
            result_id(index), title, shown.key, pictures["estimate"], note, "Result", guess
        )
    )
    for part in ("phase", "error"):
        if part in pictures:
            word = part.title()
            panels.append(
                picture_panel(
                    f"{part}{index}", f"{word}: {name}", shown.key, pictures[part], "", word
                )
            )
    focus = {"do": "focus", "value": lane.name}
    return Shelf(panels, name, f"initial {score}" if score else "", lane.colour, focus)
