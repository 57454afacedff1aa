"""The real frequencies on which the solver works."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._data.axes import sinh_frequencies

UNMEASURABLE, BULK_TAIL, GRID_TAIL = 2e-3, 1e-2, 1e-6
"""Shares of the weight, on either side, left out of the variance, of the finely resolved bulk, and of the grid."""
NARROWEST_IN_THERMAL, NARROWEST_IN_MEAN = 4, 50
"""No outline is narrower than πT or its distance from ω = 0 divided by these: the data cannot tell it from a pole."""
WINDOW = 3
"""In deviations from the mean. Even a Gaussian has weight that shows out to there."""
SURVEY_STEP, COARSEST_STEP = 0.1, 0.08
"""Relative to √(ω² + (πT)²), the scale on which the kernel changes."""
LEAST_REACH = 10
"""In units of πT. The grid spans the fall of the Fermi function, wherever the spectrum lies."""
BULK_POINTS, PEAK_POINTS = 100, 40
"""The first are spread evenly over the bulk, and the second like the weight, so that a narrow peak gets its share."""
GRADING = 0.12
"""Neighbouring steps differ by this share at most, since the trapezoid rule is poor where they jump."""


@dataclass(frozen=True, eq=False)
class Grid:
    omega: Array

    @cached_property
    def widths(self) -> Array:
        """Trapezoid weights: a spectrum A has the weights a = A * widths."""
        half_steps = np.diff(self.omega) / 2
        return np.concatenate([half_steps[:1], half_steps[1:] + half_steps[:-1], half_steps[-1:]])

    def subdivided(self, parts: int) -> Grid:
        index = np.arange(len(self.omega))
        return Grid(np.interp(np.arange(parts * index[-1] + 1) / parts, index, self.omega))

    def integrated(self, density: Callable[[Array], Array], parts: int) -> Array:
        """The weights of a function of ω, which is sampled so many times in each cell. They keep its first moment."""
        shares, steps = (np.arange(parts) + 0.5) / parts, np.diff(self.omega)
        values = density((self.omega[:-1, None] + steps[:, None] * shares).ravel())
        cells = values.reshape(len(steps), parts, -1) * steps[:, None, None] / parts
        weights = np.pad((1 - shares) @ cells, ((0, 1), (0, 0))) + np.pad(shares @ cells, ((1, 0), (0, 0)))
        return weights.reshape(-1, *values.shape[1:])

    def normalised(self, density: Array, weight: float) -> Array:
        weights = density * self.widths
        return weights * (weight / weights.sum())


@dataclass(frozen=True)
class Outline:
    """The size, place and width of a spectrum."""

    weight: float
    mean: float
    deviation: float
    window: tuple[float, float]
    """Holds all the weight but a faint tail."""

    @classmethod
    def of(cls, grid: Grid, weights: Array, thermal: float) -> Outline:
        """`thermal` is πT, below which the data resolve little; it keeps the width of a lone pole finite."""
        low, high = quantiles(grid, weights, UNMEASURABLE)
        # Far weight too faint to measure would dominate the variance.
        bulk = weights * ((grid.omega >= low) & (grid.omega <= high))
        mean = float(bulk @ grid.omega / bulk.sum())
        variance = bulk @ (grid.omega - mean) ** 2 / bulk.sum()
        deviation = float(np.sqrt(variance + (thermal / NARROWEST_IN_THERMAL) ** 2 + (mean / NARROWEST_IN_MEAN) ** 2))
        window = (
            min(low - deviation / 2, mean - WINDOW * deviation),
            max(high + deviation / 2, mean + WINDOW * deviation),
        )
        return cls(float(weights.sum()), mean, deviation, window)


def quantiles(grid: Grid, weights: Array, fraction: float) -> tuple[float, float]:
    """The frequencies beyond which lies `fraction` of the weight, on either side."""
    wanted = fraction * weights.sum()
    low, high = weights.cumsum().searchsorted(wanted), weights[::-1].cumsum().searchsorted(wanted)
    return float(grid.omega[low]), float(grid.omega[-1 - high])


def survey_grid(thermal: float, extent: float) -> Grid:
    return Grid(sinh_frequencies(thermal, extent, SURVEY_STEP))


def adapted_grid(previous: Grid, weights: Array, thermal: float, even: bool) -> Grid:
    """A grid for the spectrum with these weights on `previous`: finer in its bulk and finest at its peaks."""
    outline = Outline.of(previous, weights, thermal)
    omega = previous.subdivided(4).omega
    faint = quantiles(previous, weights, GRID_TAIL)
    low = min(faint[0], outline.window[0] - 2 * outline.deviation, -LEAST_REACH * thermal)
    high = max(faint[1], outline.window[1] + 2 * outline.deviation, LEAST_REACH * thermal)

    spacing = COARSEST_STEP * np.hypot(omega, thermal)
    bulk = quantiles(previous, weights, BULK_TAIL)
    inside = (omega >= bulk[0]) & (omega <= bulk[1])
    spacing[inside] = np.minimum(spacing[inside], max(bulk[1] - bulk[0], 4 * outline.deviation) / BULK_POINTS)
    density = np.interp(omega, previous.omega, weights / previous.widths) / outline.weight
    spacing = _graded(omega, 1 / (1 / spacing + PEAK_POINTS * density))

    count = np.concatenate([[0], np.cumsum(np.diff(omega) * (1 / spacing[1:] + 1 / spacing[:-1]) / 2)])
    first, zero, last = np.interp([low, 0, high], omega, count)
    # Counting from ω = 0 makes it a node: poles at the Fermi level are common.
    nodes = np.interp(zero + np.arange(np.ceil(first - zero), np.floor(last - zero) + 1), count, omega)
    nodes[np.argmin(np.abs(nodes))] = 0
    if even:
        nodes = np.concatenate([-nodes[nodes > 0][::-1], nodes[nodes >= 0]])
    return Grid(nodes)


def _graded(omega: Array, spacing: Array) -> Array:
    """The largest spacing below the given one that changes no faster than GRADING allows."""
    ramp = GRADING * omega
    from_left = np.minimum.accumulate(spacing - ramp) + ramp
    from_right = np.minimum.accumulate((spacing + ramp)[::-1])[::-1] - ramp
    return np.minimum(from_left, from_right)
