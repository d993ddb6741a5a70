"""The registry of algorithms. A new one is a file that declares it and a line here."""

from prcore.errors import InputError
from prcore.findings import Remedy
from prcore.parameters import Traits, choose, fits
from prcore.solvers import auto, vamp
from prcore.solvers.base import Algorithm
from prcore.solvers.classic import altmin, kaczmarz
from prcore.solvers.convex import phaselift, phasemax
from prcore.solvers.descent import amplitude_gd, intensity_gd, mixture_twf, quadratic_gd, sgd
from prcore.solvers.flows import custom, raf, rtanh, rwf, taf, tanh, twf, wf
from prcore.solvers.projections import methods as projections
from prcore.solvers.scanning import flow as scan_flow

ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        auto.AUTO,
        vamp.VAMP,
        wf.WF,
        twf.TWF,
        rwf.RWF,
        taf.TAF,
        raf.RAF,
        tanh.TANH_Q,
        tanh.TANH_L,
        rtanh.RTANH,
        rtanh.RTANH_L,
        custom.CUSTOM,
        amplitude_gd.AMPLITUDE_GD,
        sgd.SGD,
        altmin.ALTMIN,
        kaczmarz.KACZMARZ,
        phasemax.PHASEMAX,
        phaselift.PHASELIFT,
        projections.ER,
        projections.HIO,
        projections.RAAR,
        intensity_gd.INTENSITY_GD,
        quadratic_gd.QUADRATIC_GD,
        mixture_twf.MIXTURE_TWF,
        scan_flow.SCAN_FLOW,
    )
}
BUILT_IN = dict(ALGORITHMS)  # whatever is registered later, every process has these


def algorithms_for(traits: Traits) -> dict[str, Algorithm]:
    return {name: each for name, each in ALGORITHMS.items() if fits(each.starts, traits)}


def find_algorithm(name: str | Algorithm, traits: Traits) -> Algorithm:
    """A declaration stands for itself, in a process where it is not registered."""
    if isinstance(name, Algorithm):
        return name
    suitable = algorithms_for(traits)
    if isinstance(name, str) and name in ALGORITHMS and name not in suitable:
        text = f"{name} does not suit this problem; choose from {', '.join(suitable)}"
        if "scan" in traits and "phase scanned" in ALGORITHMS[name].starts:
            raise InputError(f"{text}.", remedy=Remedy("beam", "known", "It needs a known probe:"))
        raise InputError(text)
    return suitable[choose("algorithm", name, suitable)]


__all__ = ["ALGORITHMS", "BUILT_IN", "Algorithm", "algorithms_for", "find_algorithm"]
