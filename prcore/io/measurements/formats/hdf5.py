"""HDF5 files, which include MATLAB v7.3, read in a process of their own.

A damaged file can crash the HDF5 library or send it into an endless loop, and a compressed chunk
can inflate beyond its declared size. A separate process can be limited and outlived.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import BinaryIO

import numpy as np

from prcore.io.measurements.formats.dataset import Dataset
from prcore.io.measurements.formats.numbered import join_eiger_parts
from prcore.io.source import FileError, size_of

TIMEOUT_SECONDS = 30.0
_SLOWEST_BYTES_PER_SECOND = 10e6

# An empty stand-in for the package keeps the solvers, and their import time, out of the worker.
_START_WORKER = """
import sys, types
package = sys.modules["prcore"] = types.ModuleType("prcore")
package.__path__ = [sys.argv[1]]
from prcore.io.measurements.formats.hdf5_worker import main
main(int(sys.argv[2]), sys.argv[3])
"""


def read_hdf5(file: BinaryIO, max_bytes: int, folder: Path | None = None) -> Dataset:
    """Links to other files are followed under `folder`, and refused if there is none."""
    package = str(Path(__file__).parents[3])
    most_read = size_of(file) + (max_bytes if folder else 0)  # linked files may hold that much
    timeout = TIMEOUT_SECONDS + most_read / _SLOWEST_BYTES_PER_SECOND
    arguments = package, str(max_bytes), str(folder or "")
    with tempfile.TemporaryFile() as request, tempfile.TemporaryFile() as reply:
        shutil.copyfileobj(file, request)
        request.seek(0)
        try:
            worker = subprocess.run(
                [sys.executable, "-P", "-c", _START_WORKER, *arguments],
                stdin=request,
                stdout=reply,
                stderr=subprocess.DEVNULL,
                # "::" stops HDF5 from loading filter plugins that a file asks for.
                # The worker registers those of hdf5plugin itself.
                env=os.environ | {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"},
                timeout=timeout,
            )
        except subprocess.TimeoutExpired:
            raise FileError(
                f"The HDF5 file is probably damaged: reading it took over {timeout:.0f} seconds."
            ) from None
        if worker.returncode:
            raise FileError(
                f"The HDF5 file is probably damaged: reading ended with code {worker.returncode}."
            )
        reply.seek(0)
        summary = json.loads(reply.readline())
        if "error" in summary:
            raise FileError(summary["error"])
        arrays = {name: np.load(reply, allow_pickle=False) for name in summary.pop("stored")}
    aliases = summary["aliases"]
    arrays = {name: arrays[aliases.get(name, name)] for name in summary.pop("names")}
    dataset = Dataset(arrays=arrays, **summary)
    join_eiger_parts(dataset)
    return dataset
