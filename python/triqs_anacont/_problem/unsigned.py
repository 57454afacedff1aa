"""A positive stand-in for a spectrum of either sign, since the estimates of the noise and of the support need one."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._core import Panels
from .._data.axes import Axis, applied
from .._noise.covariance import Covariance, NoiseGroup, whitening_of
from .grid import Grid, coarse_grid
from .system import Channel, System

ROUGH_NOISE = 1e-6
"""Before the noise is known, it is taken to be even and at least this share of the data."""
NEIGHBOURS = 9


def unsigned(axis: Axis, panels: Panels, values: Array, free: bool, groups: list[NoiseGroup] | None = None) -> Array:
    """Return the data, (point, part, channel), of the absolute value of a linear fit to each channel."""
    thermal, columns = np.pi / axis.beta, np.arange(values.shape[-1])
    grid, scales = coarse_grid(thermal, axis.reach), np.full(len(columns), ROUGH_NOISE * np.abs(values).max() or 1)
    sizes = np.zeros((len(columns), len(grid.omega)))
    for group in groups or [NoiseGroup(Covariance.independent(np.ones(values.shape[:2])), columns, scales, "")]:
        system = System(panels.nodes, whitening_of(panels, group.covariance), grid.omega, free, 0)
        channels = system.channels(values.take(group.columns, axis=2), group.scales)
        sizes[group.columns] = [rough_size(channel, grid, thermal) for channel in channels]
    return panels.expand(applied(panels.nodes.kernel(grid.omega), sizes))


def rough_size(channel: Channel, grid: Grid, thermal: float) -> Array:
    """Return |A| from two linear fits. The second keeps to where the first, which ripples far out, has its weight."""
    # At first, each octave may hold the same weight.
    deviations = np.sqrt(grid.widths / np.hypot(grid.omega, thermal))
    first = np.convolve(np.abs(_linear_fit(channel, deviations)), np.hanning(NEIGHBOURS), "same")
    return np.abs(_linear_fit(channel, first)) if first.any() and not channel.is_noise else 0 * first


def _linear_fit(channel: Channel, deviations: Array) -> Array:
    """Return the mean of weights with a Gaussian prior, whose `deviations` get the factor of the largest evidence."""
    left, strengths, right = np.linalg.svd(channel.kernel * deviations, full_matrices=False)
    data, variances = channel.data @ left, np.geomspace(1e-2, 1e28, 61)[:, None] * (strengths / strengths[0]) ** 2
    # The noise may be larger than its unit.
    noise = np.maximum(np.mean(data**2 / (1 + variances), axis=1, keepdims=True), 1)
    best = variances[np.argmin(np.sum(data**2 / (1 + variances) / noise + np.log((1 + variances) * noise), axis=1))]
    return deviations * ((data * best / (1 + best) / np.maximum(strengths, np.finfo(float).tiny)) @ right)
