"""How the size of the noise changes along an axis: as one of a few expected shapes, times a slow random drift."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Array

BIN_WIDTH = 0.25
"""In the axis's coordinate."""
BIN_FREEDOM = 6
"""With fewer independent values, the logarithm of a variance is far from Gaussian."""
DRIFTS = np.array([0.02, 0.25, 0.8, 2.5])
DRIFT_COSTS = np.array([0, 1, 2, 3])
"""By how much the log variance may change over a unit of the coordinate, and the log odds against each value."""


@dataclass(frozen=True, eq=False)
class Profile:
    sigma: Array
    log_evidence: float


def fit_profiles(coordinate: Array, power: Array, freedom: Array, unit: Array, shapes: list[Array]) -> list[Profile]:
    """One profile for each of the expected `shapes`. All arrays have an entry for each point.

    `power` is a sum of squared noise values in the given `unit`, and `freedom` is how many it holds.
    A profile is raised by half its standard error, because errors that are too small do more harm than ones too large.
    """
    finite = coordinate[np.isfinite(coordinate)]
    u = np.clip(coordinate, finite[0], finite[-1])
    starts = _bins(u, freedom)
    freedom = freedom / min(freedom.sum(), 1)
    counts = np.add.reduceat(freedom, starts)

    def means(values: Array) -> Array:
        return np.add.reduceat(values * freedom, starts) / counts

    # The mean and variance of the logarithm of χ²/k.
    measured = np.log(np.add.reduceat(power, starts) / counts + np.finfo(float).tiny) + 1 / counts + 1 / (3 * counts**2)
    precision = np.pad(1 / (2 / counts + 2 / counts**2), 1)
    knots = np.concatenate([[u[0] - 1e-3], means(u), [u[-1] + 1e-3]])
    steps = np.diff(np.eye(len(knots)), axis=0) / np.sqrt(np.maximum(np.diff(knots), 1e-3))[:, None]
    curvatures = np.diag(precision) + steps.T @ steps / DRIFTS[:, None, None] ** 2
    covariances = np.linalg.inv(curvatures)
    occam = np.linalg.slogdet(curvatures)[1] / 2 + len(steps) * np.log(DRIFTS) + DRIFT_COSTS

    profiles = []
    for shape in shapes:
        seen = np.pad(measured + means(2 * np.log(unit / shape)), 1)
        level = seen @ precision / precision.sum()
        smoothed = covariances @ (precision * (seen - level))
        evidence = -((seen - level - smoothed) @ (precision * (seen - level))) / 2 - occam
        best = int(evidence.argmax())
        raised = level + smoothed[best] + np.sqrt(np.diagonal(covariances[best])) / 2
        profiles.append(Profile(shape * np.exp(np.interp(u, knots, raised) / 2), evidence[best]))
    return profiles


def _bins(u: Array, freedom: Array) -> Array:
    """The first index of each bin."""
    before = np.concatenate([[0], np.cumsum(freedom)])
    starts = [0]
    while True:
        following = max(
            before.searchsorted(before[starts[-1]] + BIN_FREEDOM), u.searchsorted(u[starts[-1]] + BIN_WIDTH)
        )
        if following >= len(u) or before[-1] - before[following] < BIN_FREEDOM:
            return np.array(starts)
        starts.append(int(following))
