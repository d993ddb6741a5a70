"""`prlab solve`: recovers a signal from a file of measurements."""

import argparse
from pathlib import Path

import numpy as np

from prcore.errors import InputError
from prcore.io.atomic import check_writable, write_atomically
from prcore.io.measurements.estimates import ESTIMATE_FORMATS, estimate_bytes, formats_for
from prcore.io.measurements.formats.detection import read_files
from prcore.io.measurements.meaning.options import MEASURED
from prcore.io.measurements.names import ROLES
from prcore.io.source import quoted
from prcore.kinds import KINDS
from prcore.numerics.memory import require_room_to_solve
from prcore.parameters import choose
from prcore.problems.channels import Columns
from prcore.running.lockstep import lockstep
from prcore.running.many import iterate_many, statuses_csv
from prcore.solvers import ALGORITHMS
from prcore.solvers.stopping import Status
from prcore.sources.building import build_problem, instrument_options
from prlab.cli import options, progress
from prlab.kinds import APP_KINDS
from prlab.kinds.kind import Writer
from prlab.wording import as_flag


def configure(parser: argparse.ArgumentParser) -> None:
    formats = ".npz, .npy, .mat, HDF5, CXI, NeXus, TIFF, PNG or a table; several make one problem"
    parser.add_argument("data", nargs="+", help=formats)
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help=f"{', '.join(ESTIMATE_FORMATS)}, or .png for a picture",
    )
    parser.add_argument("--measured", choices=MEASURED.choices, help="what the values are")
    parser.add_argument(
        "--var",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help=f"which variable plays a role: {', '.join(ROLES)}",
    )
    parser.add_argument("--model", choices=KINDS)
    parser.add_argument("--rank", type=int, help="of a low-rank unknown")
    parser.add_argument(
        "--unknown", choices=("real", "complex"), help="default: as the file suggests"
    )
    options.add_parameters(parser, "the instrument", instrument_options().values())
    options.add_algorithm(parser, ALGORITHMS.values())
    options.add_method_options(parser)


def run(arguments: argparse.Namespace) -> int:
    out = Path(arguments.out)
    suffix = choose("format for --out:", out.suffix.lower(), (*ESTIMATE_FORMATS, ".png"))
    check_writable(out)
    values = options.given(arguments)
    dataset = read_files(arguments.data)
    loaded = build_problem(
        dataset,
        roles=dict(options.assignment(text, "--var") for text in arguments.var),
        measured=arguments.measured,
        model=arguments.model,
        rank=arguments.rank,
        real=None if arguments.unknown is None else arguments.unknown == "real",
        **options.take(values, instrument_options().values()),
    )
    problem = loaded.problem
    if suffix not in formats_for(() if isinstance(problem, Columns) else problem.shape):
        raise InputError(f"only a picture can be written as {suffix}; use .npy, .mat or .csv")
    statuses = out.with_name(f"{out.stem}-status.csv")
    writers: dict[Path, Writer] = {out: lambda estimate, _: estimate_bytes(estimate, suffix)}
    for addition, writer in APP_KINDS[problem.kind].files(suffix).items():
        writers[out.with_stem(out.stem + addition)] = writer
    for path in (out, statuses) if isinstance(problem, Columns) else writers:
        check_writable(path)
        if path.exists() and any(map(path.samefile, arguments.data)):
            raise InputError("--out is the data file itself; choose another file")
    for role, name in loaded.roles.items():
        print(f"Read {quoted(name)} of shape {dataset.arrays[name].shape} as {role}")
    for assumption in loaded.assumptions:
        print(assumption.worded(as_flag))
    progress.warn(loaded.findings)
    del dataset
    require_room_to_solve(problem.footprint())
    keywords = options.method_options(arguments, values)

    if isinstance(problem, Columns):
        results = progress.follow_many(
            iterate_many(problem, arguments.algorithm, **keywords), len(problem)
        )
        estimates = np.column_stack([results[k].estimate for k in range(len(problem))])
        write_atomically(out, estimate_bytes(estimates, suffix))
        write_atomically(statuses, statuses_csv(results))
        print(f"Wrote {out}, with a signal in each column, and {statuses}")
        return int(any(each.status is Status.DIVERGED for each in results.values()))
    state = progress.follow(lockstep([problem], arguments.algorithm, **keywords), [problem])
    for path, writer in writers.items():
        write_atomically(path, writer(state.estimate[0], state.details))
    print(f"Wrote {', '.join(map(str, writers))}")
    return progress.exit_code(state)
