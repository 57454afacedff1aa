"""A spectrum on a grid gives the retarded function G(ω) = P∫ A(ω')/(ω - ω') dω' - iπA(ω)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.checkpoint import checkpoint
from .._base.types import Array
from .grid import Grid

CHUNK = 2**14
"""This many frequencies are evaluated at a time, so that an interrupt never waits for long."""
FEW_ROWS = 16
"""For more rows than this, it pays to find the places of the frequencies once."""


@dataclass(frozen=True, eq=False)
class GridSpectrum:
    """These real functions are linear between the points of a grid, and fall to zero one step beyond its ends."""

    grid: Grid
    weights: Array
    """They have the shape (function, ω)."""

    @cached_property
    def nodes(self) -> Array:
        omega = self.grid.omega
        return np.concatenate([[2 * omega[0] - omega[1]], omega, [2 * omega[-1] - omega[-2]]])

    @cached_property
    def values(self) -> Array:
        """Return the spectra on the nodes."""
        values = np.zeros((len(self.weights), len(self.nodes)))
        values[:, 1:-1] = 2 * self.weights / (self.nodes[2:] - self.nodes[:-2])
        return values

    def resolvent(self, omega: Array) -> Array:
        """Return ∫ A(ω')/(ω + i0 - ω') dω', with the shape (function, ω)."""
        values = np.empty((len(omega), len(self.weights)), complex).T
        for start in range(0, len(omega), CHUNK):
            checkpoint()
            at = slice(start, start + CHUNK)
            values.real[:, at] = _core.hilbert(self.nodes, self.values, omega[at])
            values.imag[:, at] = interpolate(self.nodes, -np.pi * self.values, omega[at])
        return values

    def shares_between(self, low: float, high: float) -> Array:
        """Return the fraction of each point's weight that lies in the window."""
        # Each weight is a triangle on three nodes.
        left, centre, right = self.nodes[:-2], self.nodes[1:-1], self.nodes[2:]
        limits = np.minimum(np.maximum([[low], [high]], left), right)
        rising, falling = np.minimum(limits, centre) - left, right - np.maximum(limits, centre)
        below = (rising**2 / (centre - left) - falling**2 / (right - centre)) / (right - left)
        return below[1] - below[0]


def cauchy(nodes: Array, rows: Array, z: Array) -> Array:
    """Return ∫ f(ω)/(z - ω) dω off the real axis, as (z, row), for functions that are linear between the nodes."""
    means, rises, parts = (rows[:, 1:] + rows[:, :-1]).T / 2, np.diff(rows).T, []
    for chunk in np.array_split(z, 1 + len(z) * len(nodes) // CHUNK // 64):
        checkpoint()
        # As an arctanh, the logarithm of (z - left)/(z - right) stays precise far from a short segment.
        ratio = np.diff(nodes) / (2 * chunk[:, None] - nodes[1:] - nodes[:-1])
        half = np.arctanh(ratio)
        parts.append(2 * half @ means + (half / ratio - 1) @ rises)
    return np.concatenate(parts)


def interpolate(nodes: Array, rows: Array, omega: Array) -> Array:
    """Interpolate each row linearly, and keep its end values beyond the nodes."""
    if len(rows) <= FEW_ROWS:
        return np.array([np.interp(omega, nodes, row) for row in rows])
    above = np.clip(np.searchsorted(nodes, omega), 1, len(nodes) - 1)
    share = np.clip((omega - nodes[above - 1]) / (nodes[above] - nodes[above - 1]), 0, 1)
    return rows.take(above - 1, axis=1) * (1 - share) + rows.take(above, axis=1) * share
