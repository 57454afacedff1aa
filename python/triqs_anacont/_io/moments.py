"""Checking a self-energy's stored moments against its data."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._data.channels import dagger, hermitian_part
from .._data.functions import Matsubara

_STANDARD_DEVIATIONS = 3
_FEWEST_POINTS = 10


def confirmed_moments(data: Matsubara, error: Array | None, stored: Array) -> list[Array | None]:
    """Σ(∞) and Σ₁, each replaced by None unless the upper half of the frequencies agrees with it in every element.

    A stored moment is itself a Monte Carlo estimate, but is imposed exactly. That is harmless only if it lies within
    the error to which the data fix it; otherwise the spectrum would be bent to make up the difference.
    """
    upper = data.frequencies > data.frequencies.max() / 2
    if error is None or upper.sum() < _FEWEST_POINTS or not (error[upper] > 0).all():
        return [None] * len(stored)
    omega, values, sigma = data.frequencies[upper, None, None], data.values[upper], error[upper]
    # The Hermitian and anti-Hermitian parts give Σ₀ - Σ₂/ω² and Σ₁ - Σ₃/ω².
    series = ((hermitian_part(values), sigma), (1j * omega * (values - dagger(values)) / 2, omega * sigma))
    confirmed = []
    for moment, (terms, bars) in zip(stored, series, strict=False):
        limit, deviation = _intercept(omega**-2, terms, bars**-2)
        confirmed.append(moment if (np.abs(moment - limit) <= _STANDARD_DEVIATIONS * deviation).all() else None)
    return confirmed


def _intercept(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """Of the weighted straight line through each element, and its standard deviation."""
    total = weights.sum(axis=0)
    mean_x, mean_y = (weights * x).sum(axis=0) / total, (weights * y).sum(axis=0) / total
    spread = (weights * (x - mean_x) ** 2).sum(axis=0)
    slope = (weights * (x - mean_x) * y).sum(axis=0) / spread
    return mean_y - slope * mean_x, np.sqrt(1 / total + mean_x**2 / spread)
