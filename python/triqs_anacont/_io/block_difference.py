"""What the difference of blocks that should be equal says: how large the noise is, or that they are not equal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.errors import rounded
from .._base.types import Array
from .._data.channels import as_matrices, to_channels, to_parts
from .._data.functions import AxisData, Matsubara
from .._data.samples import Samples, fold, fold_values
from .._noise.covariance import Noise
from .._noise.given import correlated_errors, error_bars
from .._noise.select import select_noise
from .measurement import Measurement, bins_in

_LOW_FREQUENCIES = 8
"""The size of a difference is taken over so many frequencies: the noise of a self-energy grows beyond them."""
SIGNAL_DIRECTIONS = 12
"""About so many combinations of the points hold a spectrum, and with it any true difference."""
FAR_MORE = 10
"""Slow modes of a Markov chain can make the noise in those combinations some times larger than the scatter."""
CHANCE = 2
"""Up to this χ² per point is put down to an error of the noise's size, or to noise of opposite sign in two blocks."""
LARGEST_SMOOTH_NOISE = 0.02
"""Of the function's range. Where no noise shows, a larger difference is taken to be real."""


@dataclass(frozen=True)
class Difference:
    size: float
    """The standard error of the mean that it stands for, in the element where it is largest."""
    ratio: float | None = None
    """To the noise that the errors or the scatter give, if they give any."""
    beyond_noise: str | None = None
    """How large it is, in words, if it cannot be noise."""
    bars: Array | None = None
    """Error bars for the mean, if the difference says more than the mean does by itself."""


def compare(mean: Measurement, blocks: list[AxisData]) -> Difference:
    data, count = mean.data, len(blocks)
    values = np.array([as_matrices(block.values) for block in blocks])
    # Each has the variance of the mean.
    deviations = (values - values.mean(axis=0)) / np.sqrt(count - 1)
    bars, low = _smoothed(data, deviations), _lowest_points(data)
    size = float(bars[low[0]].max())
    samples = _samples(mean)
    green = None if mean.green is None else fold_values(mean.green)
    noise = select_noise(samples, mean.kind == "sigma", literal=False, negligible=0, green=green)
    is_stated = noise.stated is not None
    is_known = is_stated or all(group.measured and not group.assumed for group in noise.groups)
    # Any other smooth error is sized better by the misfit of a first fit, which ignores what looks like a spectrum.
    is_filtered = noise.is_filtered or any(group.assumed for group in noise.groups)
    usable = bars.reshape(data.values.shape) if is_filtered and not is_stated else None
    if not is_known:
        signal = as_matrices(data.values)[low]
        has_constant = mean.kind == "sigma" and isinstance(data, Matsubara)
        extent = np.abs(signal - has_constant * signal[-1].real).max()
        if size > LARGEST_SMOOTH_NOISE * extent:
            return Difference(size, beyond_noise=f"more than {LARGEST_SMOOTH_NOISE:.0%} of their size")
        return Difference(size, bars=usable)
    chi2, points = _misfit(samples, noise, deviations)
    if (times := np.sqrt(max((chi2 - CHANCE * points).max(), 0) / SIGNAL_DIRECTIONS)) > FAR_MORE:
        return Difference(size, beyond_noise=f"{rounded(times)} times their noise")
    return Difference(size, float(np.sqrt((chi2 / points).max())), bars=usable)


def _samples(mean: Measurement) -> Samples:
    """A covariance matrix is slow to factorise, so error bars stand in for it where there are any."""
    data, bars, deviations = mean.data, None, None
    if mean.covariance is not None and (mean.error is None or bins_in(mean.covariance, data) is not None):
        bars, deviations = correlated_errors(mean.covariance, data)
    elif mean.error is not None:
        bars = error_bars(mean.error, data)
    return fold(data, as_matrices(data.values), bars, deviations)


def _misfit(samples: Samples, noise: Noise, deviations: Array) -> tuple[Array, Array]:
    """For each block and channel, χ² of its deviation, and the number of values that this counts."""
    chi2, points = [], []
    for channels in map(to_channels, deviations):
        folded = samples.folding.average(
            np.where(samples.folding.mirrored[:, None, None, None], channels.conj(), channels)
        )
        parts = to_parts(folded, samples.axis.parts)
        columns = parts.reshape(*parts.shape[:2], -1)
        for group in noise.groups:
            white = group.covariance.whiten(columns[:, :, group.columns] / group.scales)[0]
            chi2 += list((white**2).sum(axis=(0, 1)))
            points += [group.freedom or group.covariance.count] * len(group.columns)
    return np.array(chi2), np.array(points)


def _lowest_points(data: AxisData) -> Array:
    if isinstance(data, Matsubara):
        return np.argsort(np.abs(data.frequencies), kind="stable")[: _LOW_FREQUENCIES * (1 + (data.indices[0] < 0))]
    return np.arange(len(data.values))


def _smoothed(data: AxisData, deviations: Array) -> Array:
    """Error bars of shape (n, batch, d, d). A smooth difference passes through zero, but its error does not."""
    variance = (np.abs(deviations) ** 2).mean(axis=0) / (1 + deviations.imag.any())
    if not isinstance(data, Matsubara):
        return np.sqrt(variance.mean(axis=0)) * np.ones(variance.shape)
    order, width = np.argsort(np.abs(data.frequencies), kind="stable"), len(_lowest_points(data))
    running = np.lib.stride_tricks.sliding_window_view(variance[order], width, axis=0).mean(axis=-1)
    # A filter hides noise at high frequencies, but does not make the data there more precise.
    rising = np.maximum.accumulate(running, axis=0)
    return np.sqrt(rising[np.clip(np.argsort(order) - width // 2, 0, len(rising) - 1)])
