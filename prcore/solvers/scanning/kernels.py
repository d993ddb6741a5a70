"""The loops around a batch's FFTs. Complex arrays come as pairs of reals, which vectorize.

`probes` and `flags` hold one frame's worth for all frames, or one for each.
"""

import numpy as np

from prcore.compiled import ONE, TINY, ZERO, kernel
from prcore.numerics.arrays import Array


@kernel
def cut(values: Array, probes: Array, corners: Array, fields: Array) -> None:
    """fields[j] = probe · the object's window at corners[j]."""
    for j in range(len(corners)):
        probe, top, left = probes[j % len(probes)], corners[j, 0], 2 * corners[j, 1]
        for row in range(fields.shape[1]):
            o, p, out = values[top + row, left:], probe[row], fields[j, row]
            for i in range(out.size // 2):
                out[2 * i] = p[2 * i] * o[2 * i] - p[2 * i + 1] * o[2 * i + 1]
                out[2 * i + 1] = p[2 * i] * o[2 * i + 1] + p[2 * i + 1] * o[2 * i]


@kernel
def project(
    fields: Array, amplitudes: Array, flags: Array, chosen: Array, unit: float, scale: float
) -> float:
    """u ← scale·(u − ψ·sgn u), where there is a pixel. Returns the sum of the squared misfits."""
    total = 0.0
    for j in range(len(chosen)):
        u, psi = fields[j].reshape(-1), amplitudes[chosen[j]].reshape(-1)
        known = flags[chosen[j] % len(flags)].reshape(-1)
        misfit = u.dtype.type(0)
        for i in range(psi.size):
            size = np.sqrt(u[2 * i] * u[2 * i] + u[2 * i + 1] * u[2 * i + 1])
            gap = (size - psi[i] * unit) * (ONE if known[i] else ZERO)
            gain = scale * gap / (size + TINY)
            misfit += gap * gap
            u[2 * i] *= gain
            u[2 * i + 1] *= gain
        total += misfit
    return total


@kernel
def add_back(
    values: Array,
    probes: Array,
    corners: Array,
    fields: Array,
    object_pull: Array,
    light: Array,
    probe_pulls: Array,
    exposure: Array,
) -> None:
    """Adds conj(P)·r and |P|² in at each window, and conj(O)·r and |O|² to the probe's sums."""
    for j in range(len(corners)):
        probe, top, left = probes[j % len(probes)], corners[j, 0], corners[j, 1]
        probe_pull = probe_pulls[j % len(probe_pulls)]
        for row in range(fields.shape[1]):
            r, p, o = fields[j, row], probe[row], values[top + row, 2 * left :]
            to_object, lit = object_pull[top + row, 2 * left :], light[top + row, left:]
            for i in range(r.size // 2):
                re, im = p[2 * i], p[2 * i + 1]
                to_object[2 * i] += re * r[2 * i] + im * r[2 * i + 1]
                to_object[2 * i + 1] += re * r[2 * i + 1] - im * r[2 * i]
                lit[i] += re * re + im * im
            to_probe, exposed = probe_pull[row], exposure[row]
            for i in range(r.size // 2):
                re, im = o[2 * i], o[2 * i + 1]
                to_probe[2 * i] += re * r[2 * i] + im * r[2 * i + 1]
                to_probe[2 * i + 1] += re * r[2 * i + 1] - im * r[2 * i]
                exposed[i] += re * re + im * im


@kernel
def step_object(
    values: Array,
    pulls: Array,
    lights: Array,
    eased: Array,
    part: Array,
    step: float,
    floor: float,
    least: float,
) -> None:
    """O ← O − step·pull / ((1 − floor)·W + eased·least), for the pixels from part[0] to part[1].

    It adds up both threads' pulls, and clears them and the light for the next batch.
    """
    pixels, pairs = slice(part[0], part[1]), slice(2 * part[0], 2 * part[1])
    out, first, second = values[pairs], pulls[0, pairs], pulls[1, pairs]
    light, other, share = lights[0, pixels], lights[1, pixels], eased[pixels]
    for i in range(light.size):
        rate = step / ((ONE - floor) * light[i] + share[i] * least + TINY)
        out[2 * i] -= rate * (first[2 * i] + second[2 * i])
        out[2 * i + 1] -= rate * (first[2 * i + 1] + second[2 * i + 1])
    for cleared in (first, second, light, other):
        cleared[:] = 0
