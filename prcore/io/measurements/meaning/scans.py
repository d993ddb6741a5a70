"""A scan in a file: its frames, their positions, and perhaps a probe."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from prcore.errors import InputError
from prcore.findings import Finding, Remedy
from prcore.instrument.hot_pixels import hot_in_a_scan
from prcore.io.measurements.meaning import shapes
from prcore.io.measurements.meaning.finding_scan import (
    POSITIONS,
    PROBE,
    TRANSLATIONS,
    is_scan,
    locate_scan,
    rows_beside,
)
from prcore.io.measurements.meaning.options import CENTRED, MEASURED, SUSPECT
from prcore.io.measurements.meaning.recording import Recording
from prcore.io.measurements.meaning.roles import inventory, naming
from prcore.io.measurements.meaning.scan_geometry import Geometry, find_geometry
from prcore.io.measurements.meaning.shapes import Variable
from prcore.io.measurements.meaning.stated_centre import stated_origin
from prcore.io.measurements.meaning.variables import FileLayout, Variables
from prcore.io.measurements.names import BAD, VALID, leaf
from prcore.io.source import quoted
from prcore.io.units import METRES
from prcore.numerics.arrays import Array
from prcore.operators.scan import FORMAT_VERSION, KNOWN_PROBE, Scan
from prcore.parameters import Parameter
from prcore.problems import PhaseProblem, Problem, ScanProblem
from prcore.solvers.scanning.search import find_centre

FOCUS = Parameter(
    "focus",
    "",
    "Focus to sample, in metres",
    "For a scan in the near field, such as 3.65e-3; inf is a parallel beam. Without it, the "
    "detector is taken to be in the far field. It is negative for a sample before the focus.",
    None,
    -math.inf,
    math.inf,
    1e-6,
    only_for="positions",
)
BEAM = Parameter(
    "beam",
    "",
    "The probe is",
    "A known probe is not refined, and then the papers' methods can run on the scan too.",
    "start",
    choices={"start": "Only a start", "known": "Known"},
    only_for="probe",
)
_SINGLE_REACH = 1e20  # frames within it are solved in single precision: no detector has more digits
_WIDEST_IN_METRES = 0.1  # a scan that spans less cannot be in pixels


def _stated_positions(file: Variables) -> Array:
    """A row for each frame. Two vectors come as y, then x, like rows and columns."""
    if "positions" not in file.parts:
        fault = f"A scan needs the position of each frame. {inventory(file.dataset)}"
        raise InputError(fault, remedy=naming("positions", "Name them with"))
    stated = shapes.real_valued(file.parts["positions"], "positions are real")
    if rows := rows_beside(file.dataset, stated.name):
        down = shapes.as_floats(rows, file.dataset.arrays[rows].real)
        shapes.check_finite(down)
        return np.column_stack([down.array.ravel(), stated.array.ravel()]).astype(float)
    table = stated.array if file.saved_by_us else stated.array.squeeze()
    if table.ndim > 1 and table.shape[-1] not in (2, 3) and len(table) in (2, 3):
        table = np.moveaxis(table, 0, -1)
    if table.ndim < 2 or table.shape[-1] not in (2, 3):
        raise InputError(f"{stated} cannot be positions, which have shape (frames, 2).")
    return table.reshape(-1, table.shape[-1]).astype(float)


def _stack_frames(file: Variables, count: int) -> None:
    """Rearranges the frames, and any flags of their shape, as (frames, h, w)."""
    stored = file.parts["measurements"]
    sides = stored.array.shape if file.saved_by_us else stored.array.squeeze().shape
    come_first = len(sides) > 2 and math.prod(sides[:-2]) == count
    come_last = len(sides) == 3 and sides[2] == count
    if not (come_first or come_last):
        raise InputError(f"{stored} does not hold one frame for each of the {count:,} positions.")

    if come_first and come_last:
        which = "last" if file.from_matlab else "first"
        text = (
            f"The shape of {quoted(stored.name)} leaves it open, so its {which} axis was taken to"
        )
        file.findings.append(Finding("axis-guessed", f"{text} count the frames."))

    def stacked(array: Array) -> Array:
        if come_last and (file.from_matlab or not come_first):
            return np.moveaxis(array.reshape(sides), 2, 0)
        return array.reshape(count, *sides[-2:])

    arrays = file.dataset.arrays
    alike = {name: stacked(x) for name, x in arrays.items() if x.shape == stored.array.shape}
    file.dataset = replace(file.dataset, arrays=arrays | alike)
    values = stacked(stored.array)
    peak = np.abs(values[0]).max(where=np.isfinite(values[0]), initial=0)
    if not file.saved_by_us and np.isrealobj(values) and 1 / _SINGLE_REACH < peak < _SINGLE_REACH:
        values = values.astype(np.float32, copy=False)
    file.parts["measurements"] = Variable(stored.name, values)


def _two_columns(table: Array) -> Array:
    """Of three, the one that moves least is along the beam."""
    return table if table.shape[1] == 2 else np.delete(table, np.ptp(table, axis=0).argmin(), 1)


def _stated_fresnel(file: Variables) -> float | None:
    if "fresnel" in file.dataset.arrays and file.dataset.number("fresnel") is None:
        raise InputError("'fresnel' must be a single number.")
    return file.dataset.number("fresnel")


def _in_pixels(file: Variables, stated: Array, geometry: Geometry | None) -> Array:
    name = file.parts["positions"].name
    unit = METRES.get(file.dataset.text(f"{name}@units"))
    is_tiny = np.ptp(stated, axis=0).max() < _WIDEST_IN_METRES
    if geometry is None or not (unit or is_tiny or leaf(name) in TRANSLATIONS):
        return _two_columns(stated)
    metres = stated * (unit or 1)
    if leaf(name) in TRANSLATIONS:
        places = geometry.beam_places(metres)
    else:
        places = _two_columns(metres) / geometry.pixels
    text = f"{quoted(name)} was turned into pixels of {geometry.pixels[1]:.3g} m, for the"
    if geometry.fresnel is None:
        near = Remedy("focus", None, "For the near field, use")
        file.assumptions.append(Finding("scan-geometry", f"{text} far field.", near))
    else:
        text += f" near field, with fresnel = {geometry.fresnel:.4g}."
        file.assumptions.append(Finding("scan-geometry", text))
    return places - places.min(axis=0)


def _geometry(file: Variables, frame: tuple[int, ...]) -> Geometry | None:
    """None if the file gives no lengths, or has its own `fresnel` and so is in pixels already."""
    if file.options.get("focus") is None and _stated_fresnel(file) is not None:
        return None
    is_cxi = leaf(file.parts["positions"].name) in TRANSLATIONS and file.recording is not None
    geometry = find_geometry(file, frame, is_needed=is_cxi)
    file.object_pixel = float(geometry.pixels[1]) if geometry else None
    return geometry


def _amplitudes(file: Variables) -> tuple[Array, Array | None]:
    name = file.parts["measurements"].name
    if file.measured is None:
        file.recording = replace(file.recording or Recording(name), measured="intensity")
        text = f"{quoted(name)} was taken to hold intensities, as a detector records them."
        remedy = Remedy("measured", "amplitude", "For amplitudes, use")
        file.assumptions.append(Finding("intensities-assumed", text, remedy))
    values, valid = file.recorded()
    amplitudes = file.amplitudes(values).array
    if file.omits_suspects:
        hot = np.broadcast_to(hot_in_a_scan(amplitudes, valid), valid.shape)
        amplitudes, valid = file.leave_out(amplitudes, valid, hot, "in hot pixels")
    return amplitudes, file.valid_if_needed(valid)


def _probe(file: Variables, frame: tuple[int, ...]) -> Array | None:
    if (stored := file.parts.get("probe")) is None:
        return None
    modes = stored.array.squeeze()
    if modes.ndim == 3 and modes.shape[:2] == frame and modes.shape[1:] != frame:
        modes = np.moveaxis(modes, 2, 0)
    if modes.shape[-2:] != frame and stored.array.shape != frame:
        remedy = Remedy("variables", {"probe": ""}, "To do without it, use")
        raise InputError(f"{stored} does not have a frame's shape, {frame}.", remedy=remedy)
    modes = modes.reshape(-1, *frame)
    if len(modes) > 1:
        text = f"{quoted(stored.name)} has {len(modes)} modes, and only the strongest is used."
        file.findings.append(Finding("variable-unused", text))
    return modes[np.linalg.norm(modes, axis=(1, 2)).argmax()]


def _centred(file: Variables, problem: ScanProblem) -> ScanProblem:
    said = file.options.get("centred")
    if file.saved_by_us or said == "no" or problem.fresnel is not None:
        return problem
    if said:
        centre = np.array(problem.frame) // 2
    else:
        stated = stated_origin(file, np.sqrt(problem.mean_pattern))
        centre = find_centre(problem) if stated is None else np.array(stated)
    if centre.any() and not said:
        text = f"The frames have frequency zero at row {centre[0]}, column {centre[1]}."
        file.assumptions.append(Finding("centre-assumed", text))
    return problem.centred_on(centre) if centre.any() else problem


def _with_known_probe(file: Variables, scan: ScanProblem) -> Problem:
    if scan.probe is None:
        raise InputError(
            "A known probe must be in the file.", remedy=naming("probe", "Name it with")
        )
    shape = tuple(int(side) for side in file.dataset.numbers(KNOWN_PROBE)) or scan.shape
    operator = Scan(scan.probe, scan.positions, fresnel=scan.fresnel, shape=shape)
    real = bool(file.option("real"))
    return PhaseProblem(operator, scan.amplitudes, real, scan.truth, valid=scan.valid)


def _build(file: Variables) -> Problem:
    stated = _stated_positions(file)
    _stack_frames(file, len(stated))
    frame = file.parts["measurements"].array.shape[1:]
    geometry = _geometry(file, frame)
    positions = _in_pixels(file, stated, geometry)
    fresnel = geometry.fresnel if geometry else _stated_fresnel(file)
    amplitudes, valid = _amplitudes(file)
    truth = file.parts["truth"].array.squeeze() if "truth" in file.parts else None
    scan = ScanProblem(
        amplitudes, positions, _probe(file, frame), truth, valid=valid, fresnel=fresnel
    )
    scan = _centred(file, scan)
    is_known = file.options.get("beam") == "known" or KNOWN_PROBE in file.dataset.arrays
    return _with_known_probe(file, scan) if is_known else scan


def _save(problem: ScanProblem) -> dict[str, Any]:
    optional = {"probe": problem.probe, "valid": problem.flags, "fresnel": problem.fresnel}
    arrays: dict[str, Any] = {
        "amplitudes": problem.amplitudes,
        "positions": problem.stated_positions,
    }
    arrays |= {name: value for name, value in optional.items() if value is not None}
    return arrays | {"format_version": FORMAT_VERSION}


SCAN_FILE = FileLayout(
    (),
    is_scan,
    _build,
    _save,
    (MEASURED, FOCUS, BEAM, CENTRED, SUSPECT),
    (POSITIONS, PROBE, VALID, BAD),
    locate_scan,
)
