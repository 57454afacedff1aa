"""Outliers are single points that are far off, such as the half-width bins at the ends of a measured G(τ)."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._data.axes import Axis
from .regression import Regression

WILD = 7
"""In local deviations. These are medians of a few dozen values, so chance reaches further than for known ones."""
WILD_END = 5
"""The two ends in time are suspect from the start, and have twice the variance if their bins are half as wide."""
SUSPECT = 3.5
"""A point that the fit follows is left out on trial if it is so many deviations off."""
NEIGHBOURHOOD, DRAGGED = 48, 6
FEW, FEW_SHARE = 4, 0.002
"""More outliers than this number and this share are the rare events that the estimator lives on, and stay."""
MEDIAN_OF_NORMAL = 0.6745


def outliers(axis: Axis, fit: Regression, sizes: Array) -> list[int]:
    """Give the outliers of any column, for a fit whose independent errors may also go as a row of `sizes`."""
    if (count := len(axis.points)) < NEIGHBOURHOOD // 2:
        return []
    used, shares = fit.covariance.used, fit.shares[:, :, None]
    # Both are distances from what the other points predict. The scores are in local deviations, and more cautious.
    distances = (np.abs(fit.whitened) / np.sqrt(np.maximum(shares, 1e-9))).max(axis=(1, 2)) * used
    scores = _scores(fit.whitened / np.sqrt(np.maximum(shares, 0.01)))
    ends = np.isinf(axis.coordinate) & axis.is_local_in_time
    # Nothing comes before the first frequency that could predict it.
    distances[0] *= not axis.is_analytic
    # What spoils one end spoils the other, though louder noise may hide it there.
    found = ends & scores[used & ends].any()
    # The fit may follow a point, and widen its prior or its errors for it. Only a fit without that point shows it then.
    i = int(distances.argmax())
    is_suspect = distances[i] > SUSPECT and shares[i, 0, 0] < 0.9 and not found[i]
    if is_suspect and (not ends[i] or _spoil_the_sum_rule(fit, ends)) and _log_odds(fit, sizes, i) > WILD**2 / 2:
        return np.flatnonzero(ends & used).tolist() if ends[i] else [i]
    if np.count_nonzero(~used | (scores > WILD)) <= max(FEW, FEW_SHARE * count):
        for i in np.flatnonzero(scores > WILD).tolist():
            # A fit that follows an outlier misses its neighbours, so these wait for the next fit.
            found[i] |= i == 0 or distances[i] == distances[max(i - DRAGGED, 0) : i + DRAGGED + 1].max()
    return np.flatnonzero(found & used).tolist()


def _spoil_the_sum_rule(fit: Regression, ends: Array) -> bool:
    """Far weight also shows at the ends alone, but the other points then do not predict G(0) + G(β) = -1 better."""
    residuals = fit.again(used=fit.covariance.used & ~ends).residuals[ends, 0]
    sizes = np.abs(residuals).sum(axis=0)
    miss = fit.values[ends, 0, (column := sizes.argmax())].sum() + 1
    # A function of another weight misses that sum by far more than the ends could explain.
    return bool(ends.sum() == 2 and abs(miss - residuals[:, column].sum()) < min(abs(miss), sizes[column]))


def _scores(residuals: Array) -> Array:
    """Give the distance of each point in local deviations, or 0 if it is no more than `WILD_END` in any column."""
    sizes, scores = np.abs(residuals), np.zeros(len(residuals))
    length, longer = divmod(len(sizes), count := max(len(sizes) // NEIGHBOURHOOD, 1))
    stretches = np.arange(count)
    starts = stretches * length + np.minimum(stretches, longer)
    ordered = np.sort(sizes[starts[:, None] + np.arange(length)], axis=1)
    medians = (ordered[:, (length - 1) // 2] + ordered[:, length // 2]).max(axis=1) / 2
    # Where the noise changes fast, or by chance, one stretch may be much quieter than the next.
    beside = medians.take(stretches - 1, axis=0, mode="clip") + medians.take(stretches + 1, axis=0, mode="clip")
    deviations = np.maximum(medians, beside / 2) / MEDIAN_OF_NORMAL + np.finfo(float).eps
    distances = sizes / deviations.repeat(length + (stretches < longer), axis=0)[:, None]
    if distances.max() > WILD_END:
        point, part, column = far = np.nonzero(distances > WILD_END)
        # Correlated noise moves neighbours together, while an outlier stands alone.
        around = np.pad(residuals, [(2, 2), (0, 0), (0, 0)])[point + np.arange(5)[:, None], part, column]
        np.maximum.at(scores, point, distances[far] * (np.abs(np.median(around, axis=0)) < sizes[far] / 2))
    return scores


def _log_odds(fit: Regression, sizes: Array, point: int) -> float:
    """Give the log odds that a point has an error as large as its distance from what all the others predict."""
    sigma, used, middle = fit.covariance.sigma, fit.covariance.used, len(fit.values) // 2
    shapes = [sigma, *(np.outer(size * sigma[middle, 0] / size[middle], np.ones(sigma.shape[1])) for size in sizes)]
    others = used & (np.arange(len(used)) != point)
    without = max((fit.again(sigma=shape, used=others) for shape in shapes), key=lambda each: each.log_evidence)
    within = max(fit.log_evidence, *(fit.again(sigma=shape).log_evidence for shape in shapes[1:]))
    variances = (fit.scales * sigma[point, 0]) ** 2 + (without.residuals[point] ** 2).mean(axis=0)
    return without.log_evidence - within - sigma.shape[1] * float(np.log(variances).sum()) / 2
