"""From a scan and a wrong probe to the same error, against CDTools 0.3.2, if that is installed."""

import importlib.util
import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import medians, report
from prcore import ScanProblem, simulate, solve
from prcore.numerics.arrays import Array

_GOAL = 0.05  # it gets little further in any reasonable time
_BATCHES, _RATES = (16, 64), (0.03, 0.1, 0.3)  # of its Adam; it gets the quickest pair
_MOST_EPOCHS = 80


def _epochs(scan: ScanProblem, batch: int, rate: float) -> Iterator[Array]:
    """The object after each epoch of its simplest model, which rounds the positions."""
    import cdtools
    import torch

    assert scan.probe is not None
    torch.manual_seed(0)
    basis = torch.tensor([[0.0, -1.0], [-1.0, 0.0], [0.0, 0.0]])
    to_pixels = cdtools.tools.interactions.translations_to_pixel(basis, torch.eye(3)).numpy()
    translations = scan.positions @ np.linalg.pinv(to_pixels)
    patterns = np.fft.fftshift(scan.amplitudes**2, (1, 2)) / scan.probe.size  # its FFT is unitary
    probe = scan.probe * np.sqrt(patterns.sum(axis=(1, 2)).mean()) / np.linalg.norm(scan.probe)
    dataset = cdtools.datasets.Ptycho2DDataset(translations.astype(np.float32), patterns)
    model = cdtools.models.SimplePtycho(1.0, basis, probe, np.ones(scan.shape))
    for _ in model.Adam_optimize(_MOST_EPOCHS, dataset, batch_size=batch, lr=rate, thread=False):
        yield model.obj.detach().numpy()


def _theirs(scan: ScanProblem, batch: int, rate: float, epochs: int) -> None:
    for _ in itertools.islice(_epochs(scan, batch, rate), epochs):
        pass


def run() -> None:
    what, target = "Speed over CDTools", "at least 5×"
    if importlib.util.find_spec("cdtools") is None:
        print(f"| {what} | not measured | {target} | it needs `cdtools-py==0.3.2` |")
        return
    scan = simulate("scan", n=128**2, probe_size=32, precision="single")
    assert isinstance(scan, ScanProblem)

    # Each side's count of passes is found beforehand, so that no timed run scores itself.
    peers = {}
    for batch, rate in itertools.product(_BATCHES, _RATES):
        errors = (scan.error(each) or 0 for each in _epochs(scan, batch, rate))
        if epochs := next((k for k, error in enumerate(errors, 1) if error < _GOAL), None):
            peers[batch, rate, epochs] = partial(_theirs, scan, batch, rate, epochs)
    history = solve(scan).history.error
    assert peers and history is not None and history.min() < _GOAL
    passes = int(np.argmax(history < _GOAL))

    ours = partial(solve, scan.blind(), max_iterations=passes)
    mine, *theirs = medians(ours, *peers.values(), rounds=1)
    least, (batch, rate, epochs) = min(zip(theirs, peers, strict=True))
    detail = (
        f"{mine:.1f} s in {passes} passes; its {least:.1f} s in {epochs} epochs, with batches of "
        f"{batch} at a rate of {rate}"
    )
    report(what, f"{least / mine:.1f}×", target, least >= 5 * mine, detail)
