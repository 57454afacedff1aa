"""How much weight a spectrum has and how far it reaches, to within a factor of two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._data.axes import Axis

BINS_PER_UNIT = 4
"""Of the axis's coordinate. The kernel changes little within such a bin, so its points are averaged."""
MISMATCH, MISMATCH_OF_PEAK = 0.03, 1e-3
"""Shares of each value and of the clearest one. Three poles fit no better than this, however precise the data."""
ENERGIES, HIGHEST = 32, 3
"""So many are tried, from πT to this multiple of the axis's reach: steps well below the factor of two that is asked."""
RIDGE = 1e-9
"""Keeps the fit solvable where the data cannot tell the three poles apart."""
STEEPEST = 0.2
"""The largest ε that is put down to noise."""


@dataclass(frozen=True)
class RoughScale:
    weight: float
    energy: float

    def density(self, omega: Array) -> Array:
        """Up to a factor, a spectrum whose tails are long enough to forgive a wrong energy."""
        return (1 + (omega / self.energy) ** 2) ** -2


def rough_scale(axis: Axis, values: Array, sigma: Array, may_grow: bool) -> RoughScale:
    """From the three poles at -E, 0 and E that fit best. The arguments have the shape (point, part).

    Noise leaves a term ε·iν in a self-energy, which would pass for a huge, far weight. If the data `may_grow` so, all
    that could be this term counts as an error.
    """
    axis, values, sigma = axis.by_eye(values, sigma)
    part = axis.signed_part
    starts = np.unique(np.floor(np.clip(axis.coordinate, -50, 50) * BINS_PER_UNIT), return_index=True)[1]
    precision = sigma[:, part] ** -2.0
    total = np.add.reduceat(precision, starts)
    points, data = (np.add.reduceat(x * precision, starts) / total for x in (axis.points, values[:, part]))
    size = np.abs(data)
    error = np.sqrt(1 / total + (MISMATCH * size + MISMATCH_OF_PEAK * size[np.argmax(size * total)]) ** 2)
    if may_grow:
        error = np.hypot(error, 2 * min((size / points)[-2:].max(), STEEPEST) * points)
    energies = np.geomspace(np.pi / axis.beta, HIGHEST * axis.reach, ENERGIES)
    kernel = axis.with_points(points).kernel(np.concatenate([[0], energies, -energies]))[:, part].T / error
    designs = np.stack(np.broadcast_arrays(kernel[0], *np.split(kernel[1:], 2)), axis=1)
    normal = designs @ designs.swapaxes(1, 2)
    normal += RIDGE * np.einsum("eii->e", normal)[:, None, None] * np.eye(3) + np.finfo(float).tiny * np.eye(3)
    poles = np.maximum(np.linalg.solve(normal, designs @ (data / error)[:, None]), 0)
    misfit = (((poles * designs).sum(axis=1) - data / error) ** 2).sum(axis=1)
    # Weak data leave a range of energies, which may have no upper end.
    lowest, highest = np.flatnonzero(misfit <= misfit.min() + 1)[[0, -1]]
    best = min((lowest + highest) // 2, lowest + 2)
    # A boson's weight at ω = 0 shows at ν = 0 alone, which may be missing.
    noise_weight = 1 / (np.linalg.norm(kernel[0]) or np.linalg.norm(kernel[1]))
    return RoughScale(float(max(poles[best].sum(), noise_weight)), float(energies[best]))
