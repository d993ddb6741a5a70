"""A rough forecast of how long a sweep takes, made before anything runs."""

from prcore.experiments.sweep import Sweep
from prcore.simulation.model import count_measurements
from prcore.sources.simulate import plan

_ITERATIONS = 500  # a typical trial, successes and failures together


def task_seconds(sweep: Sweep) -> list[float]:
    """One core's time for a trial at each problem point; good to a factor of about three."""
    model, seconds = sweep.declared_model, []
    iterations = min(_ITERATIONS, sweep.max_iterations or _ITERATIONS)
    for point in sweep.problem_points:
        settings = plan(model, sweep.problem_settings(point))
        m = count_measurements(settings)
        product = model.product_seconds(m, settings)
        runs = sum(
            each.seconds(m, settings["n"]) if each.seconds else iterations * product
            for each in filter(None, (entrant.algorithm for entrant in sweep.entrants))
        )
        starts = len(sweep.entrants) * (2e-3 + 60 * product)
        seconds.append((runs + starts) * len(sweep.method_points))
    return seconds


def expected_seconds(sweep: Sweep, workers: int) -> float:
    return sweep.trials * sum(task_seconds(sweep)) / workers


def format_duration(seconds: float) -> str:
    for unit, length in (("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(1, seconds):.0f} s"
