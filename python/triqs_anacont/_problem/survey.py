"""Where the weight lies, and the grid that suits it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array
from .._noise.scale import RoughScale
from .._noise.whitening import Whitening
from .grid import SURVEY_STEP, Grid, Outline
from .pilot import Pilot
from .system import FAINT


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
        return _core.first_model(self.grid.omega, self.scale.weight, self.scale.energy)

    def weights(self) -> Array:
        """Those of the pilot fit, moved to the grid."""
        density = np.interp(self.grid.omega, self.pilot_grid.omega, self.pilot.weights / self.pilot_grid.widths)
        return self.grid.normalised(density, self.outline.weight)

    def reach(self, share: float) -> float:
        """The |ω| beyond which at most this share of the weight lies on either side."""
        return max(map(abs, _core.quantiles(self.pilot_grid.omega, self.pilot.weights, share)))

    def share_beyond(self, limit: float) -> float:
        return float(self.pilot_grid.share_beyond(self.pilot.weights, limit))


@dataclass(frozen=True, eq=False)
class Surveyor:
    values: Array
    """Of shape (point, part), with errors `level` times those of the whitening."""
    level: float
    scale: RoughScale
    free_static: bool
    self_energy: bool

    def survey(self, whitening: Whitening, limit: float = np.inf) -> Survey:
        """No weight is sought beyond `limit`."""
        omega, figures, extent, pilot_omega, pilot = _core.survey(
            whitening.compiled,
            self.values,
            self.level,
            self.scale,
            self.free_static,
            self.self_energy,
            limit,
            FAINT,
            SURVEY_STEP,
        )
        outline = Outline(*figures)
        scale = RoughScale(outline.weight, self.scale.energy)
        return Survey(Grid(omega), outline, scale, extent, Grid(pilot_omega), Pilot(*pilot))
