"""A first look at the data: where the weight lies, and how closely any positive spectrum can follow them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._data.axes import Axis
from .._types import Array
from .grid import Grid
from .system import Channel, chi2_bound


@dataclass(frozen=True)
class RoughScale:
    weight: float
    energy: float

    def model(self, grid: Grid) -> Array:
        """A default model whose tails are long enough to forgive a wrong energy."""
        return grid.normalised((1 + (grid.omega / self.energy) ** 2) ** -2, self.weight)


def rough_scale(axis: Axis, values: Array, sigma: Array) -> RoughScale:
    """From the three poles at -E, 0 and E that fit best. The arguments have the shape (point, part)."""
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
    best = int(np.argmax(misfit <= misfit.min() + 1))
    noise_weight = 1 / np.linalg.norm(kernel[0])
    return RoughScale(float(max(poles[best].sum(), noise_weight)), float(energies[best]))


@dataclass(frozen=True, eq=False)
class Pilot:
    weights: Array
    alpha: float
    excess: float
    """The factor by which the misfit exceeds the errors, or 1."""


def pilot(channel: Channel, model: Array, posneg: bool = False, trusted: bool = False) -> Pilot:
    """Plain MaxEnt at the α of largest evidence, with the scale of the noise left free.

    `trusted` errors are raised only if chance cannot explain the misfit.
    """
    weight = float(model.sum())
    channel = channel.trimmed(weight)
    kernel = channel.kernel
    best = _core.likeliest_with_free_noise(kernel, channel.data, model, posneg)
    weights = best.spectrum
    return Pilot(weights, best.alpha, _excess(channel, best, (kernel @ weights - channel.data) ** 2, weight, trusted))


def _excess(channel: Channel, solution: _core.Solution, squared: Array, weight: float, trusted: bool) -> float:
    """The noise in the directions just below the signal. These limit the result, and smooth noise lives in them."""
    if trusted and solution.chi2 <= chi2_bound(max(len(squared) - solution.good, 1), sigmas=3):
        return 1.0
    factor = 1.0
    for _ in range(3):
        rank = channel.visible_rows(weight, 1e-2 * factor)
        leading = squared[: rank + 2]
        factor = math.sqrt(leading.sum() / max(len(leading) - solution.good, 2))
    return max(factor, 1.0)
