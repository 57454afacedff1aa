"""What is done to the solved spectra before they are shown. Weights have the shape (channel, ω)."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.channels import dagger, matrix_power, positive_part, to_channels, to_matrices
from .._problem.grid import Grid
from .preblur import Preblur


def made_causal(weights: Array, shape: tuple[int, ...]) -> tuple[Array, float]:
    """Project the weights on the positive matrices at every ω, and also return the largest share that moved."""
    if shape[-1] == 1:
        return weights, 0.0
    matrices = to_matrices(weights.T.reshape(-1, *shape))
    projected = positive_part(matrices)
    moved, size = (np.linalg.norm(x, axis=(2, 3)).sum(axis=0) for x in (projected - matrices, projected))
    if not moved.any():
        return weights, 0.0
    # Projection only ever adds weight. A congruence restores the sum rule and keeps every matrix positive.
    restore = matrix_power(matrices.sum(axis=0), 0.5) @ matrix_power(projected.sum(axis=0), -0.5)
    channels = to_channels(restore @ projected @ dagger(restore)).real.reshape(len(matrices), -1)
    return np.ascontiguousarray(channels.T), float(np.max(moved / np.maximum(size, np.finfo(float).tiny)))


def pole_blur(grid: Grid, thermal: float) -> _core.Blur:
    """Return the blur by the width that a pole is shown with."""
    return Preblur(grid, _pole_widths(grid, thermal)).operator()


def _pole_widths(grid: Grid, thermal: float) -> Array:
    return np.hypot(0.1 * thermal, 0.004 * grid.omega)


def with_visible_poles(grid: Grid, weights: Array, shape: tuple[int, ...], thermal: float) -> Array:
    """Give poles a width far below the resolution of the data, so that a mesh can hold their weight.

    Anything wider than half of that width stays exactly as it is.
    """
    return _core.with_visible_poles(grid.omega, weights, shape[-1], _pole_widths(grid, thermal))
