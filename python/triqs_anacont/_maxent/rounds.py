"""The priors that are tried on a positive spectrum: default models, line shapes, and widths at each frequency.

1. Gaussian and flat-topped lines, whose width is constant or grows away from the Fermi level.
2. Flat-topped lines about a model with one hump for removing a particle and one for adding it, as a gap needs.
3. Lines that are narrow where the rounds before found the spectrum high, as in adaptive density estimation.
4. Little blur, about a default model that keeps the edges and tall peaks found so far and drops the wiggles.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from .._base.types import Array
from .._problem.grid import Grid
from .ensemble import Ensemble
from .preblur import Preblur, reach

GROWTHS = (0, 1, 3, 10)
"""How fast widths grow with |ω|, where 0 is not at all and 10 is nearly in proportion."""

REUSE_COST = 0.5
"""A model made from the data has used them once: its log evidence pays this much for each measured direction."""
TWO_SIDED_COST = 3
"""The same for the model with two humps, which takes three more numbers from the data than that with one."""
FLOOR = 1e-3
"""The share of the first model that stays in those made from the data: weight cannot appear where a model has none."""
NARROWEST_HUMP = 0.1
"""In units of the spread. A side that holds a lone pole still gets a hump in which that can move."""
SMOOTHING, PLATEAU = 0.1, 0.5
"""In units of `reach`: the blur that keeps wiggles from setting line widths, and the radius of the median."""
TALL = 2
"""What rises above this multiple of its surroundings is a peak, and no wiggle."""
SHARP_BLUR, SOFT_BLUR, SOFT_GROWTH = 0.01, 0.04, 0.1
"""For the refined model, in units of the spread and of |ω|. One blur keeps its edges, the other rounds far ones."""


def add_plain_lines(
    ensemble: Ensemble, model: Array, spread: float, shapes: Sequence[str], growths: Sequence[float] = GROWTHS
) -> None:
    profiles = [growing_profile(ensemble.grid, spread, growth) for growth in growths]
    ensemble.add_widths(model, spread, list(product(shapes, profiles)))


def add_two_sided_model(ensemble: Ensemble, model: Array, spread: float) -> None:
    two_sided = _two_sided_model(ensemble.grid, ensemble.mean(), spread) + FLOOR * model
    lines = [("band", growing_profile(ensemble.grid, spread, growth)) for growth in GROWTHS[::2]]
    ensemble.add_widths(two_sided, spread, lines, TWO_SIDED_COST)


def growing_profile(grid: Grid, spread: float, growth: float) -> Array:
    return np.hypot(1, growth * grid.omega / spread) / np.hypot(1, growth)


def _two_sided_model(grid: Grid, weights: Array, spread: float) -> Array:
    """A Gaussian for each side of the Fermi level. G(τ) near 0 and near β fixes their moments separately."""
    model = np.zeros(len(weights))
    for sign in (-1, 1):
        side = weights * np.heaviside(sign * grid.omega, 0.5)
        if side.sum() > FLOOR * weights.sum():
            offset = grid.omega - np.average(grid.omega, weights=side)
            variance = np.average(offset**2, weights=side) + (NARROWEST_HUMP * spread) ** 2
            model += grid.normalised(np.exp(-(offset**2) / (2 * variance)) + np.finfo(float).tiny, side.sum())
    return model


def add_adaptive_lines(ensemble: Ensemble, model: Array, spread: float) -> None:
    grid, weights = ensemble.grid, ensemble.mean()
    density = (Preblur(grid, SMOOTHING * reach(grid, spread)).operator().spread(weights) + FLOOR * model) / grid.widths
    lowness = np.average(density, weights=weights) / density
    ensemble.add_widths(model, spread, [("resonance", lowness), ("gaussian", np.sqrt(lowness))])


def add_refined_model(ensemble: Ensemble, model: Array, spread: float) -> None:
    grid, weights = ensemble.grid, ensemble.mean()
    plateaus = _running_median(grid, weights, PLATEAU * reach(grid, spread))
    refined = plateaus + np.maximum(weights - TALL * plateaus, 0)
    refined = refined * (weights.sum() / refined.sum()) + FLOOR * model
    handicap = REUSE_COST * ensemble.good
    for deviation in (np.full(len(model), SHARP_BLUR * spread), np.hypot(SOFT_BLUR * spread, SOFT_GROWTH * grid.omega)):
        ensemble.add(refined, deviation, handicap=handicap)


def _running_median(grid: Grid, weights: Array, radius: Array) -> Array:
    """The mean of the middle fifth of the values nearby: the plain median of a few samples would ripple."""
    nearby = grid.omega[:, None] + radius[:, None] * np.linspace(-1, 1, 60)
    return np.sort(np.interp(nearby, grid.omega, weights / grid.widths), axis=1)[:, 24:36].mean(axis=1) * grid.widths
