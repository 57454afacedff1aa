"""The solver works on a grid of real frequencies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array

COARSE_STEP = 0.1
"""A coarse grid has this spacing relative to √(ω² + (πT)²), the scale on which the kernel changes."""


@dataclass(frozen=True, eq=False)
class Grid:
    omega: Array

    @cached_property
    def widths(self) -> Array:
        """Return the trapezoid rule's widths: a spectrum A has the weights a = A * widths."""
        padded = np.concatenate([self.omega[:1], self.omega, self.omega[-1:]])
        return (padded[2:] - padded[:-2]) / 2

    def blur(self, deviation: Array | float, thin: bool = False) -> _core.Blur:
        """Return the Gaussian blur with this standard deviation, which may vary along the grid or be 0."""
        return _core.Blur(self.omega, self.widths, np.full(len(self.omega), deviation), thin)

    def integrated(self, density: Callable[[Array], Array], parts: int) -> Array:
        """Return the weights of a function of ω, sampled `parts` times in each cell. They keep its first moment."""
        shares, steps = (np.arange(parts) + 0.5) / parts, np.diff(self.omega)
        values = density((self.omega[:-1, None] + steps[:, None] * shares).ravel())
        cells = values.reshape(len(steps), parts, -1) * steps[:, None, None] / parts
        weights = np.pad((1 - shares) @ cells, ((0, 1), (0, 0))) + np.pad(shares @ cells, ((1, 0), (0, 0)))
        return weights.reshape(-1, *values.shape[1:])

    def mirrored(self) -> Grid:
        """Return the grid that has on both sides of ω = 0 the points of its longer side."""
        half = max(self.omega[self.omega > 0], -self.omega[self.omega < 0][::-1], key=lambda side: side.max(initial=0))
        return Grid(np.r_[-half[::-1], 0, half])

    def share_beyond(self, weights: Array, limit: float) -> Array:
        """Return the share of each row of weights that lies at |ω| > limit."""
        return weights.dot(np.abs(self.omega) > limit) / (weights.sum(axis=-1) + np.finfo(float).tiny)

    def plateau(self, window: tuple[float, float], margin: float = 1) -> Array:
        """Return a function that is 1 inside the window, and falls to half at this multiple of it, without an edge."""
        return 1 / (1 + (np.abs(2 * self.omega - sum(window)) / (margin * (window[1] - window[0]))) ** 24)

    def quantiles(self, weights: Array, share: float) -> tuple[float, float]:
        """Return the frequencies beyond which this share of the weight lies, on either side."""
        below, above = (x.cumsum()[:-1].searchsorted(share * x.sum()) for x in (weights, weights[::-1]))
        return float(self.omega[below]), float(self.omega[-1 - above])

    def variation(self, weights: Array) -> float:
        """Return ∫ |d√A/dω| dω, which counts the peaks of a spectrum by the root of their height."""
        return float(np.abs(np.diff(np.sqrt(np.abs(weights) / self.widths))).sum()) + np.finfo(float).tiny

    def normalised(self, density: Array, weight: float) -> Array:
        """Return the weights of a `density`, scaled to the sum `weight`."""
        return density * self.widths * (weight / density.dot(self.widths))


@dataclass(frozen=True)
class Outline:
    """An outline gives the weight, mean and standard deviation of a spectrum."""

    weight: float
    mean: float
    deviation: float
    window: tuple[float, float]
    """This holds all the weight but a faint tail."""

    @classmethod
    def of(cls, grid: Grid, weights: Array) -> Outline:
        return cls(*_core.outline(grid, weights))


def with_parity(rows: Array, parity: int = 1) -> Array:
    """Return the even part, or for -1 the odd part, of functions on a mirrored grid."""
    return (rows + parity * rows[..., ::-1]) / 2


def coarse_grid(thermal: float, extent: float) -> Grid:
    return Grid(_core.sinh_frequencies(thermal, extent, COARSE_STEP))
