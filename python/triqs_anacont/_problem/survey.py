"""Where the weight lies, and the grid that suits it."""

from __future__ import annotations

import sys
from dataclasses import dataclass

import numpy as np

from .._base import problem_core
from .._base.cached import cached_property
from .._base.types import Array
from .._data.axes import Axis
from .._noise.scale import RoughScale
from .._noise.whitening import Whitening
from .grid import Grid, Outline, adapted_grid, survey_grid
from .pilot import Pilot, pilots
from .system import FAINT, System

MOST_REFINEMENTS = 5
FITS = 2
"""A pilot fit whose misfit is below this multiple of the errors has found the spectrum."""
EXTENTS = (30, 300)
"""The least and the most that a first grid reaches, in units of the spectrum's rough energy."""
EDGE = 0.7
EDGE_WEIGHT = 0.01
"""With this share of the weight beyond the fraction EDGE of the grid's reach, the grid is too short."""


@dataclass(frozen=True, eq=False)
class Survey:
    """The mean of all diagonal elements, in outline."""

    grid: Grid
    outline: Outline
    scale: RoughScale
    extent: float
    """The largest |ω| at which weight was sought."""
    pilot_grid: Grid
    pilot: Pilot

    @property
    def excess(self) -> float:
        return self.pilot.excess

    @cached_property
    def model(self) -> Array:
        """The default model of first fits on the grid."""
        return _model(self.scale, self.grid)

    def weights(self) -> Array:
        """Those of the pilot fit, moved to the grid."""
        density = np.interp(self.grid.omega, self.pilot_grid.omega, self.pilot.weights / self.pilot_grid.widths)
        return self.grid.normalised(density, self.outline.weight)

    def reach(self, share: float) -> float:
        """The |ω| beyond which at most this share of the weight lies on either side."""
        return max(map(abs, problem_core.quantiles(self.pilot_grid.omega, self.pilot.weights, share)))

    def share_beyond(self, limit: float) -> float:
        return float(share_beyond(self.pilot_grid, self.pilot.weights, limit))


@dataclass(frozen=True, eq=False)
class Surveyor:
    nodes: Axis
    values: Array
    """Of shape (point, part), with errors `level` times those of the whitening."""
    level: float
    scale: RoughScale
    free_static: bool

    def survey(self, whitening: Whitening, reach: float, limit: float = np.inf) -> Survey:
        """`reach` is that of the axis, and no weight is sought beyond `limit`.

        A misfit may be the grid's fault, so the grid closes in on the peaks for as long as that lowers it.
        """
        thermal, scale = np.pi / self.nodes.beta, self.scale
        whitened = whitening.data(self.values[:, :, None])

        def fitted(grid: Grid, scale: RoughScale) -> Pilot:
            system = System(self.nodes, whitening, grid.omega, self.free_static, FAINT * self.level / scale.weight)
            return pilots(system.whitened_channels(*whitened, [self.level]), _model(scale, grid))[0]

        extent = min(max(reach / 4, EXTENTS[0] * scale.energy), EXTENTS[1] * scale.energy, limit)
        found = fitted(grid := survey_grid(thermal, extent), scale)
        if extent < min(3 * reach, limit) and share_beyond(grid, found.weights, EDGE * extent) > EDGE_WEIGHT:
            extent = min(3 * reach, limit)
            found = fitted(grid := survey_grid(thermal, extent), scale)
        excess = np.inf
        for remaining in reversed(range(MOST_REFINEMENTS)):
            outline = Outline.of(grid, found.weights, thermal)
            scale = RoughScale(outline.weight, scale.energy)
            pilot_grid, grid = grid, adapted_grid(grid, found.weights, thermal, self.nodes.even)
            settled, excess = found.excess < FITS or found.excess > excess / 2, found.excess
            if settled or not remaining:
                break
            found = fitted(grid, scale)
        return Survey(grid, outline, scale, extent, pilot_grid, found)


def share_beyond(grid: Grid, weights: Array, limit: float) -> Array:
    """For each row of weights."""
    return weights.dot(np.abs(grid.omega) > limit) / (weights.sum(axis=-1) + sys.float_info.min)


def _model(scale: RoughScale, grid: Grid) -> Array:
    return grid.normalised(scale.density(grid.omega), scale.weight)
