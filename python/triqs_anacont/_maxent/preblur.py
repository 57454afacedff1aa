"""The lines that the points of a hidden spectrum become."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import Array
from .._problem.grid import Grid


@dataclass(frozen=True, eq=False)
class Preblur:
    """Blur by a line whose standard deviation is given at each point of the grid; None for no blur."""

    grid: Grid
    deviation: Array | None
    thin: bool = False

    @classmethod
    def uniform(cls, grid: Grid, width: float, thin: bool = False) -> Preblur:
        return cls(grid, np.full(len(grid.omega), width) if width else None, thin=thin)

    def spread(self, hidden: Array) -> Array:
        return hidden if self.deviation is None else self.operator().spread(hidden)

    def operator(self) -> _core.Blur:
        deviation = np.zeros(len(self.grid.omega)) if self.deviation is None else self.deviation
        return _core.Blur(self.grid.omega, self.grid.widths, deviation, thin=self.thin)
