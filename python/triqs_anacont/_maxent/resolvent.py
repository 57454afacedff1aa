"""A spectrum as that of the resolvent w/(z - ε - Δ(z)), with the prior on the spectrum of Δ.

A smooth Δ gives Lorentzian lines with long tails, which priors on the spectrum itself can only piece together. The data
fix G on the imaginary axis to within their noise, so about any G that fits they are linear in Δ.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base import core
from .._base.types import Array
from .._problem.grid import Grid
from .._problem.spectrum import GridSpectrum
from .._problem.system import FAINT, Channel

DENSE_PROBES, PROBE_STEP, PROBE_REACH = 6, 0.16, 15
"""All of the first few Matsubara frequencies are used, then steps of this share, up to this multiple of the grid's
reach. Their kernels span that of any data, and low powers of ω, to rounding."""
FIRST_WIDTH = 1.5
"""Of the first default model for Δ, in units of the spread of G. It has long tails, and so forgives much."""
RESOLVED = 0.02
"""The grid resolves a spectrum if its values and its integrals over the cells differ by less than this share."""


@dataclass(frozen=True, eq=False)
class Probes:
    """Points on the imaginary axis whose values of G, with its weight, determine all data."""

    grid: Grid
    z: Array

    @classmethod
    def of(cls, grid: Grid, thermal: float) -> Probes:
        """`thermal` is πT."""
        highest = PROBE_REACH * np.abs(grid.omega).max() / thermal
        steps = np.arange(0, np.arcsinh(highest / DENSE_PROBES), PROBE_STEP)
        return cls(grid, 1j * thermal * (2 * np.unique(np.rint(DENSE_PROBES * np.sinh(steps))) + 1))

    @property
    def kernel(self) -> Array:
        return 1 / (self.z[:, None] - self.grid.omega)

    def readers(self, rows: Array) -> tuple[Array, Array]:
        """(c, n) such that the rows, applied to a spectrum of weight w, give Re(c @ G) + n w."""
        scaled, count = self.kernel * np.abs(self.z)[:, None], len(self.z)
        basis = np.vstack([scaled.real, scaled.imag, np.ones(len(self.grid.omega))])
        found = np.linalg.lstsq(basis.T, rows.T, rcond=1e-14)[0].T
        return (found[:, :count] - 1j * found[:, count:-1]) * np.abs(self.z), found[:, -1]


class Hybridisation:
    """The data of G as a `channel` for Δ. The weight w and the level ε are free, and projected out."""

    FEWEST_DATA = 5
    """Two are spent on w and ε, and Δ needs a weight, a place and a width."""

    def __init__(self, channel: Channel, probes: Probes, fitting: Array, spread: float) -> None:
        """`fitting` holds the weights of a spectrum that fits, and `spread` is its standard deviation."""
        self._original, self._probes, self._weight, self._spread = channel, probes, fitting.sum(), spread
        self._of_green, self._of_weight = probes.readers(channel.kernel)
        green = probes.kernel @ fitting
        slope = green**2 / self._weight
        self._rows = ((self._of_green * slope) @ probes.kernel).real
        self._data = channel.data - channel.kernel @ fitting + (self._of_green @ (slope * probes.z - green)).real
        free = np.stack([channel.kernel @ fitting, (self._of_green @ slope).real * spread], axis=1)
        self._free, self._free_sizes = np.linalg.qr(free)
        self.channel = without(channel, self._rows, self._data, self._free, spread**2)

    def price(self, relative_alphas: Array) -> Array:
        """What w and ε cost in log evidence. Beforehand, each is as uncertain as under a direct prior of that α."""
        sizes = np.linalg.svd(self._free_sizes, compute_uv=False)
        return np.log1p(sizes**2 / relative_alphas[:, None]).sum(axis=1) / 2

    def chi2(self, deltas: Array) -> Array:
        """The true misfit of the resolvent of each row of weights."""
        weight, level = self._parameters(deltas)
        green = weight / (self._probes.z[:, None] - level - self._probes.kernel @ deltas.T)
        residuals = (self._of_green @ green).real + np.outer(self._of_weight, weight) - self._original.data[:, None]
        # The moments are too strict for a linearisation, and are restored afterwards.
        return (residuals[len(self._original.constraints) :] ** 2).sum(axis=0)

    def spectra(self, deltas: Array) -> Array:
        """The weights of those resolvents."""
        weight, level = self._parameters(deltas)
        grid = self._probes.grid
        omega = grid.subdivided(2).omega
        delta = GridSpectrum(grid, deltas)
        inverse = omega - level[:, None] - delta.principal_value(omega) + 1j * np.pi * delta.at(omega)
        # Over each half of a cell 1/G is taken as linear, which gives even a pole its weight.
        halves = np.maximum(-(np.diff(np.log(inverse)) / np.diff(inverse)).imag, 0) * np.diff(omega) / np.pi
        cells = np.pad(halves, ((0, 0), (1, 1))).reshape(len(deltas), -1, 2).sum(axis=2)
        values = -(1 / inverse[:, ::2]).imag / np.pi * grid.widths
        resolved = np.abs(cells - values).sum(axis=1) < RESOLVED * cells.sum(axis=1)
        return weight[:, None] * np.where(resolved[:, None], values, cells)

    def _parameters(self, deltas: Array) -> tuple[Array, Array]:
        left = self._free.T @ (self._data[:, None] - self._rows @ deltas.T)
        growth, level = np.linalg.lstsq(self._free_sizes, left, rcond=None)[0]
        return self._weight * (1 + growth), self._spread * level


def first_fit(channel: Channel, grid: Grid, spread: float) -> Array:
    """Of the weights of Δ, whose sum is the variance of the spectrum."""
    model = grid.normalised((1 + (grid.omega / (FIRST_WIDTH * spread)) ** 2) ** -2.0, spread**2)
    return core.likeliest_with_free_noise(channel.kernel, channel.data, model, False).spectrum


def without(channel: Channel, rows: Array, data: Array, free: Array, weight: float) -> Channel:
    """A channel of these rows and data, less the orthonormal columns `free`, for a spectrum of about this weight."""
    rows, data = rows - free @ (free.T @ rows), data - free @ (free.T @ data)
    basis, rows = core.compress(rows, FAINT / weight)
    sizes, kept = np.maximum.accumulate(np.abs(rows).max(axis=1)[::-1])[::-1], basis @ data
    rest = float(np.sum((data - kept @ basis) ** 2))
    return replace(channel, rows=rows, row_sizes=sizes, noise=1.0, data=kept, rest=rest, constraints=())
