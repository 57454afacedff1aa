"""The value that a bosonic function, such as a screened interaction, tends to at infinite frequency."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._data.axes import Axis

POLES = 2.0 ** np.arange(-7, 0.1, 0.5)
"""The rest of the tail is that of poles at these shares of the highest frequency."""
TAIL_SHARE, FEWEST_POINTS = 1 / 8, 16
"""The tail starts at this share of the highest frequency, and needs so many points."""
SIGNIFICANT, NOTICEABLE = 6, 1e-3
"""A constant must exceed its deviation by the first factor, and be the second share of the function."""
SETTLED = 0.25
"""Far weight gives a tail that is still falling, so over the last octave the tail may change by this share of the
constant and of the function at most, unless it has the sign that no weight can give."""


def constant_of(axis: Axis, values: Array) -> tuple[Array, Array]:
    """Return each channel's constant and its deviation, or zeros where the data show none.

    The `values` are the real parts, (point, channel).
    """
    none, top = np.zeros(values.shape[1]), axis.points[-1]
    if not axis.is_analytic or np.count_nonzero(tail := axis.points > TAIL_SHARE * top) < FEWEST_POINTS:
        return none, none
    nu, values, size = axis.points[tail, None] / top, values[tail], np.ptp(values, axis=0)
    poles = 1 / (1 + (nu / POLES) ** 2)
    mean = poles.mean(axis=0)
    left, strengths, right = np.linalg.svd(poles - mean, full_matrices=False)
    coefficients = left.T @ (centred := values - values.mean(axis=0))
    scatter = np.linalg.norm(centred - left @ coefficients, axis=0) / np.sqrt(max(len(nu) - len(POLES), 1))
    # Before the data are seen, each pole may weigh as much as the whole function.
    ridge = (scatter / (size + np.finfo(float).tiny ** 0.25)) ** 2 + np.finfo(float).eps ** 2
    damping, reach = 1 / (strengths[:, None] ** 2 + ridge), (right @ mean)[:, None]
    constant = values.mean(axis=0) - np.sum(reach * strengths[:, None] * damping * coefficients, axis=0)
    deviation = scatter * np.sqrt(1 / len(nu) + np.sum(reach**2 * damping, axis=0))
    fall = values[np.abs(nu[:, 0] - 0.55) < 0.15].mean(axis=0) - values[nu[:, 0] > 0.8].mean(axis=0)
    shows = np.abs(constant) > np.maximum(SIGNIFICANT * deviation, NOTICEABLE * size)
    shows &= fall * np.sign(constant) < SETTLED * np.minimum(np.abs(constant), size)
    return constant * shows, deviation * shows
