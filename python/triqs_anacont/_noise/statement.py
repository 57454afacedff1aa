"""What error bars, bins or a covariance say about the noise of some channels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.axes import Axis
from .._data.samples import Samples
from .model import Covariance
from .regression import Regression


@dataclass(frozen=True, eq=False)
class Statement:
    """For channels whose errors are `scales` times the same `bars`, of shape (point, part)."""

    columns: Array
    scales: Array
    bars: Array
    bins: Array | None = None
    """Functions, (point, part, function), whose outer products sum to the covariance."""

    def steady_bars(self, axis: Axis) -> tuple[Array, Array]:
        """The bars without their own noise, which would weigh the data at random; and the points that they mark."""
        return _core.steady_bars(axis, self.bars)


def statements(samples: Samples, floor: float) -> list[Statement]:
    """Empty if nothing was stated."""
    if samples.deviations is not None:
        return _by_covariance(np.moveaxis(samples.deviations.reshape(*samples.deviations.shape[:3], -1), 0, 2), floor)
    if samples.error is None:
        return []
    error = np.maximum(_without_zeros(samples.error.reshape(*samples.error.shape[:2], -1)), floor)
    if error.shape[2] == 1:
        return [Statement(np.zeros(1, int), np.ones(1), error[:, :, 0])]
    scales = error[0, 0]
    profiles = error / scales
    found, remaining = [], np.arange(len(scales))
    while len(remaining):
        same = (np.abs(profiles[:, :, remaining] / profiles[:, :, remaining[:1]] - 1) < 1e-9).all(axis=(0, 1))
        found.append(
            Statement(remaining[same], scales[remaining[same]] / scales[remaining[0]], error[:, :, remaining[0]])
        )
        remaining = remaining[~same]
    return found


def with_collective_modes(fit: Regression, bins: Array) -> Covariance:
    """The fit's covariance, plus what more the bins vary in the few directions that hold the signal.

    Few bins cannot measure every correlation, but they can measure these, where slow modes of the Markov chain are.
    The estimate is shrunk toward the model as far as its own scatter demands (Ledoit and Wolf).
    """
    functions, directions = fit.leading_directions()
    seen = directions.T @ fit.covariance.whiten(bins)[0].reshape(len(directions), -1)
    variances, combinations = np.linalg.eigh(seen @ seen.T)
    scatter = (variances.sum() ** 2 + variances @ variances) / bins.shape[-1]
    trust = max(1 - scatter / max(((variances - 1) ** 2).sum(), np.finfo(float).tiny), 0)
    if not trust or not (louder := variances > 1).any():
        return fit.covariance
    return fit.covariance.plus(functions @ (combinations[:, louder] * np.sqrt(trust * (variances[louder] - 1))))


def _without_zeros(error: Array) -> Array:
    """An error of exactly 0 is a placeholder, not a measurement: the smallest real one stands in for it."""
    if error.min() > 0:
        return error
    positive = np.where(error > 0, error, np.inf)
    smallest = positive.min(axis=(0, 1))
    return np.where(error > 0, error, np.where(np.isfinite(smallest), smallest, smallest.min()))


def _by_covariance(bins: Array, floor: float) -> list[Statement]:
    sigma = np.linalg.norm(bins, axis=2)
    largest = sigma.max(axis=(0, 1))
    # A channel that never varies, such as the imaginary part of a real matrix, borrows the errors of another.
    lenders = np.where(largest > floor, np.arange(len(largest)), np.argmax(largest))
    columns: dict[bytes, list[int]] = {}
    for column, lender in enumerate(lenders):
        columns.setdefault(bins[..., lender].tobytes(), []).append(column)
    bars = np.maximum(_without_zeros(sigma * (sigma > 1e-12 * largest)), floor)
    return [
        Statement(np.array(same), np.ones(len(same)), bars[..., lenders[same[0]]], bins[..., lenders[same[0]]])
        for same in columns.values()
    ]
