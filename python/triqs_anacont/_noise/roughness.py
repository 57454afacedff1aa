"""Whether and where noise shows as point-to-point scatter.

A high-order difference removes the smooth signal and keeps rough noise. Where differences of two orders agree, they
measure noise; where the higher one is much smaller, the data are smooth there and the scatter says nothing.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.types import Array
from .._data.axes import Axis, FrequencyAxis

ORDER = 8
"""Of the differences: high enough to remove a smooth signal, and low enough for short meshes."""
FEWEST_POINTS = ORDER + 4
SHORTEST_BIN = 8
"""A median of fewer differences, which overlap, would follow single points."""
BIN_WIDTH = 0.5
"""In the axis's coordinate."""
WIDEST_DIFFERENCE = 3
"""Over a wider stretch of the coordinate, a difference does not remove the signal, whatever its order."""
AGREEING = 0.35
"""Noise is rough if the higher difference has this share of the lower one's power. White noise has all of it."""
ROUGH_SHARE, ROUGH_SHARE_IF_FILTERED = 0.1, 0.5
"""So many of the points must be rough; more if the highest frequencies are smooth, as a filter leaves them."""
TAIL_DROP = 30**2
"""By so much the power of the differences falls at once where a fit has replaced the data."""
SUDDEN = 3
"""A drop counts only beyond this multiple of those that follow it, since a smooth function falls steadily."""
LEAP = 100**2
"""Noise that grows as a power of the frequency does not rise by this much within a few dozen points."""
SMALLEST_STEP = 1e-3
"""Relative to the least noise. A smaller step is one between two ways of computing exact data."""
MOST_DIGITS = 10
"""Rounding to more digits than these is below the precision that any data are trusted to."""
WHOLE = 1e-3
"""A rounded value is this close to a multiple of its step. A dozen others never all are by chance."""


def scatter(axis: Axis, values: Array, floor: Array) -> Array | None:
    """A first, robust measure of the noise at each point; None if the data are smooth down to the `floor` there.

    `values` have the shape (point, part, column).
    """
    finite = np.flatnonzero(np.isfinite(axis.coordinate))
    if len(finite) < FEWEST_POINTS:
        return None
    u, values = axis.coordinate[finite], values[finite]
    high = squared_differences(u, values, ORDER).mean(axis=1)
    low = squared_differences(u[1:-1], values[1:-1], ORDER - 2).mean(axis=1)
    high[u[ORDER:] - u[:-ORDER] > WIDEST_DIFFERENCE] = 0
    centres = finite[ORDER // 2 : -ORDER // 2]
    starts = _bins(axis.coordinate[centres])
    sizes = np.diff(starts, append=len(centres))
    # A wild point, which spoils a few differences, must neither set the level nor make smooth data rough.
    power, low_power = (np.array([np.median(x) for x in np.split(y, starts[1:])]) for y in (high, low))
    middles = centres[starts + sizes // 2]
    rough = (power > AGREEING * low_power) & (power > floor[middles] ** 2)
    # Filtered noise can be rough at the lowest frequencies, and the signal can hide rough noise there.
    share = sizes[rough].sum() / len(centres)
    if share < (ROUGH_SHARE_IF_FILTERED if isinstance(axis, FrequencyAxis) and not rough[-1] else ROUGH_SHARE):
        return None
    return np.exp(np.interp(axis.coordinate, axis.coordinate[middles[rough]], np.log(power[rough]) / 2))


def fitted_tail(axis: Axis, values: Array, floor: float) -> int:
    """The index from which a series in 1/ν has replaced the data; their number if none has."""
    first = int(axis.points[0] == 0)
    if not isinstance(axis, FrequencyAxis) or len(values) - first < FEWEST_POINTS + 4:
        return len(values)
    power = squared_differences(1 / axis.points[first:], values[first:], ORDER).max(axis=1) + np.finfo(float).tiny
    after = np.log(np.maximum.accumulate(power[::-1])[::-1])
    drops = np.log(power[:-1]) - after[1:]
    # The differences of a smooth function fall fast at low frequencies too, but steadily. Those that reach the last
    # measured point fall in two steps, since it enters the last of them with little weight.
    steady = sliding_window_view(np.pad(drops[2:], (0, ORDER - 1)), ORDER).max(axis=1)
    sudden = (drops[:-2] + np.maximum(drops[1:-1], 0) - SUDDEN * np.maximum(steady, 0))[2:-2]
    cut = int(np.argmax(sudden)) + 4
    before = power[max(0, cut - ORDER - SHORTEST_BIN) : max(cut - ORDER, 1)]
    found = sudden.max() > np.log(TAIL_DROP) and np.median(before) > TAIL_DROP * np.exp(after[cut])
    found = found and power[max(0, cut - ORDER) : cut].max() > (SMALLEST_STEP * floor) ** 2
    return cut + first if found else len(values)


def onset(axis: Axis, values: Array) -> int:
    """An index shortly before the noise leaps, to where the points say nothing more; their number if it never does."""
    stretches = (len(values) - 1 - ORDER) // SHORTEST_BIN
    if not isinstance(axis, FrequencyAxis) or stretches < 5:
        return len(values)
    power = squared_differences(axis.coordinate[1:], values[1:], ORDER).mean(axis=1)
    medians = np.median(power[: stretches * SHORTEST_BIN].reshape(stretches, -1), axis=1)
    # From there on it stays high, unlike after a wild point.
    after = np.minimum.accumulate(medians[::-1])[::-1]
    leaps = after[3:] > LEAP * np.maximum(medians[:-3], medians[1:-2])
    return (int(leaps.argmax()) + 2) * SHORTEST_BIN if leaps.any() else len(values)


def rounding(values: Array) -> Array:
    """At each point, the error of having been stored with few decimals, few digits, or in single precision."""
    sizes = np.abs(values).reshape(len(values), -1)
    sample = sizes[np.linspace(0, len(sizes) - 1, min(len(sizes), 64)).astype(int), :16]
    sample = sample[sample > 1e-290]
    if len(np.unique(sample)) < FEWEST_POINTS:
        return np.zeros(len(values))
    largest = np.maximum(sizes.max(axis=1), sample.min())
    for digits in range(MOST_DIGITS + 1):
        step = _decade(sample.max()) * 10.0**-digits
        if _are_multiples(sample, step):
            return np.full(len(values), step / 12**0.5)
        if _are_multiples(sample, _decade(sample) * 10.0**-digits):
            return _decade(largest) * 10.0**-digits / 12**0.5
    if sample.max() < np.finfo(np.float32).max and (sample.astype(np.float32) == sample).all():
        return largest * np.finfo(np.float32).eps / 12**0.5
    return np.zeros(len(values))


def squared_differences(u: Array, values: Array, order: int) -> Array:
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


def _decade(sizes: Array) -> Array:
    return 10.0 ** np.floor(np.log10(sizes))


def _are_multiples(values: Array, step: Array) -> bool:
    multiples = values / step
    return bool(np.abs(multiples - np.rint(multiples)).max() < WHOLE)


def _bins(u: Array) -> Array:
    """The first index of each bin."""
    starts = [0]
    while True:
        following = max(starts[-1] + SHORTEST_BIN, int(np.searchsorted(u, u[starts[-1]] + BIN_WIDTH)))
        if following + SHORTEST_BIN > len(u):
            return np.array(starts)
        starts.append(following)
