"""What every scene with a workbench puts on it, and beside it."""

from prcore.parameters import Traits
from prlab.live.race.scene import View
from prlab.views.frame import Bench, Panel, Row, Shelf
from prlab.views.pictures import PicturePanel
from prlab.views.scales import Scale
from prlab.views.shelves import PicturesOf, lane_shelf, result_id
from prlab.views.uncertainty import uncertainty_panels
from prlab.views.weights import weight_panels


def plots_beside(view: View, details: list[Panel], traits: Traits, height: float) -> list[Row]:
    """The convergence curve, at this `height`, over those of the `details` that are no pictures."""
    plots = [each for each in details if not isinstance(each, PicturePanel)]
    plots += weight_panels(view.focus, traits)
    return [Row([view.convergence], height), *(Row([each]) for each in plots)]


def bench_of(view: View, panels: list[Panel], error_scale: Scale, pictures_of: PicturesOf) -> Bench:
    """A shelf for the pictures among `panels`, and one for each run. That in focus is large."""
    common: list[Panel] = [each for each in panels if isinstance(each, PicturePanel)]
    common += uncertainty_panels([view.focus, *view.lanes], error_scale)
    shelves = [lane_shelf(*each, pictures_of) for each in enumerate(view.lanes)]
    return Bench([Shelf(common), *shelves], result_id(view.lanes.index(view.focus)))
