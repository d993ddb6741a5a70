"""The picture prior: every channel, and both parts of a complex one, denoised together."""

import math
from collections.abc import Sequence

import numpy as np

from prcore.denoising import pyramid
from prcore.denoising.nonlocal_bayes import nonlocal_bayes
from prcore.geometry.distance import upright_phase
from prcore.numerics.arrays import Array
from prcore.solvers.vamp.priors import PROBE_STEP, Denoised, Message, Prior, Settling, probes

_SAMPLED_ROWS = 256  # are plenty to find the principal axes
_LEAST_NOISE = 0.02  # in any direction among the channels, or whitening would blow that one up
_MOST_NEGATIVE_POWER = 0.1  # of the noise's; a channel with no more is taken as non-negative
_LEAST_HELPFUL_SHARE = 0.8  # of the denoising; a plane that wants less is no picture to polish


class Picture(Prior):
    words = "picture prior"
    invisible_uncertainty = 3e-6
    settling = Settling(steps=3, spread=0.03)

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._nonlocal = rng, False
        self._probes: list[Array] = []

    def denoise(self, messages: Sequence[Message]) -> list[Denoised]:
        planes = _Planes(messages)
        noisy = planes.noisy
        self._probes = self._probes or probes(self._rng, noisy)
        smooth = self._filter(noisy)
        slopes = [
            (self._filter(noisy + PROBE_STEP * e) - smooth) / PROBE_STEP for e in self._probes
        ]
        own = np.mean([_means(e, slope) for e, slope in zip(self._probes, slopes, strict=True)], 0)

        # By Stein's estimate of the error, this much of the denoising is best. On a photograph it
        # is about all of it; on pure noise, only as much as shrinks toward the mean.
        removed = noisy - smooth
        self._share = np.clip((1 - own) / (_means(removed, removed) + 1e-30), 0, 1).astype(
            np.float32
        )
        share = self._share[:, None, None]
        self._estimate = noisy - share * removed
        channels = planes.rotate_back(self._estimate)
        self._clipped = [
            planes.real and np.mean(np.minimum(c, 0) ** 2) < _MOST_NEGATIVE_POWER for c in channels
        ]
        divergences = np.zeros(len(channels))
        for e, slope in zip(self._probes, slopes, strict=True):
            change = planes.rotate_back(e + share * (slope - e))
            for k in np.flatnonzero(self._clipped):
                change[k] *= channels[k] > 0
            self._probed = planes.rotate_back(e), change
            divergences += _means(*self._probed) / len(self._probes)
        self._parts = len(channels) // len(messages)
        by_channel = divergences.reshape(len(messages), -1).mean(axis=1).tolist()
        return list(map(Denoised, planes.signals(channels, self._clipped), by_channel))

    def local_divergence(self, channel: int) -> Array:
        own = slice(channel * self._parts, (channel + 1) * self._parts)
        return np.einsum("iyx,iyx->yx", *(each[own] for each in self._probed))

    def _filter(self, noisy: Array) -> Array:
        smooth = pyramid.denoise(noisy)
        return nonlocal_bayes(noisy, smooth) if self._nonlocal else smooth

    def try_harder(self) -> bool:
        self._nonlocal, self.settling = True, Settling(steps=4, spread=0.03)
        return True

    def polish(self, messages: Sequence[Message]) -> list[Array]:
        planes, estimate = _Planes(messages), self._estimate
        pictures = self._share > _LEAST_HELPFUL_SHARE
        if pictures.any():
            noisy = planes.noisy[pictures]
            estimate[pictures] = nonlocal_bayes(noisy, nonlocal_bayes(noisy, estimate[pictures]))
        return planes.signals(planes.rotate_back(estimate), self._clipped)


class _Planes:
    """The messages as real planes with noise of variance 1, turned to their principal axes.

    For a colour picture those are close to luminance and two chrominances.
    """

    def __init__(self, messages: Sequence[Message]) -> None:
        self._like = messages[0].mean
        self.real = np.isrealobj(self._like)
        parts = [np.real] if self.real else [np.real, np.imag]
        self._units = [
            math.sqrt(variance / len(parts)) / upright_phase(mean) for mean, variance, _ in messages
        ]
        scaled = (
            np.atleast_2d(m.mean / unit) for m, unit in zip(messages, self._units, strict=True)
        )
        stack = np.array([part(each) for each in scaled for part in parts], np.float32)
        values, vectors = np.linalg.eigh(np.kron(self._correlation(messages), np.eye(len(parts))))
        whitening = vectors / np.sqrt(np.maximum(values, _LEAST_NOISE)) @ vectors.T
        rows = stack[:, :: 1 + stack.shape[1] // _SAMPLED_ROWS]
        edges = np.diff(rows.reshape(len(stack), -1)).astype(float)
        spread = whitening @ np.einsum("ik,jk->ij", edges, edges) @ whitening
        axes = np.linalg.eigh(spread)[1][:, ::-1].T
        # With a fixed sign, the probe stays the same direction from one step to the next.
        forth = axes * np.where(axes[:, :1] < 0, -1, 1) @ whitening
        self._back = np.linalg.inv(forth).astype(np.float32)
        self.noisy = _mixed(forth.astype(np.float32), stack)

    def _correlation(self, messages: Sequence[Message]) -> Array:
        """Behind the same masks, similar channels have similar phase errors, and so share noise."""
        if len(messages) == 1 or any(message.noise is None for message in messages):
            return np.eye(len(messages))
        noises = np.array([m.noise for m in messages]) / np.array(self._units)[:, None]
        products = np.einsum("ik,jk->ij", noises, noises.conj()).real
        sizes = np.sqrt(products.diagonal()) + 1e-300
        return products / sizes / sizes[:, None]

    def rotate_back(self, planes: Array) -> Array:
        return _mixed(self._back, planes)

    def signals(self, channels: Array, clipped: Sequence[bool]) -> list[Array]:
        if self.real:
            found = [
                np.maximum(c, 0) if clip else c for c, clip in zip(channels, clipped, strict=True)
            ]
        else:
            found = list(channels[::2] + 1j * channels[1::2])
        pairs = zip(found, self._units, strict=True)
        return [(c.astype(self._like.dtype) * unit).reshape(self._like.shape) for c, unit in pairs]


def _mixed(matrix: Array, planes: Array) -> Array:
    return np.einsum("ij,jyx->iyx", matrix, planes)


def _means(a: Array, b: Array) -> Array:
    return np.einsum("iyx,iyx->iy", a, b).sum(axis=1, dtype=float) / a[0].size
