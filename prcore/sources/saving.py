"""The library's own file of a problem: an .npz whose names say what each array is."""

import io
from typing import Any

import numpy as np

from prcore.errors import InputError
from prcore.io.atomic import write_atomically
from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.source import FileError, FilePath
from prcore.kinds import KINDS
from prcore.problems import Problem
from prcore.problems.channels import Channels

FORMAT_VERSION = 3  # the newest. A file states the oldest that holds it, for earlier releases.


def problem_bytes(problem: Problem) -> bytes:
    """An .npz from which `load_problem` restores the problem exactly."""
    if not isinstance(problem, Problem) or problem.kind not in KINDS:
        raise InputError(f"Only a problem can be saved, not this {type(problem).__name__}.")
    if isinstance(problem, Channels):
        raise InputError("Only one problem can be saved in a file, and these are several.")
    arrays = KINDS[problem.kind].file.save(problem)
    if problem.precision > np.finfo(problem.dtype).eps:
        # An input was single precision, which tells solvers how close a fit to expect.
        for name, array in arrays.items():
            if not isinstance(array, np.ndarray) or array.dtype.kind not in "fc":
                continue
            with np.errstate(over="ignore"):
                single = array.astype(np.complex64 if np.iscomplexobj(array) else np.float32)
            if np.array_equal(single, array):
                arrays[name] = single
                break
    contents: dict[str, Any] = {"format_version": 1, **arrays}
    if problem.truth is not None:
        contents["truth"] = problem.truth
    buffer = io.BytesIO()
    np.savez(buffer, **contents)
    return buffer.getvalue()


def save_problem(path: FilePath, problem: Problem) -> None:
    """Write a problem as an .npz, from which `load_problem` restores it exactly.

    Parameters
    ----------
    path : str or path
        Used as it is, with no suffix added. A failed write leaves an old file intact.
    problem : Problem
        It is saved with its truth, if it has one.

    Raises
    ------
    InputError
        If the file cannot be written, or the operator is known only as functions.

    Examples
    --------
    >>> prcore.save_problem("saved.npz", prcore.simulate(n=10, m=60))
    >>> prcore.load_problem("saved.npz").m
    60
    """
    write_atomically(path, problem_bytes(problem))


def check_version(dataset: Dataset) -> None:
    stated = dataset.arrays.get("format_version")
    if stated is None and "format_version" not in dataset.skipped:
        return
    if stated is None or stated.size != 1 or stated.dtype.kind == "c" or not stated.item() >= 1:
        raise FileError("The file's 'format_version' is not a version number.")
    if stated.item() > FORMAT_VERSION:
        raise FileError(
            f"The file has format version {float(stated.item()):g}, newer than the version "
            f"{FORMAT_VERSION} that this release reads. Upgrade phase-retrieval-lab."
        )
