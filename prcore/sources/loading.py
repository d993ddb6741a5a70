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
    **instrument: str | float | None,
) -> Problem:
    """Read the problem in a file, or in several. Arguments overrule what the file suggests.

    Parameters
    ----------
    source : path, bytes, or a list of them
        NumPy, MATLAB, HDF5, CXI, NeXus, TIFF, a picture or a text table. Several files make one
        problem, and numbered frames a stack.
    measured : {"intensity", "amplitude"}, optional
        What the values are, if their name does not say.
    variables : dict, optional
        The variable that plays each role, such as ``{"A": "Phi"}``. "" leaves a role out.
    model : str, optional
        The kind of problem: "phase", "low-rank", "quadratic", "mixture", "fourier" or "scan".
    rank : int, optional
        The rank of a low-rank unknown.
    real : bool, optional
        Whether the unknown is real.
    **instrument
        `centred`, `orientation`, `fft_norm`, `masks_axis`, `suspect`, and for a scan `focus` and
        `beam`; see docs/files.md.

    Returns
    -------
    Problem
        Its `findings` say what was corrected or looks wrong, and each is also issued as a warning.
        Many signals behind one matrix give a sequence of problems, for `solve_many`.

    Raises
    ------
    InputError
        If a file cannot be read, or leaves a choice open; `remedy` then names the argument.

    Examples
    --------
    >>> np.savez("lab.npz", Phi=np.eye(2), y=[4, 9])
    >>> prcore.load_problem("lab.npz", variables={"A": "Phi"}).amplitudes
    array([2., 3.])
    """
    dataset = read_files(source if isinstance(source, list | tuple) else [cast(Source, source)])
    loaded = build_problem(
        dataset, roles=variables, measured=measured, model=model, rank=rank, real=real, **instrument
    )
    for finding in loaded.findings:
        warnings.warn(str(finding), stacklevel=2)
    return loaded.problem
