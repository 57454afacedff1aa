"""The noise that shows as point-to-point scatter.

A high-order difference removes the smooth signal and keeps white noise. Where differences of two orders agree, they
measure noise; where the higher one is much smaller, the data are smooth there and the scatter says nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._data.axes import Axis, FrequencyAxis
from .._types import Array

ORDER = 8
SHORTEST_BIN = 8
BIN_WIDTH = 0.5
"""In the axis's coordinate."""
DRIFT = 0.8
"""How much the logarithm of the variance is expected to change over a unit of the coordinate."""


@dataclass(frozen=True)
class Scatter:
    profile: Array
    """The standard deviation at each point, up to the factor `scales`."""
    scales: Array
    """One for each column of the data."""
    measured: slice
    """The points whose scatter was seen. Elsewhere the profile repeats the nearest value."""
    tail: int
    """The index from which the data are a fitted tail; their number if there is none."""


def measure_scatter(axis: Axis, values: Array, asymmetry: Array | None, floor: float) -> Scatter | None:
    """The scatter of `values`, of shape (point, part, column); None if they are smooth down to `floor`."""
    finite = np.flatnonzero(np.isfinite(axis.coordinate))
    if len(finite) < ORDER + 4:
        return None
    inner = slice(finite[0], finite[-1] + 1)
    u = axis.coordinate[inner]
    high = _squared_differences(u, values[inner], ORDER)
    low = _squared_differences(u[1:-1], values[inner][1:-1], ORDER - 2)
    # Over a wide stretch a difference does not remove the signal, whatever its order.
    high[u[ORDER:] - u[:-ORDER] > 3] = 0
    if asymmetry is not None:
        direct = (asymmetry[inner][ORDER // 2 : -ORDER // 2] ** 2).mean(axis=1)
        if direct.sum(axis=1).mean() > np.median(high.sum(axis=1)) / 4:
            high = low = direct
    centres = np.arange(len(high)) + finite[0] + ORDER // 2
    on_frequencies = isinstance(axis, FrequencyAxis)

    tail = len(axis.points)
    if on_frequencies and (cut := _fitted_tail(high.max(axis=1))) is not None:
        # The differences that straddle the cut hold its jump, not noise.
        tail, clean = cut + finite[0], slice(cut - ORDER)
        high, low, centres = high[clean], low[clean], centres[clean]

    starts = _bins(axis.coordinate[centres])
    sizes = np.diff(starts, append=len(centres))
    pooled = high.mean(axis=1)
    power, low_power = (np.add.reduceat(x, starts) / sizes for x in (pooled, low.mean(axis=1)))
    rough = (power > 0.35 * low_power) & (power > floor**2)
    if not rough.any() or (not on_frequencies and sizes[rough].sum() < len(centres) / 10):
        return None
    first, last = np.flatnonzero(rough)[[0, -1]]
    measured = slice(centres[starts[first]], centres[starts[last] + sizes[last] - 1] + 1)
    if on_frequencies and last + 1 < len(starts):
        tail = measured.stop

    middles = np.add.reduceat(axis.coordinate[centres], starts) / sizes
    # Overlapping differences are far from independent, and the noisiest channels dominate the pool.
    shares = high.sum(axis=0) / high.sum()
    freedom = sizes * axis.parts / (shares**2).sum() / 3.5
    smoothed = _smoothed_logarithm(middles[rough], power[rough], freedom[rough])
    variance = np.exp(np.interp(axis.coordinate, middles[rough], smoothed))
    used = np.repeat(rough, sizes)
    # An outlier, or noise that sets in abruptly, must not hide behind the average of its bin.
    wild = used & (pooled > 16 * variance[centres])
    variance[centres[wild]] = pooled[wild]
    relative = (high[used] / variance[centres[used], None]).mean(axis=0)
    scales = np.sqrt(relative / relative.mean())
    return Scatter(np.sqrt(variance), scales, measured, tail)


def _squared_differences(u: Array, values: Array, order: int) -> Array:
    """Squared divided differences of shape (window, column), scaled so that white noise gives its variance."""
    count = len(u) - order
    windows = u[np.arange(order + 1)[:, None] + np.arange(count)]
    scaled = (windows - windows[0]) / (windows[-1] - windows[0])
    weights = np.empty_like(scaled)
    for k in range(order + 1):
        gaps = scaled[k] - scaled
        gaps[k] = 1
        weights[k] = 1 / gaps.prod(axis=0)
    weights /= np.sqrt((weights**2).sum(axis=0))
    differences = np.einsum("kw,wpck->wpc", weights, sliding_window_view(values, order + 1, axis=0))
    return np.einsum("wpc,wpc->wc", differences, differences) / values.shape[1]


def _fitted_tail(power: Array) -> int | None:
    """The first window after which the scatter stays far below what it was: there a fit has replaced the data."""
    drop = 30**2
    candidates = np.arange(ORDER + 2, len(power) - 3)
    if not len(candidates):
        return None
    after = np.maximum.accumulate(power[::-1])[::-1][candidates] + np.finfo(float).tiny
    cut = candidates[np.argmax(np.log(power[candidates - 2] + np.finfo(float).tiny) - np.log(after))]
    before = np.median(power[max(0, cut - ORDER - SHORTEST_BIN) : cut - ORDER])
    return int(cut) if before > drop * power[cut:].max() else None


def _smoothed_logarithm(u: Array, power: Array, freedom: Array) -> Array:
    """The log variance as a random walk in u, so that a short bin leans on its neighbours.

    It is raised by half its standard error, because errors that are too small do more harm than ones too large.
    """
    steps = np.diff(np.eye(len(u)), axis=0) / (DRIFT * np.sqrt(np.diff(u)))[:, None]
    covariance = np.linalg.inv(np.diag(freedom / 2) + steps.T @ steps)
    return covariance @ (freedom / 2 * np.log(power) + 0.5) + np.sqrt(np.diagonal(covariance)) / 2


def _bins(u: Array) -> Array:
    """The first index of each bin."""
    starts = [0]
    while True:
        following = max(starts[-1] + SHORTEST_BIN, int(np.searchsorted(u, u[starts[-1]] + BIN_WIDTH)))
        if following + SHORTEST_BIN > len(u):
            return np.array(starts)
        starts.append(following)
