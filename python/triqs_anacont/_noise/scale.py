"""How much weight a spectrum has and how far it reaches, to within a factor of two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._data.axes import Axis


@dataclass(frozen=True)
class RoughScale:
    weight: float
    energy: float

    def density(self, omega: Array) -> Array:
        """Up to a factor, a spectrum whose tails are long enough to forgive a wrong energy."""
        return (1 + (omega / self.energy) ** 2) ** -2


def rough_scale(axis: Axis, values: Array, sigma: Array) -> RoughScale:
    """From the three poles at -E, 0 and E that fit best. The arguments have the shape (point, part)."""
    axis, values, sigma = axis.by_eye(values, sigma)
    part = axis.signed_part
    starts = np.unique(np.floor(np.clip(axis.coordinate, -50, 50) * 4), return_index=True)[1]
    precision = sigma[:, part] ** -2.0
    total = np.add.reduceat(precision, starts)
    points, data = (np.add.reduceat(x * precision, starts) / total for x in (axis.points, values[:, part]))
    # Three poles are good to a few per cent at best, however precise the data.
    error = np.sqrt(1 / total + (0.03 * np.abs(data) + 1e-3 * np.abs(data[np.argmax(np.abs(data) * total)])) ** 2)
    energies = np.geomspace(np.pi / axis.beta, 3 * axis.reach, 32)
    kernel = axis.with_points(points).kernel(np.concatenate([[0], energies, -energies]))[:, part].T / error
    designs = np.stack([np.broadcast_to(kernel[0], kernel[1:33].shape), kernel[1:33], kernel[33:]], axis=1)
    normal = designs @ designs.swapaxes(1, 2)
    normal += 1e-9 * np.einsum("eii->e", normal)[:, None, None] * np.eye(3) + np.finfo(float).tiny * np.eye(3)
    poles = np.maximum(np.linalg.solve(normal, designs @ (data / error)[:, None]), 0)
    misfit = (((poles * designs).sum(axis=1) - data / error) ** 2).sum(axis=1)
    # Weak data leave a range of energies, which may have no upper end.
    lowest, highest = np.flatnonzero(misfit <= misfit.min() + 1)[[0, -1]]
    best = min((lowest + highest) // 2, lowest + 2)
    noise_weight = 1 / np.linalg.norm(kernel[0])
    return RoughScale(float(max(poles[best].sum(), noise_weight)), float(energies[best]))
