"""One channel's spectrum, with what is needed to say how certain it is."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._base import core
from .._base.types import Array
from .._problem.grid import Grid
from .._problem.system import Channel

HIDDEN_DETAIL = 1000
"""Data that are fitted by smooth spectra do not rule out sharp detail, such as a van Hove peak. The uncertainty allows
for as much of it as an unblurred prior with this relative α would."""


@dataclass(frozen=True, eq=False)
class Preblur:
    """Blur by a line whose standard deviation is given at each point of the grid; None for no blur."""

    grid: Grid
    deviation: Array | None
    shape: str = "gaussian"
    thin: bool = False

    @classmethod
    def uniform(cls, grid: Grid, width: float, thin: bool = False) -> Preblur:
        return cls(grid, np.full(len(grid.omega), width) if width else None, thin=thin)

    def spread(self, hidden: Array) -> Array:
        return hidden if self.deviation is None else self.operator().spread(hidden)

    def operator(self) -> core.Blur:
        deviation = np.zeros(len(self.grid.omega)) if self.deviation is None else self.deviation
        return core.Blur(self.grid.omega, self.grid.widths, deviation, self.shape, self.thin)


@dataclass(frozen=True, eq=False)
class Fluctuation:
    """The Gaussian approximation to the posterior about one solution."""

    probability: float
    preblur: Preblur
    prior_variance: Array
    """Of the hidden weights, before the data are seen: a/α for the positive entropy."""

    @classmethod
    def of_hidden_detail(cls, grid: Grid, weights: Array) -> Fluctuation:
        return cls(1.0, Preblur(grid, None), weights * weights.sum() / HIDDEN_DETAIL)

    def variance(self, kernel: Array, functionals: Array) -> Array:
        blur, root = self.preblur.operator(), np.sqrt(self.prior_variance)
        directions = blur.gather(functionals) * root
        _, strengths, measured = np.linalg.svd(blur.gather(kernel) * root, full_matrices=False)
        explained = (directions @ measured.T) ** 2 @ (strengths**2 / (1 + strengths**2))
        return np.maximum((directions**2).sum(axis=1) - explained, 0)


@dataclass(frozen=True, eq=False)
class Estimate:
    channel: Channel
    weights: Array
    alpha: float = np.inf
    blur: float = 0.0
    converged: bool = True
    omitted: bool = False
    """The user asked for this element to be left out."""
    closest: Array | None = None
    """The weights that fit best, if a rule chose smoother ones. They tell faults of the data from those of the rule."""
    warning: str | None = None
    scan: dict[str, Array] = field(default_factory=dict)
    fluctuations: list[Fluctuation] = field(default_factory=list)
    """The likeliest first."""
    deviations: Array | None = None
    """Rows whose outer products sum to the covariance between the solutions that were averaged."""
    mixture: tuple[MixedVariance, int] | None = None
    """For an estimate that was made in another basis: where its variance is, in place of the two above."""

    def variance(self, functionals: Array) -> Array:
        """Of each row of `functionals` applied to the weights."""
        if self.mixture is not None:
            return self.mixture[0](functionals)[self.mixture[1]]
        variance = np.zeros(len(functionals))
        for part in self.fluctuations:
            variance += part.probability * part.variance(self.channel.kernel, functionals)
        if self.deviations is not None:
            variance += ((functionals @ self.deviations.T) ** 2).sum(axis=1)
        return variance


class MixedVariance:
    """Of linear combinations of independent estimates. `squares` holds the squares of their coefficients."""

    def __init__(self, estimates: list[Estimate], squares: Array) -> None:
        self._estimates, self._squares = estimates, squares
        self._last = np.empty(0), np.empty(0)

    def __call__(self, functionals: Array) -> Array:
        # Each combination asks in turn, with the same functionals.
        if not np.array_equal((last := self._last)[0], functionals):
            last = self._last = functionals, self._squares @ [e.variance(functionals) for e in self._estimates]
        return last[1]
