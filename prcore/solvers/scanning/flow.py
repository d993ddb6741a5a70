"""`scan-flow`: the descent as it stands, on positions and frames that are taken as given."""

from functools import partial

import numpy as np

from prcore import citations
from prcore.numerics.arrays import Array
from prcore.parameters import Parameter
from prcore.problems import ScanProblem
from prcore.solvers.base import Algorithm, Context, Steps, step_size
from prcore.solvers.scanning.descent import BATCHES, PROBE_STEP, STEP, Descent
from prcore.solvers.scanning.progress import Progress
from prcore.solvers.scanning.resolution import RESOLUTION, report_resolution
from prcore.solvers.scanning.search import Choice, Trials, with_each_probe


def _run(
    problem: ScanProblem,
    start: Array,
    context: Context,
    batches: int,
    step: float,
    probe_step: float,
    momentum: float,
    resolution: str,
) -> Steps:
    choice = Choice()
    if problem.probe is None:
        choice = Trials(problem, context.rng).best(with_each_probe([choice], problem))
    context.method += f", with {choice.probe_in_words(problem)}"
    context.facts["probe_is_fixed"] = probe_step == 0
    if resolution == "yes":
        context.afterwards = partial(report_resolution, context)
    progress = Progress(Descent(problem, start, choice.probe(problem)), context, np.zeros(2, int))
    yield start, progress.run_pass(1, 0.0, 0.0)[1]
    while context.target < 0 or not progress.is_as_good_as_exact:
        yield progress.run_pass(batches, step, probe_step, momentum)


SCAN_FLOW = Algorithm(
    name="scan-flow",
    written="Scan flow",
    label="Scan flow",
    summary="Steps down the amplitude loss in the object and the probe together, a batch of "
    "frames at a time. An iteration is one pass over all frames.",
    formula=r"O \leftarrow O - <step> \frac{\sum_j \bar P r_j}{0.9 W + 0.1 \max W}, \quad "
    r"P \leftarrow P - <probe_step> \frac{\sum_j \bar O_j r_j}{\max \sum_j |O_j|^2}, \quad "
    r"j \in \text{one of } <batches> \text{ batches}",
    source=f"A batched form of rPIE, in {citations.MAIDEN}",
    colour="#0072B2",
    starts={"scan": "flat"},
    run=_run,
    parameters=(
        step_size(STEP, high=4),
        Parameter(
            "probe_step",
            "ν",
            "Probe's step",
            "How far each batch moves the probe. At 0 the first probe is kept.",
            PROBE_STEP,
            0,
            100,
            0.05,
            usual=(0, 2.5),
        ),
        Parameter(
            "batches",
            "B",
            "Batches",
            "A pass takes one step for each. More converge sooner, and fewer average the noise.",
            BATCHES,
            1,
            10**6,
            usual=(1, 64),
        ),
        Parameter(
            "momentum",
            "ρ",
            "Momentum",
            "The share of a pass that carries over.",
            0.0,
            0,
            0.99,
            0.01,
        ),
        RESOLUTION,
    ),
    published=dict.fromkeys(("step", "probe_step", "batches")),
    max_iterations=1000,
    patience=20,
)
