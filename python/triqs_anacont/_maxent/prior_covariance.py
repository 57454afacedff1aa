"""What a spectrum may hold beyond its estimate, before the data have had their say.

The priors that the evidence favours are the smoothest that fit, and their own error bars are far too small. So the
uncertainty comes from a generous prior about the result. The data remove what they measure of it, and the rest stays.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import Array
from .._problem.grid import Grid, Outline
from .._problem.system import Channel
from .preblur import Preblur
from .priors import SEARCH

WIDTH = 0.35
"""Ripples have this width, relative to the scale on which data resolve a spectrum. Good data just miss them."""
THERMAL_WIDTH = 0.7
"""Temperature smooths what is narrower than this multiple of πT."""
RELATIVE, RELATIVE_IF_WEAK = 0.4, 9.0
"""Ripples in proportion to the spectrum have the first variance. The second is added for data that measure only WEAK
directions, where the shape is mostly a guess."""
WEAK, FEWEST = 4, 2
MEASURED = 0.1
"""A direction counts if it shows relative changes of this size."""
LOW_ENERGY = 0.015
"""Relative changes of this variance get ever finer toward ω = 0, down to the temperature, as a Kondo scale does."""
SHIFT = 0.07
"""Peaks and edges may shift by about this share of the scale on which data resolve a spectrum."""
NEARBY = 0.06
"""Weight moves to the neighbourhood with this variance, as under an entropy with the inverse of this as its α."""
ELSEWHERE, ELSEWHERE_WIDTH, ELSEWHERE_REACH = 0.16, 0.5, 2
"""Broad weight may lie where the estimate has none. These are its variance in units of the squared weight of the
continuum, its width in units of |ω|, and its extent in spreads."""
SIDE_BANDS = 0.5
"""For that, a Σ has at least this share of its weight Σ₁ in a continuum, and the spread √Σ₁. Beside a Mott pole lie
the Hubbard bands, which noise can hide."""
SHARP = 3
"""What rises above this multiple of its surroundings is no continuum. Data that show only poles leave room for none."""


@dataclass(frozen=True, eq=False)
class PriorCovariance:
    grid: Grid
    bound: Array
    """On the diagonal these are the weights themselves, and off it the size that positivity allows."""
    thermal: float
    self_energy: bool
    own_prior: tuple[float, float] | None = None
    """These are the α and the blur of a result with only one prior, which may allow more than all the rest."""

    def modes(self, channel: Channel) -> Array:
        """Return rows whose outer products sum to the prior covariance of the weights."""
        grid, bound = self.grid, np.abs(self.bound)
        if not bound.max() > 0:
            return np.empty((0, len(bound)))
        outline = Outline.of(grid, bound, self.thermal)
        scale = np.hypot(grid.omega, np.hypot(SEARCH.resolution_core * outline.deviation, THERMAL_WIDTH * self.thermal))
        blur = Preblur(grid, WIDTH * scale, thin=True).operator()
        field = _lines(blur, WIDTH * scale * grid.widths) / grid.widths
        flow = SHIFT * field * scale * bound / grid.widths
        continuum = np.minimum(bound, SHARP * blur.spread(blur.collect(bound))).sum()
        spread = max(outline.deviation, self.self_energy * outline.weight**0.5)
        broad = max(continuum, self.self_energy * SIDE_BANDS * outline.weight)
        envelope = (1 + ((grid.omega - outline.mean) / (ELSEWHERE_REACH * spread)) ** 2) ** -2.0
        widths = ELSEWHERE_WIDTH * np.hypot(grid.omega, spread)
        finest = WIDTH * np.hypot(grid.omega, THERMAL_WIDTH * self.thermal)
        modes = [
            lines(grid, finest, LOW_ENERGY * finest * grid.widths) / grid.widths * bound,
            np.sqrt(RELATIVE + RELATIVE_IF_WEAK * _weakness(channel, bound)) * field * bound,
            np.diff((flow[:, 1:] + flow[:, :-1]) / 2, prepend=0, append=0),
            _lines(blur, NEARBY * continuum * bound),
            lines(grid, widths, grid.normalised(envelope, ELSEWHERE * broad**2)),
        ]
        if self.own_prior is not None:
            alpha, width = self.own_prior
            # Without any width, the variance at a point would be set by the grid.
            modes.append(lines(grid, np.hypot(width, SHIFT * scale), bound / alpha))
        return np.vstack(modes)


def _weakness(channel: Channel, bound: Array) -> float:
    kernel = channel.kernel[len(channel.constraints) :] * np.sqrt(bound * bound.sum())
    strengths = (MEASURED * np.linalg.svd(kernel, compute_uv=False)) ** 2
    return (WEAK / max(np.sum(strengths / (1 + strengths)), FEWEST)) ** 3


def lines(grid: Grid, widths: Array, variances: Array) -> Array:
    """Return the modes of Gaussian lines of these widths, whose weights are independent and have these variances."""
    return _lines(Preblur(grid, widths, thin=True).operator(), variances)


def _lines(blur: _core.Blur, variances: Array) -> Array:
    return blur.spread(np.diag(np.sqrt(blur.collect(variances))))
