"""People's own measurements, from a file to a problem."""

import warnings
from collections.abc import Mapping, Sequence
from typing import cast

from prcore.io.measurements.formats.detection import read_files
from prcore.io.source import Source
from prcore.problems import Problem
from prcore.sources.building import Measured, build_problem


def load_problem(
    source: Source | Sequence[Source],
    *,
    measured: Measured | None = None,
    variables: Mapping[str, str] | None = None,
    model: str | None = None,
    rank: int | None = None,
    real: bool | None = None,
    **instrument: str | None,
) -> Problem:
    """The problem in a file, or in several. `variables` maps roles to names: `{"A": "Phi"}`.

    `centred`, `orientation`, `fft_norm`, `masks_axis` and `suspect` overrule what the data suggest.
    """
    dataset = read_files(source if isinstance(source, list | tuple) else [cast(Source, source)])
    loaded = build_problem(
        dataset, roles=variables, measured=measured, model=model, rank=rank, real=real, **instrument
    )
    for message in loaded.warnings:
        warnings.warn(message, stacklevel=2)
    return loaded.problem
