"""The misfit of a result is judged after whitening, so that correlated noise alone looks like no fault."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .covariance import Noise, NoiseGroup


@dataclass(frozen=True, eq=False)
class Misfit:
    """Each array has an entry for each channel, and χ² counts every point that is not left out."""

    chi2: Array
    """χ² is divided by the number of independent values."""
    count: Array
    """There are so many independent values."""
    correlation: Array
    """Neighbouring whitened residuals have this correlation."""
    worst: Array
    """The largest distance of a point, in units of its error."""

    @classmethod
    def of(cls, noise: Noise, residuals: Array) -> Misfit:
        """Measure `residuals` that have the shape (point, part, channel)."""
        figures = [_figures(group, residuals[:, :, group.columns] / group.scales) for group in noise.groups]
        return cls(*np.hstack(figures)[:, noise.order])


def _figures(group: NoiseGroup, residuals: Array) -> Array:
    covariance, points = group.covariance, group.measured or len(residuals)
    white = covariance.whiten(residuals)[0]
    squares, neighbours = (white**2).sum(axis=1), (white[1:points] * white[: points - 1]).sum(axis=(0, 1))
    power, worst = squares[:points].sum(axis=0), np.sqrt(squares[:points].max(axis=0))
    count = group.freedom or min(covariance.count, int(np.count_nonzero(covariance.used[:points])) * residuals.shape[1])
    independent = group.measured and group.freedom is None and not group.hides_correlations
    correlation = neighbours / np.maximum(power, 1e-300) * bool(independent)
    if covariance.used[points:].any():
        # A fitted tail has no scatter of its own, so it adds to χ² but holds only about one value per octave.
        power = squares.sum(axis=0)
        count += residuals.shape[1] * np.log2(len(residuals) / points)
    return np.array([power / count, np.full(len(power), count), correlation, worst])
