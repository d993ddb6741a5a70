"""`prlab sweep`: many trials, into a CSV file that can be resumed."""

import argparse
import shlex
import sys
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from tqdm import tqdm

from prcore.errors import InputError, SweepInterrupted
from prcore.experiments import Sweep, run_sweep
from prcore.experiments.cost import expected_seconds, format_duration
from prcore.experiments.papers.base import span
from prcore.experiments.summary import group, summarize
from prcore.experiments.task import Row
from prcore.kinds import MODELS
from prcore.numerics.randomness import SEED
from prcore.numerics.threads import CORES
from prcore.running.driver import MAX_ITERATIONS, TOLERANCE
from prlab.cli import options
from prlab.cli.terminal import command_line

_MOST_STEPS = 1000  # along one axis; more is surely a mistyped step


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, help="worker processes (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", default="real-gaussian", choices=MODELS)
    parser.add_argument(
        "--algorithms",
        default="auto",
        metavar="A,B",
        help="such as raf,twf; raf@optimal changes the start, and start@optimal is a start alone",
    )
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="FROM:TO:STEP (both ends included) or A,B,C; give it once or twice",
    )
    parser.add_argument("--trials", type=int, default=20, help="at each point (default: 20)")
    parser.add_argument("--out", required=True, metavar="FILE", help="a CSV; run again to resume")
    add_engine_options(parser)
    options.add_parameters(parser, "problem", (p for m in MODELS.values() for p in m.parameters))
    options.add_method_options(parser)


def _listed(text: str) -> list[str]:
    """A comma within brackets belongs to a typed rule."""
    values: list[str] = []
    for part in text.split(","):
        if values and values[-1].count("(") > values[-1].count(")"):
            values[-1] += f",{part}"
        else:
            values.append(part)
    return [value.strip() for value in values]


def _values(name: str, text: str) -> list[Any]:
    if ":" not in text:
        return _listed(text)
    try:
        low, high, step = map(float, text.split(":"))
        if step > 0 and 0 <= (high - low) / step < _MOST_STEPS:
            return span(low, high, step)
    except ValueError:
        pass
    raise InputError(
        f"--vary {name} takes FROM:TO:STEP, rising in under {_MOST_STEPS} steps, not {text!r}"
    )


def parse_sweep(arguments: argparse.Namespace) -> Sweep:
    values = options.given(arguments)
    axes = [options.assignment(text, "--vary") for text in arguments.vary]
    vary = {name if "." in name else name.replace("-", "_"): _values(name, v) for name, v in axes}
    if len(vary) < len(axes):
        raise InputError("--vary names the same quantity twice")
    names = [name.strip() for name in arguments.algorithms.split(",") if name.strip()]
    if arguments.init:
        names = [name if "@" in name else f"{name}@{arguments.init}" for name in names]
    limits = options.take(values, (SEED, MAX_ITERATIONS, TOLERANCE))
    return Sweep(arguments.model, names, vary, values, arguments.trials, **limits)


def command_for(sweep: Sweep) -> str:
    """The command that `parse_sweep` reads back as this sweep."""
    words = ["prlab", "sweep", "--model", sweep.model, "--algorithms", ",".join(sweep.algorithms)]
    for name, values in sweep.vary.items():
        words += ["--vary", f"{name}={','.join(map(str, values))}"]
    limits = {"trials": sweep.trials, "seed": sweep.seed, "max_iterations": sweep.max_iterations}
    for name, value in {**sweep.settings, **limits, "tolerance": sweep.tolerance}.items():
        if value is not None:
            words += options.as_words(name, value)
    return shlex.join([*words, "--out", "trials.csv"])


def with_progress(sweep: Sweep, arguments: argparse.Namespace, out: str | None) -> Iterator[Row]:
    rows = run_sweep(sweep, workers=arguments.workers, scheduler=arguments.scheduler, out=out)
    shape = "{percentage:3.0f}%|{bar}| {n}/{total} trials, {elapsed} so far, {remaining} left"
    with closing(rows), tqdm(total=sweep.rows, bar_format=shape, leave=False, smoothing=0.1) as bar:
        for row in rows:
            bar.update()
            yield row


def run(arguments: argparse.Namespace) -> int:
    sweep = parse_sweep(arguments)
    expected = expected_seconds(sweep, max(1, arguments.workers or CORES))
    print(f"{sweep.rows:,} trials, very roughly {format_duration(expected)}", file=sys.stderr)
    try:
        rows = list(with_progress(sweep, arguments, arguments.out))
    except KeyboardInterrupt:
        print(f"Finished trials are in {arguments.out}; the same command resumes.", file=sys.stderr)
        raise
    except SweepInterrupted as cause:
        again = command_line(["prlab", *arguments.words])
        cause.add_note(f"Finished trials are in {arguments.out}. To resume:\n  {again}")
        raise
    columns = ["algorithm", *sweep.vary]
    width = max(map(len, [*columns, *sweep.algorithms])) + 2
    print(*(f"{name:<{width}}" for name in columns), "success  median error", sep="")
    for key, found in sorted(group(rows, *columns).items()):
        success, error = (
            summarize(found, "success", sweep.declared_model.success),
            summarize(found, "error"),
        )
        assert success and error
        cells = (f"{v:<{width}.6g}" if isinstance(v, float) else f"{v:<{width}}" for v in key)
        print(*cells, f"{success.value:7.0%}  {error.value:.1e}", sep="")
    print(f"Wrote {arguments.out}")
    return 0
