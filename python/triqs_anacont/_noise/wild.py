"""Single points that are far off, such as the half-width bins at the ends of a measured G(τ)."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.types import Array
from .._data.axes import Axis, TimeAxis
from .regression import Regression

WILD = 7
"""In local deviations. These are medians of a few dozen values, so chance reaches further than for known ones."""
WILD_END = 5
"""The two ends in time are suspect from the start, and have twice the variance if their bins are half as wide."""
NEIGHBOURHOOD = 48
FEW = 4
FEW_SHARE = 0.002
"""More wild points than this number and this share are the rare events that the estimator lives on, and stay."""
MEDIAN_OF_NORMAL = 0.6745


def wild_points(axis: Axis, fit: Regression) -> Array:
    """Whether each point is wild in some column, for a fit with independent errors."""
    count, used = len(axis.points), fit.covariance.used
    wild = np.zeros(count, bool)
    if count < NEIGHBOURHOOD // (1 + axis.is_regular):
        return wild
    residuals = fit.whitened / np.sqrt(np.maximum(fit.shares, 0.01))[:, :, None]
    stretches = np.array_split(np.abs(residuals), max(count // NEIGHBOURHOOD, 1))
    medians = np.array([np.median(stretch, axis=0).max(axis=0) for stretch in stretches])
    # Where the noise changes fast, or by chance, one stretch may be much quieter than the next.
    padded = np.pad(medians, ((1, 1), (0, 0)), mode="edge")
    medians = np.maximum(medians, (padded[:-2] + padded[2:]) / 2)
    deviations = np.repeat(medians, [len(stretch) for stretch in stretches], axis=0) / MEDIAN_OF_NORMAL
    scores = np.abs(residuals) / (deviations[:, None] + np.finfo(float).eps)
    if scores.max() < WILD_END:
        return wild
    # Correlated noise moves neighbours together.
    nearby = np.median(sliding_window_view(np.pad(residuals, ((2, 2), (0, 0), (0, 0))), 5, axis=0), axis=-1)
    score = (scores * (np.abs(nearby) < np.abs(residuals) / 2)).max(axis=(1, 2)) * used
    if np.count_nonzero((score > WILD) | ~used) <= max(FEW, FEW_SHARE * count):
        wild = score > WILD
    if isinstance(axis, TimeAxis):
        ends = ~np.isfinite(axis.coordinate)
        # What spoils one end spoils the other, though louder noise may hide it there.
        wild |= ends & used & (score[ends] > WILD_END).any()
    return wild
