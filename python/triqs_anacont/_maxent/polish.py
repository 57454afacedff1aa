"""What is done to the solved spectra before they are shown. Weights have the shape (channel, ω)."""

from __future__ import annotations

import numpy as np

from .._base import core
from .._base.types import Array
from .._data.channels import dagger, matrix_power, positive_part, to_channels, to_matrices, trace
from .._problem.grid import Grid
from .preblur import Preblur


def made_causal(weights: Array, shape: tuple[int, ...]) -> tuple[Array, float]:
    """The weights projected on the positive cone at every frequency, and the largest share of a matrix that moved."""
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


def pole_blur(grid: Grid, thermal: float) -> core.Blur:
    return Preblur(grid, np.hypot(0.1 * thermal, 0.004 * grid.omega)).operator()


def with_visible_poles(grid: Grid, weights: Array, shape: tuple[int, ...], thermal: float) -> Array:
    """Poles get a width far below the resolution of the data, so that a mesh can hold their weight.

    Anything wider than half of that width stays exactly as it is.
    """
    blur = pole_blur(grid, thermal)
    by_function = weights.reshape(*shape, -1)
    total = trace(np.moveaxis(by_function, -1, 0)).T
    nearby = blur.spread(total) + 1e-9 * total.sum(axis=1, keepdims=True) + np.finfo(float).tiny
    sharpness = total / nearby
    if sharpness.max() <= 2:
        return weights
    # The flanks of a pole go with its summit.
    share = np.minimum(3 * blur.spread(total * np.clip(sharpness - 2, 0, 1)) / nearby, 1)
    poles = (by_function * share[:, None, None]).reshape(weights.shape)
    return weights - poles + blur.spread(poles)
