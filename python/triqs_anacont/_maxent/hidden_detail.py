"""What a spectrum may hold beyond its estimate, before the data have had their say.

The priors that the evidence favours are the smoothest that fit, and their own error bars are far too small. So the
uncertainty comes from a generous prior about the result. The data remove what they measure of it, and the rest stays.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._problem.grid import Grid, Outline
from .._problem.system import Channel
from .preblur import Preblur, reach

RELATIVE_WIDTH = 0.35
"""In units of `reach`: the scale of relative changes, just below what good data resolve."""
RELATIVE, RELATIVE_IF_WEAK = 1.15, 13.0
"""Their strength, and what is added for data that measure only WEAK directions. The shape is then mostly a guess."""
WEAK, FEWEST = 4, 2
MEASURED = 0.1
"""A direction counts if it shows relative changes of this size."""
ELSEWHERE, ELSEWHERE_WIDTH, ELSEWHERE_REACH = 0.22, 0.5, 2
"""Broad weight where the estimate has none: its variance in units of the squared weight, its width in units of |ω|,
and how many spreads it extends."""


@dataclass(frozen=True, eq=False)
class HiddenDetail:
    grid: Grid
    bound: Array
    """The weights themselves on the diagonal, and the size that positivity allows off it."""
    thermal: float

    def modes(self, channel: Channel) -> Array:
        """Rows whose outer products sum to the prior covariance of the weights."""
        grid, outline = self.grid, Outline.of(self.grid, self.bound, self.thermal)
        kernel = channel.kernel[len(channel.constraints) :] * np.sqrt(self.bound * outline.weight)
        strengths = (MEASURED * np.linalg.svd(kernel, compute_uv=False)) ** 2
        weakness = (WEAK / max(np.sum(strengths / (1 + strengths)), FEWEST)) ** 3
        widths = RELATIVE_WIDTH * reach(grid, outline.deviation)
        relative = lines(grid, widths, (RELATIVE + RELATIVE_IF_WEAK * weakness) * widths * grid.widths) / grid.widths
        envelope = (1 + ((grid.omega - outline.mean) / (ELSEWHERE_REACH * outline.deviation)) ** 2) ** -2.0
        widths = ELSEWHERE_WIDTH * np.hypot(grid.omega, outline.deviation)
        elsewhere = lines(grid, widths, grid.normalised(envelope, ELSEWHERE * outline.weight**2))
        return np.vstack([relative * self.bound, elsewhere])


def lines(grid: Grid, widths: Array, variances: Array) -> Array:
    """The modes of Gaussian lines of these widths, whose weights are independent and have these variances."""
    blur = Preblur(grid, widths, thin=True).operator()
    return blur.spread(np.diag(np.sqrt(blur.collect(variances))))
