"""Bands with hard edges: the spectrum of least total variation that fits the data.

A step costs no more variation than a ramp of the same height, so this prior keeps the edges that every blur rounds off.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import solveh_banded

from .._base.types import Array
from .._problem.grid import Grid
from .._problem.system import Channel

STIFFNESS = 10
"""The log probability that a unit of variation costs. Spectra are in units of their weight and spread throughout."""
FLAT, LOW, EMPTY = 3e-3, 1e-2, 1e-5
"""Slopes and heights below the first two count as those. The last is the room for weight where there is none yet."""
MEMORY = 0.05
"""The share of the first spectrum that is always allowed for, so that what a step empties can fill again."""
STEPS = 10
"""Of iteratively reweighted least squares. Later ones only square off what is already an edge."""


def with_hard_edges(channel: Channel, grid: Grid, weights: Array, spread: float) -> Array:
    """From weights that fit. Cutting off negative values leaves the result a little away from the data."""
    units = grid.widths * weights.sum() / spread
    kernel, steps = channel.kernel * units, np.diff(grid.omega) / spread
    density = first = weights / units
    # The variation is that of √A, so that low bands get edges as well as high ones.
    cost = STIFFNESS / np.sqrt((first[1:] + first[:-1]) / 2 + LOW)
    for _ in range(STEPS):
        springs = cost / (np.abs(np.diff(density)) + FLAT * steps)
        # As under the entropy, the variance is in proportion to the spectrum, which keeps that near or above zero.
        diagonal = grid.widths / spread / (np.maximum(density, 0) + MEMORY * first + EMPTY * first.max())
        diagonal += np.convolve(springs, [1, 1])
        response = solveh_banded([np.r_[0, -springs], diagonal], kernel.T, check_finite=False)
        covariance = kernel @ response + np.eye(len(kernel))
        scale = np.sqrt(np.diagonal(covariance))
        density = response / scale @ np.linalg.lstsq(covariance / np.outer(scale, scale), channel.data / scale, None)[0]
    return np.maximum(density, 0) * units
