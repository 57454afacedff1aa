"""A pilot fit on a coarse grid estimates the support of the spectrum, and the solver's grid is made to suit it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array
from .._core import Whitening
from .._noise.scale import RoughScale
from .grid import COARSE_STEP, Grid, Outline
from .system import FAINT

EDGE = 1e-3
"""A sharp edge is this share of πT wide."""


@dataclass(frozen=True, eq=False)
class Pilot:
    """A pilot fit shows how closely any positive spectrum can follow the data."""

    weights: Array
    alpha: float
    inflation: float
    """The errors must be inflated by this factor, which is at least 1, to explain the misfit."""
    fits: bool
    """Chance explains the misfit."""


@dataclass(frozen=True, eq=False)
class Support:
    """This estimate of where the weight lies comes from the mean of all diagonal elements."""

    grid: Grid
    outline: Outline
    scale: RoughScale
    extent: float
    """No weight was sought beyond this |ω|."""
    pilot_grid: Grid
    pilot: Pilot

    @classmethod
    def of(
        cls,
        values: Array,
        level: float,
        scale: RoughScale,
        free: bool,
        self_energy: bool,
        whitening: Whitening,
        limit: float = np.inf,
    ) -> Support:
        """Seek weight at |ω| < limit, and with `free` also the axis's free term.

        The values have the shape (point, part), and their errors are `level` times those of the whitening.
        """
        omega, figures, extent, pilot_omega, pilot = _core.find_support(
            whitening, values, level, scale, free, self_energy, limit, FAINT, COARSE_STEP
        )
        outline = Outline(*figures)
        scale = RoughScale(outline.weight, scale.energy)
        return cls(Grid(omega), outline, scale, extent, Grid(pilot_omega), Pilot(*pilot))

    @property
    def inflation(self) -> float:
        return self.pilot.inflation

    @cached_property
    def model(self) -> Array:
        """Return the default model of pilot fits on the grid."""
        return _core.first_model(self.grid.omega, self.scale.weight, self.scale.energy)

    def weights(self) -> Array:
        """Move the weights of the pilot fit to the solver's grid."""
        density = np.interp(self.grid.omega, self.pilot_grid.omega, self.pilot.weights / self.pilot_grid.widths)
        return self.grid.normalised(density, self.outline.weight)

    def with_edge_at_zero(self, thermal: float) -> Support:
        """Put a point at ω = 0 and one just below, so that no weight spills over from a spectrum that starts there."""
        omega = self.grid.omega
        return replace(self, grid=Grid(np.union1d(omega[np.abs(omega) > EDGE * thermal], [-EDGE * thermal, 0])))

    def reach(self, share: float) -> float:
        """Return the |ω| beyond which at most this share of the weight lies on either side."""
        return max(map(abs, _core.quantiles(self.pilot_grid.omega, self.pilot.weights, share)))

    def share_beyond(self, limit: float) -> float:
        return float(self.pilot_grid.share_beyond(self.pilot.weights, limit))
