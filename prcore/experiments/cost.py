"""A rough forecast of how long a sweep takes, made before anything runs."""

from prcore.experiments.sweep import Sweep

_ITERATIONS = 500  # a typical trial, successes and failures together
_START_PRODUCTS = 60  # what a typical start costs, counted in iterations
_OVERHEAD_SECONDS = 2e-3  # of any run, however small


def task_seconds(sweep: Sweep) -> list[float]:
    """One core's time for a trial at each problem point; good to a factor of about three."""
    model, seconds = sweep.declared_model, []
    iterations = min(_ITERATIONS, sweep.max_iterations or _ITERATIONS)
    for settings in sweep.plans():
        m = model.measurements(settings)
        product = model.product_seconds(m, settings)
        total = len(sweep.entrants) * (_OVERHEAD_SECONDS + _START_PRODUCTS * product)
        for own in (entrant.algorithm for entrant in sweep.entrants if entrant.algorithm):
            total += own.seconds(m, settings["n"]) if own.seconds else iterations * product
        seconds.append(total * len(sweep.method_points))
    return seconds


def expected_seconds(sweep: Sweep, workers: int) -> float:
    return sweep.trials * sum(task_seconds(sweep)) / workers


def format_duration(seconds: float) -> str:
    for unit, length in (("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(1, seconds):.0f} s"
