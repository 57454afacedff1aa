"""A solver may replace the highest frequencies by a fit. The data then are two pieces, each with its own noise."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._core import DIFFERENCE_ORDER, squared_differences
from .._data.axes import Axis
from .covariance import Covariance
from .regression import DECISIVE, Regression
from .scale import rough_scale
from .signals import Signals

FALL, LEAST_DROP = 6, 100
"""The likelihood is asked wherever the scatter falls to a tenth within so few points. A smaller step does no harm."""
STRETCH = 2 * FALL
"""The scatter after a step is taken from so many differences."""
COMPARED = 32
"""So many points on either side of a step are compared."""
DOUBTFUL = 4
"""The differences place a step to within so many points, which are left out of the comparison."""
TINY = np.finfo(float).tiny


def fitted_tail(axis: Axis, values: Array, floor: float, size: float) -> int:
    """Give the index at which the fitted tail of a function starts, or the number of points if it has none.

    No value is taken to be more precise than the `floor`. `size` is as for `Signals`.
    """
    count, first = len(values), int(axis.points[0] == 0)
    if not axis.is_analytic or (windows := count - first - DIFFERENCE_ORDER) < 8:
        return count
    power, used, nu = _differences(axis, values), np.ones(count, bool), axis.points[first:]
    padded = np.concatenate([np.zeros(FALL + 2), power[2:], np.zeros(STRETCH)])
    loud = np.array([padded[k : k + windows + STRETCH] for k in range(FALL)]).max(axis=0)
    before, after = loud[:windows], np.maximum(loud[FALL:-FALL], loud[STRETCH:]) + TINY
    for w in 4 + (before >= LEAST_DROP * np.maximum(after, floor**2))[4:-3].nonzero()[0]:
        # The differences of smooth or filtered data fall fast too, but they have been falling as much already,
        if w > FALL + 2 and before[w - FALL] / before[w] > max(LEAST_DROP, before[w] ** 0.5 / after[w] ** 0.5):
            continue
        # or they go on falling, and faster than the ν⁻⁴ of the noise of a bath.
        later = min(3 * w + STRETCH, windows - 3)
        if power[w - 1] < after[w] * max(after[w] ** 0.5 / after[later] ** 0.5 * (nu[w] / nu[later]) ** 2, 1):
            continue
        # If the step was only a wild point, it stays out of the comparisons that follow.
        used[(step := first + int(w)) - 1 :][:DOUBTFUL] = False
        near = slice(max(step - COMPARED, 0), step + COMPARED)
        piece, noise = axis.with_points(axis.points[near]), before[w] ** 0.5
        ones = np.ones((len(piece.points), axis.parts))
        scale = rough_scale(piece, values[near, :, 0], noise * ones, steepest=0, either_sign=True)
        signals = Signals.on(piece, max(after[w] ** 0.5, floor) * ones, scale, size)
        odds = _log_odds_of_splice(piece, signals, values[near], used[near], step - near.start, noise, floor)
        if odds > DECISIVE + np.log(count):
            return step
    return count


def _differences(axis: Axis, values: Array) -> Array:
    """Give the power of the differences in 1/ν, which leave nothing of a short series in 1/ν. ν = 0 has none.

    The first two span so wide a range of 1/ν that they also hold smooth noise, and do not count.
    """
    first = int(axis.points[0] == 0)
    return squared_differences(1 / axis.points[first:], values[first:])[:, 0]


def _log_odds_of_splice(
    axis: Axis, signals: Signals, values: Array, used: Array, start: int, noise: float, floor: float
) -> float:
    """Compare two pieces, of which the first has scatter of the size `noise` and ends at `start`, with one."""

    def fitted(points: Array, power: int) -> tuple[float, Regression]:
        growth = (1 + 3 * axis.points / axis.points[start]) ** power
        fit = Regression(signals, Covariance(axis.on_parts(floor * growth), points), values)
        # Errors below the floor are raised to it, so that no piece gains by being more exact than another.
        share = min(fit.scales[0] * growth[points].min(), 1)
        return fit.log_evidence + fit.freedom[0] * (np.log(share) + (1 - share**2) / 2), fit

    def likeliest(points: Array, *powers: int) -> tuple[float, Regression]:
        return max((fitted(points, power) for power in powers), key=lambda each: each[0])

    # Noise is constant, grows through Dyson's equation, or is that of the bath, which reaches G in proportion to G².
    of_one, whole = likeliest(used, 0, 2, -2)
    # At the lowest frequencies the differences hold some signal, which is no step.
    own = start - int(axis.points[0] == 0)
    if _differences(axis, whole.residuals)[max(own - FALL, 2) : own].max() < (noise / 3) ** 2:
        return -np.inf
    tail = used & (np.arange(len(used)) >= start)
    of_tail, fit = likeliest(tail, 0, -2)
    # A fitted tail has no smooth noise, which would also be easier to fit in two pieces.
    if np.mean(fit.residuals[tail] ** 2) > (noise / 3) ** 2:
        return -np.inf
    return likeliest(used & ~tail, 0, 2)[0] + of_tail - of_one
