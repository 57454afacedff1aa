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
"""In units of πT. Temperature smooths what is narrower."""
RELATIVE, RELATIVE_IF_WEAK = 0.4, 9.0
"""The strength of changes in proportion to the spectrum, and what is added for data that measure only WEAK directions.
The shape is then mostly a guess."""
WEAK, FEWEST = 4, 2
MEASURED = 0.1
"""A direction counts if it shows relative changes of this size."""
LOW_ENERGY = 0.015
"""The strength of relative changes that get ever finer toward ω = 0, down to the temperature, as a Kondo scale does."""
SHIFT = 0.07
"""By this share of that scale, about, peaks and edges may lie elsewhere."""
NEARBY = 0.06
"""The variance of weight that is moved to the neighbourhood, as under an entropy with the inverse of this as its α."""
ELSEWHERE, ELSEWHERE_WIDTH, ELSEWHERE_REACH = 0.16, 0.5, 2
"""Broad weight where the estimate has none: its variance in units of the squared weight of the continuum, its width in
units of |ω|, and how many spreads it extends."""
SIDE_BANDS = 0.5
"""For that, a Σ has at least this share of its weight Σ₁ in a continuum, and the spread √Σ₁. Beside a Mott pole lie
the Hubbard bands, which noise can hide."""
SHARP = 3
"""What rises above this multiple of its surroundings is no continuum. Data that show only poles leave room for none."""


@dataclass(frozen=True, eq=False)
class PriorCovariance:
    grid: Grid
    bound: Array
    """The weights themselves on the diagonal, and the size that positivity allows off it."""
    thermal: float
    self_energy: bool
    own_prior: tuple[float, float] | None = None
    """The α and the blur of a result that has only one prior, which may allow more than all the rest."""

    def modes(self, channel: Channel) -> Array:
        """Rows whose outer products sum to the prior covariance of the weights."""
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
    """The modes of Gaussian lines of these widths, whose weights are independent and have these variances."""
    return _lines(Preblur(grid, widths, thin=True).operator(), variances)


def _lines(blur: _core.Blur, variances: Array) -> Array:
    return blur.spread(np.diag(np.sqrt(blur.collect(variances))))
