"""A matrix as the resolvent √W (z - ε - Δ(z))⁻¹ √W, with the matrix entropy on the spectrum of Δ."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._base.types import Array
from ..._core import Probes, first_fit
from ..._data.channels import dagger, diagonals, matrix_power, to_channels, to_matrices
from ..._problem.continuation import Mapper
from ..._problem.grid import Grid
from ..._problem.spectrum import GridSpectrum
from ..._problem.system import FAINT
from .. import models
from ..causal_fit import blended
from ..estimate import Estimate
from .search import by_evidence
from .whole import Part

LEAST_SHARE = 0.5
"""Resolvents need this share on the diagonal to be tried on the whole matrix, which doubles the work."""
SINGULAR = 1e-6
"""With so small an eigenvalue of the weight, relative to the largest, there is no inverse to speak of."""
SUBDIVISIONS, UNRESOLVED = 4, 0.05
"""The resolvent is sampled so many times in each cell of the grid, and may miss this share of the weight."""


def with_resolvent(part: Part, share: float, grid: Grid, thermal: float, mapper: Mapper) -> list[Estimate]:
    """Mix a resolvent into the part's positive estimates, with the `share` that it has on the diagonal."""
    weights, size = part.weights, part.size
    total = to_matrices(weights.sum(axis=1).reshape(size, size))
    norms = np.linalg.eigvalsh(total)
    if share < LEAST_SHARE or not norms[0] > SINGULAR * norms[-1]:
        return part.estimates
    probes, root, spread = Probes(grid, thermal), matrix_power(total, 0.5), part.outline(grid).deviation
    green = to_matrices((probes.kernel @ weights.T).reshape(-1, size, size))
    shifted = to_channels(probes.z[:, None, None] * np.eye(size) - root @ np.linalg.inv(green) @ root)
    shifted = shifted.reshape(len(green), -1)
    # δG = G δΔ G mixes the elements. In the basis nearest to diagonal, each mostly changes its own.
    own = np.einsum("zii->zi", green) / np.sqrt(diagonals(total))
    slopes = (own[:, :, None] * own[:, None]).reshape(len(green), -1)

    first, levels = [], []
    for column, estimate in enumerate(part.estimates):
        reader = probes.readers(estimate.channel.kernel)[0] * slopes[:, column]
        rows, data, level = (reader @ probes.kernel).real, (reader @ shifted[:, column]).real, reader.sum(axis=1).real
        # The level is free, so it is projected out.
        free = np.eye(len(level)) - np.outer(level, level) / (level @ level)
        channel = estimate.channel.with_rows(free @ rows, free @ data, FAINT / spread**2)
        if not estimate.channel.data.any():
            channel = replace(channel, data=0 * channel.data)  # real data stay real
        guess = 0 * grid.omega if column % (size + 1) else first_fit(grid, channel.kernel, channel.data, spread)
        first.append(Estimate(channel, guess))
        levels.append(np.append(level @ rows, level @ data) / (level @ level))
    delta = Part(part.columns, first, size)
    outline = delta.outline(grid)
    found = by_evidence(delta, grid, models.gaussian(grid, outline), outline.deviation, None, mapper)
    deltas = np.array([estimate.weights for estimate in found])
    level = np.array([row[-1] - row[:-1] @ each for row, each in zip(levels, deltas, strict=True)])
    model = root @ _spectrum(GridSpectrum(grid, deltas), level, size) @ root
    if not (all(e.converged for e in found) and abs(diagonals(model).sum() / norms.sum() - 1) < UNRESOLVED):
        return part.estimates
    return blended(part, share, model)


def _spectrum(delta: GridSpectrum, level: Array, size: int) -> Array:
    """Return the weights of (ω - level - Δ)⁻¹, as matrices. The level is given by channel."""

    def density(omega: Array) -> Array:
        channels = level[:, None] + delta.resolvent(omega)
        green = np.linalg.inv(omega[:, None, None] * np.eye(size) - to_matrices(channels.T.reshape(-1, size, size)))
        return 1j * (green - dagger(green)) / (2 * np.pi)

    return delta.grid.integrated(density, SUBDIVISIONS)
